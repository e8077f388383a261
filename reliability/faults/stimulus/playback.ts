// Plays a run on the cycle model from any of its cycles, and compares it with the fault-free run.
import { sumOf } from '../../../core/arrays.js';
import { Effect } from '../../../core/effect.js';
import type { Model } from '../../../golden/model.js';
import type { Snapshot } from '../../../golden/state.js';
import { type Position, type Stimulus, StimulusDriver } from './driver.js';
import { FaultFreeRun } from './fault-free-run.js';

export interface Playback {
  readonly model: Model;
  /** The last cycle of the fault-free run, and the last in which a faulty one may end. */
  readonly run: { cycles: number; deadline: number };
  readonly position: Position;
  /** Where the wrong outputs and the alarm go. Set it before a fault. */
  effect: Effect;
  newEffect(): Effect;
  /** Goes to the fault-free state of `cycle` or of an earlier one, and returns which it is. */
  rewind(cycle: number): number;
  step(cycle: number): void;
  /**
   * If the run is known to be the fault-free one again from `cycle` on, returns by how many cycles
   * it is late.
   */
  lagAt(cycle: number): number | undefined;
  /** Whether it is known that nothing changes any more. Call it after every step. */
  isStuck?(cycle: number): boolean;
  /** Returns the effect once the deadline has passed. */
  finish(): Effect;
}

/** Checkpoints are this many cycles apart, or more if they would otherwise hold too many values. */
const MIN_SPACING = 16;
const MAX_VALUES = 2 ** 22;

interface Checkpoint {
  state: Snapshot;
  position: Position;
}

const copyOf = (position: Position): Position => ({ ...position, beats: [...position.beats] });

/** Plays a recorded stimulus. Without `checkpoints` it can start only from the reset. */
export class RecordedPlayback implements Playback {
  private readonly driver: StimulusDriver;
  private readonly checkpoints: Checkpoint[] = [];
  private readonly spacing: number;
  /** The number of handshakes and verdicts at the last look, and the state if it was as before. */
  private look: { progress: number; still?: Snapshot } = { progress: -1 };

  /** `model` must be fresh. */
  constructor(
    readonly model: Model,
    readonly run: Stimulus,
    private readonly options: { checkpoints: boolean; itemised: boolean },
  ) {
    const affordableSpacing = Math.ceil((run.deadline * model.state.size) / MAX_VALUES);
    this.spacing = options.checkpoints
      ? Math.max(MIN_SPACING, affordableSpacing)
      : run.deadline + 1;
    const faultFree = new FaultFreeRun(model, run, (cycle, { position }) => {
      if (cycle % this.spacing === 0)
        this.checkpoints.push({ state: model.state.save(), position: copyOf(position) });
    });
    this.driver = new StimulusDriver(model.pins, run, faultFree.outputs);
  }

  get position(): Position {
    return this.driver.position;
  }

  get effect(): Effect {
    return this.driver.effect;
  }

  set effect(effect: Effect) {
    this.driver.effect = effect;
  }

  newEffect(): Effect {
    return new Effect(this.options.itemised);
  }

  rewind(cycle: number): number {
    const index = Math.floor(cycle / this.spacing);
    this.look = { progress: -1 };
    this.model.state.restore(this.checkpoints[index].state);
    this.driver.position = copyOf(this.checkpoints[index].position);
    return index * this.spacing;
  }

  step(cycle: number): void {
    const { model, driver } = this;
    const { inputs, outputs } = model.pins;
    driver.drive(cycle, inputs.words);
    model.step();
    driver.observe(cycle, inputs.words, outputs.words);
  }

  lagAt(cycle: number): 0 | undefined {
    if (cycle % this.spacing !== 0) return undefined;
    const checkpoint = this.checkpoints.at(cycle / this.spacing);
    const { beats, results, jobs } = this.position;
    const rejoined =
      checkpoint?.position.results === results &&
      checkpoint.position.jobs === jobs &&
      checkpoint.position.beats.every((count, stream) => count === beats[stream]) &&
      this.model.state.equals(checkpoint.state);
    return rejoined ? 0 : undefined;
  }

  /** With the same state and the same inputs as in the cycle before, every later cycle is the same. */
  isStuck(cycle: number): boolean {
    const phase = cycle % MIN_SPACING;
    if (phase > 1 || !this.options.checkpoints) return false;
    const { state } = this.model;
    const { beats, results, jobs } = this.position;
    const progress = sumOf(beats) + results + jobs;
    const idle = progress === this.look.progress;
    if (phase === 1) return idle && !!this.look.still && state.equals(this.look.still);
    const steady = idle && this.driver.isSteadyFrom(cycle);
    this.look = { progress, still: steady ? state.save() : undefined };
    return false;
  }

  finish(): Effect {
    return this.driver.finish();
  }
}
