import { Effect } from '../../../core/effect.js';
import type { Model } from '../../../golden/model.js';
import type { Snapshot } from '../../../golden/state.js';
import type { Circuit } from '../../../sim/circuit.js';
import { ACTIONS, type Engine, type Fault, isHarmful, type Kind } from '../fault.js';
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

/** Plays a fault on the cycle model: whole, or with `shortcuts` only while it differs from the clean run. */
export class Replayer implements Engine {
  private readonly model: Model;
  private readonly driver: StimulusDriver;
  private readonly checkpoints: Checkpoint[] = [];
  private readonly spacing: number;

  constructor(
    circuit: Circuit,
    private readonly stimulus: Stimulus,
    private readonly kind: Kind,
    shortcuts: boolean,
    private readonly itemised: boolean,
  ) {
    const model = (this.model = circuit.model());
    const sparing = Math.ceil((stimulus.deadline * model.state.size) / MAX_VALUES);
    this.spacing = shortcuts ? Math.max(MIN_SPACING, sparing) : stimulus.deadline + 1;
    const clean = new FaultFreeRun(model, stimulus, (cycle, { position }) => {
      if (cycle % this.spacing === 0)
        this.checkpoints.push({ state: model.state.save(), position: copyOf(position) });
    });
    this.driver = new StimulusDriver(model.pins, stimulus, clean.outputs);
  }

  effectOf(fault: Fault): Effect {
    return this.play(fault, false);
  }

  /** Whether the fault spoils or stops a result. */
  harms(fault: Fault): boolean {
    return isHarmful(this.play(fault, true));
  }

  private play(fault: Fault, untilWrong: boolean): Effect {
    const { model, driver, spacing } = this;
    const { inputs, outputs } = model.pins;
    const stuck = this.kind !== 'flip';
    const action = ACTIONS[this.kind];
    driver.effect = new Effect(this.itemised);
    for (let cycle = this.rewind(fault[0].cycle); cycle <= this.stimulus.deadline; cycle++) {
      for (const { register, bit, cycle: from } of fault) {
        if (stuck ? cycle >= from : cycle === from) model.state.poke(register, bit, action);
      }
      driver.drive(cycle, inputs.words);
      model.step();
      driver.observe(cycle, inputs.words, outputs.words);
      if (untilWrong && driver.effect.wrong > 0) return driver.effect;
      if (stuck || (cycle + 1) % spacing !== 0 || !this.rejoined((cycle + 1) / spacing)) continue;
      const next = fault.find((upset) => upset.cycle > cycle);
      if (!next) return driver.effect;
      cycle = this.rewind(next.cycle) - 1;
    }
    return driver.finish();
  }

  /** Goes to the last checkpoint up to `cycle`, and returns that one's cycle. */
  private rewind(cycle: number): number {
    const index = Math.floor(cycle / this.spacing);
    this.model.state.restore(this.checkpoints[index].state);
    this.driver.position = copyOf(this.checkpoints[index].position);
    return index * this.spacing;
  }

  /** From here on, this run is the clean one. */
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
