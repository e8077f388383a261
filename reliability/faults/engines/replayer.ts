import { Effect } from '../../../core/effect.js';
import type { Model } from '../../../golden/model.js';
import type { Snapshot } from '../../../golden/state.js';
import type { Circuit } from '../../../sim/circuit.js';
import { type Engine, type Fault, isHarmful } from '../fault.js';
import { actsIn, type FaultModel } from '../fault-models.js';
import { type Position, type Stimulus, StimulusDriver } from '../stimulus/driver.js';
import { FaultFreeRun } from '../stimulus/fault-free-run.js';

/** Checkpoints are this many cycles apart, or more if they would otherwise hold too many values. */
const MIN_SPACING = 16;
const MAX_VALUES = 2 ** 22;

interface Checkpoint {
  state: Snapshot;
  position: Position;
}

const copyOf = (position: Position): Position => ({ ...position, beats: [...position.beats] });

/**
 * Plays a fault on the cycle model. With `shortcuts` it starts from the last checkpoint before the
 * fault, and stops once the state is that of the fault-free run again.
 */
export class Replayer implements Engine {
  private readonly model: Model;
  private readonly driver: StimulusDriver;
  private readonly checkpoints: Checkpoint[] = [];
  private readonly spacing: number;

  constructor(
    circuit: Circuit,
    private readonly stimulus: Stimulus,
    private readonly faultModel: FaultModel,
    shortcuts: boolean,
    private readonly itemised: boolean,
  ) {
    const model = (this.model = circuit.model());
    const affordableSpacing = Math.ceil((stimulus.deadline * model.state.size) / MAX_VALUES);
    this.spacing = shortcuts ? Math.max(MIN_SPACING, affordableSpacing) : stimulus.deadline + 1;
    const faultFree = new FaultFreeRun(model, stimulus, (cycle, { position }) => {
      if (cycle % this.spacing === 0)
        this.checkpoints.push({ state: model.state.save(), position: copyOf(position) });
    });
    this.driver = new StimulusDriver(model.pins, stimulus, faultFree.outputs);
  }

  effectOf(fault: Fault): Effect {
    return this.play(fault, false);
  }

  /** Whether the fault corrupts or stops a result. It plays only until the first wrong output. */
  harms(fault: Fault): boolean {
    return isHarmful(this.play(fault, true));
  }

  private play(fault: Fault, untilWrong: boolean): Effect {
    const { model, driver, spacing } = this;
    const { inputs, outputs } = model.pins;
    const { action, permanent } = this.faultModel;
    driver.effect = new Effect(this.itemised);
    for (let cycle = this.rewind(fault[0].cycle); cycle <= this.stimulus.deadline; cycle++) {
      for (const { register, bit, cycle: from } of fault) {
        if (actsIn(this.faultModel, from, cycle)) model.state.poke(register, bit, action);
      }
      driver.drive(cycle, inputs.words);
      model.step();
      driver.observe(cycle, inputs.words, outputs.words);
      if (untilWrong && driver.effect.wrong > 0) return driver.effect;
      if (permanent || (cycle + 1) % spacing !== 0 || !this.rejoined((cycle + 1) / spacing))
        continue;
      const next = fault.find((upset) => upset.cycle > cycle);
      if (!next) return driver.effect;
      cycle = this.rewind(next.cycle) - 1;
    }
    return driver.finish();
  }

  /** Restores the last checkpoint at or before `cycle`, and returns that checkpoint's cycle. */
  private rewind(cycle: number): number {
    const index = Math.floor(cycle / this.spacing);
    this.model.state.restore(this.checkpoints[index].state);
    this.driver.position = copyOf(this.checkpoints[index].position);
    return index * this.spacing;
  }

  /** Whether the run has rejoined the fault-free one at this checkpoint. */
  private rejoined(index: number): boolean {
    const checkpoint = this.checkpoints.at(index);
    const { beats, results, jobs } = this.driver.position;
    return (
      checkpoint?.position.results === results &&
      checkpoint.position.jobs === jobs &&
      checkpoint.position.beats.every((count, stream) => count === beats[stream]) &&
      this.model.state.equals(checkpoint.state)
    );
  }
}
