import { setImmediate } from 'node:timers/promises';
import { CheckError } from '../../core/errors.js';
import type { Pins } from '../../core/pins.js';
import type { Model } from '../../golden/model.js';
import type { Simulator } from '../bridge/simulator.js';
import { type Device, modelDevice } from '../device.js';
import { describeMismatch, type Mismatch, RecordLayout, type Records } from './mismatch.js';

/** Words per batch, chosen to fit a pipe. IN_FLIGHT is the most batches that await a reply. */
const BATCH_WORDS = 2 ** 14;
const IN_FLIGHT = 64;

export class MismatchError extends CheckError {
  constructor(readonly mismatch: Mismatch) {
    super(describeMismatch(mismatch));
  }
}

/**
 * Runs the model and a simulator in lockstep. The testbench reacts to the model alone, so the
 * simulator can replay the same pins in batches, a little behind. A mismatch therefore throws from
 * a later `step`, or from `settle`. The first cycle must be a reset; its outputs are not compared.
 */
export class Lockstep implements Device {
  readonly pins: Pins;
  private readonly golden: Device;
  private readonly layout: RecordLayout;
  private readonly capacity: number;
  private readonly inputs: Uint32Array;
  private readonly expected: Uint32Array;
  private cycles = 0;
  private batched = 0;
  private readonly inFlight: Promise<void>[] = [];

  /** `traced` also compares registers. The simulator's probes must then be all of the model's. */
  constructor(
    private readonly model: Model,
    private readonly simulator: Simulator,
    private readonly traced: boolean,
  ) {
    this.pins = model.pins;
    this.golden = modelDevice(model);
    this.layout = new RecordLayout(model.pins, traced ? model.state.registers : []);
    const inputWords = model.pins.inputs.words.length;
    this.capacity = Math.ceil(BATCH_WORDS / (inputWords + this.layout.words));
    this.inputs = new Uint32Array(this.capacity * inputWords);
    this.expected = new Uint32Array(this.capacity * this.layout.words);
  }

  step(): Promise<void> | undefined {
    const { inputs, outputs } = this.pins;
    this.inputs.set(inputs.words, this.batched * inputs.words.length);
    this.model.step();
    const offset = this.batched * this.layout.words;
    this.expected.set(outputs.words, offset);
    if (this.traced) this.model.state.copyAll(this.expected, offset + outputs.words.length);
    this.cycles++;
    if (++this.batched === this.capacity) this.dispatch();
    if (this.inFlight.length > IN_FLIGHT) return this.inFlight.shift();
    // Yield now and then, because the pipes transfer data only while the event loop runs.
    return this.cycles % this.capacity === 0 ? setImmediate() : undefined;
  }

  read(path: string): Promise<bigint> {
    return this.golden.read(path);
  }

  flip(path: string, bit: number): void {
    this.dispatch();
    this.golden.flip(path, bit);
    this.simulator.flip(path, bit);
  }

  /** Waits until the simulator has caught up. */
  async settle(): Promise<void> {
    this.dispatch();
    for (const batch of this.inFlight.splice(0)) await batch;
  }

  close(): Promise<void> {
    return this.simulator.close();
  }

  private dispatch(): void {
    if (this.batched === 0) return;
    const firstCycle = this.cycles - this.batched;
    const frames = this.inputs.subarray(0, this.batched * this.pins.inputs.words.length);
    const expected = this.expected.slice(0, this.batched * this.layout.words);
    const compared = this.simulator
      .play(frames, this.traced)
      .then(({ words, unknown }) => this.compare({ expected, actual: words, unknown }, firstCycle));
    // This promise may never be awaited, so prevent an unhandled rejection.
    compared.catch(() => undefined);
    this.inFlight.push(compared);
    this.batched = 0;
  }

  private compare(records: Records, firstCycle: number): void {
    const { expected, actual, unknown } = records;
    if (!unknown && Buffer.from(expected.buffer).equals(Buffer.from(actual.buffer))) return;
    const { words } = this.layout;
    for (let start = 0, cycle = firstCycle; start < expected.length; start += words, cycle++) {
      const difference = cycle > 0 ? this.layout.compare(records, start) : undefined;
      if (difference) throw new MismatchError({ cycle, ...difference });
    }
  }
}
