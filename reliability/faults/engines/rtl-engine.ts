import { Effect } from '../../../core/effect.js';
import { CheckError } from '../../../core/errors.js';
import { registersOf } from '../../../generators/registers.js';
import type { Simulator, SimulatorName } from '../../../sim/bridge/simulator.js';
import type { Circuit } from '../../../sim/circuit.js';
import { type DeviceOptions, openSimulator } from '../../../sim/open.js';
import { type Engine, type Fault, outcomeOf } from '../fault.js';
import { actsIn, type FaultModel } from '../fault-models.js';
import { type Stimulus, StimulusDriver } from '../stimulus/driver.js';
import { FaultFreeRun } from '../stimulus/fault-free-run.js';

/**
 * Plays each fault on the RTL, in one live simulator. Few faults change a `tready`, so it sends the
 * fault-free run's inputs in one batch. If a handshake does differ, it starts again, and reacts cycle by
 * cycle from that point.
 */
export class RtlEngine implements Engine {
  private readonly driver: StimulusDriver;
  /**
   * The fault-free run's input frames. `beats` has the number of beats that each stream had taken before
   * each cycle.
   */
  private readonly frames: Uint32Array;
  private readonly beats: number[][] = [];

  static async open(
    on: SimulatorName,
    {
      circuit,
      stimulus,
      faultModel,
    }: { circuit: Circuit; stimulus: Stimulus; faultModel: FaultModel },
    options: DeviceOptions,
  ): Promise<RtlEngine> {
    const probes = registersOf(circuit.hardware.registers());
    const simulator = await openSimulator(circuit, on, { ...options, probes });
    return new RtlEngine(simulator, circuit, stimulus, faultModel);
  }

  private constructor(
    private readonly simulator: Simulator,
    circuit: Circuit,
    private readonly stimulus: Stimulus,
    private readonly faultModel: FaultModel,
  ) {
    const model = circuit.model();
    const { words } = model.pins.inputs;
    this.frames = new Uint32Array((stimulus.deadline + 1) * words.length);
    const faultFree = new FaultFreeRun(model, stimulus, (cycle, { position }) => {
      this.frames.set(words, cycle * words.length);
      this.beats.push([...position.beats]);
    });
    this.driver = new StimulusDriver(model.pins, stimulus, faultFree.outputs);
  }

  /** Throws unless the RTL is right without a fault, which edited Verilog may not be. */
  async checkFaultFree(): Promise<void> {
    if (outcomeOf(await this.effectOf([])) === 'masked') return;
    throw new CheckError('The RTL differs from the model even without a fault. Run verify on it.');
  }

  async effectOf(fault: Fault): Promise<Effect> {
    const strayed = await this.playRecorded(fault, this.stimulus.deadline + 1);
    if (strayed === undefined) return this.driver.finish();
    await this.playRecorded(fault, strayed);
    return this.react(fault, strayed);
  }

  /** Plays from the reset, reacting in every cycle, so that a waveform holds just this run. */
  async trace(fault: Fault): Promise<Effect> {
    await this.playRecorded(fault, 1);
    return this.react(fault, 1);
  }

  close(): Promise<void> {
    return this.simulator.close();
  }

  private inject(fault: Fault, cycle: number): void {
    for (const { register, bit, cycle: from } of fault) {
      if (actsIn(this.faultModel, from, cycle))
        this.simulator.poke(register, bit, this.faultModel.action);
    }
  }

  /**
   * Plays the recorded inputs of the cycles before `end`. Returns the first cycle whose handshakes
   * differ from the recording.
   */
  private async playRecorded(fault: Fault, end: number): Promise<number | undefined> {
    const { simulator, driver, frames } = this;
    const inputSize = simulator.pins.inputs.words.length;
    const outputSize = simulator.pins.outputs.words.length;
    const replies = [];
    simulator.zero();
    for (let from = 0, to; from < end; from = to) {
      this.inject(fault, from);
      const held = this.faultModel.permanent && fault.some(({ cycle }) => cycle <= from);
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
      this.inject(fault, cycle);
      driver.drive(cycle, inputs.words);
      await simulator.step();
      driver.observe(cycle, inputs.words, outputs.words);
    }
    return driver.finish();
  }
}
