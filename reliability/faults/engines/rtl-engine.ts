import { Effect } from '../../../core/effect.js';
import { CheckError } from '../../../core/errors.js';
import { registersOf } from '../../../generators/registers.js';
import type { Simulator, SimulatorName } from '../../../sim/bridge/simulator.js';
import type { Circuit } from '../../../sim/circuit.js';
import { type DeviceOptions, openSimulator } from '../../../sim/open.js';
import { ACTIONS, type Engine, type Fault, type Kind, outcomeOf } from '../fault.js';
import { type Stimulus, StimulusDriver } from '../stimulus/driver.js';
import { FaultFreeRun } from '../stimulus/fault-free-run.js';

/**
 * Plays each fault on the RTL, in one live simulator. Few faults change a ready, so it sends the clean
 * run's inputs in one go. If a handshake does differ, it starts again, and reacts from that cycle on.
 */
export class RtlEngine implements Engine {
  private readonly driver: StimulusDriver;
  /** The clean run's input frames, and the beats that it had taken before each cycle. */
  private readonly frames: Uint32Array;
  private readonly beats: number[][] = [];

  static async open(
    on: SimulatorName,
    workload: { circuit: Circuit; stimulus: Stimulus; kind: Kind },
    options: DeviceOptions,
  ): Promise<RtlEngine> {
    const probes = registersOf(workload.circuit.hardware.registers());
    const simulator = await openSimulator(workload.circuit, on, { ...options, probes });
    return new RtlEngine(simulator, workload.circuit, workload.stimulus, workload.kind);
  }

  private constructor(
    private readonly simulator: Simulator,
    circuit: Circuit,
    private readonly stimulus: Stimulus,
    private readonly kind: Kind,
  ) {
    const model = circuit.model();
    const { words } = model.pins.inputs;
    this.frames = new Uint32Array((stimulus.deadline + 1) * words.length);
    const clean = new FaultFreeRun(model, stimulus, (cycle, { position }) => {
      this.frames.set(words, cycle * words.length);
      this.beats.push([...position.beats]);
    });
    this.driver = new StimulusDriver(model.pins, stimulus, clean.outputs);
  }

  /** Throws unless the RTL is right without a fault: edited Verilog may not be. */
  async checkClean(): Promise<void> {
    if (outcomeOf(await this.effectOf([])) === 'masked') return;
    throw new CheckError('The RTL differs from the model even without a fault. Run verify on it.');
  }

  async effectOf(fault: Fault): Promise<Effect> {
    const strayed = await this.playClean(fault, this.stimulus.deadline + 1);
    if (strayed === undefined) return this.driver.finish();
    await this.playClean(fault, strayed);
    return this.react(fault, strayed);
  }

  /** Plays from the reset, reacting in every cycle, so that a waveform holds just this run. */
  async trace(fault: Fault): Promise<Effect> {
    await this.playClean(fault, 1);
    return this.react(fault, 1);
  }

  close(): Promise<void> {
    return this.simulator.close();
  }

  private strike(fault: Fault, cycle: number): void {
    for (const { register, bit, cycle: from } of fault) {
      const now = this.kind === 'flip' ? cycle === from : cycle >= from;
      if (now) this.simulator.poke(register, bit, ACTIONS[this.kind]);
    }
  }

  /** Plays the clean inputs of the cycles before `end`. Returns the first cycle that they do not suit. */
  private async playClean(fault: Fault, end: number): Promise<number | undefined> {
    const { simulator, driver, frames } = this;
    const inputSize = simulator.pins.inputs.words.length;
    const outputSize = simulator.pins.outputs.words.length;
    const replies = [];
    simulator.zero();
    for (let from = 0, to; from < end; from = to) {
      this.strike(fault, from);
      const held = this.kind !== 'flip' && fault.some(({ cycle }) => cycle <= from);
      to = held ? from + 1 : Math.min(end, fault.find(({ cycle }) => cycle > from)?.cycle ?? end);
      replies.push(simulator.play(frames.subarray(from * inputSize, to * inputSize)));
    }
    [driver.position, driver.effect] = [driver.start(), new Effect()];
    let cycle = 0;
    for (const { words } of await Promise.all(replies)) {
      for (let at = 0; at < words.length; at += outputSize, cycle++) {
        if (this.beats[cycle].some((count, stream) => count !== driver.position.beats[stream]))
          return cycle;
        driver.observe(
          cycle,
          frames.subarray(cycle * inputSize),
          words.subarray(at, at + outputSize),
        );
      }
    }
    return undefined;
  }

  private async react(fault: Fault, from: number): Promise<Effect> {
    const { simulator, driver } = this;
    const { inputs, outputs } = simulator.pins;
    for (let cycle = from; cycle <= this.stimulus.deadline; cycle++) {
      this.strike(fault, cycle);
      driver.drive(cycle, inputs.words);
      await simulator.step();
      driver.observe(cycle, inputs.words, outputs.words);
    }
    return driver.finish();
  }
}
