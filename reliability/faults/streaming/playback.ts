// Plays any part of a GEMM's run on the cycle model, with no recording. Formulas give the run's timing,
// and arithmetic its operands and results.
import type { Beat } from '../../../core/beat.js';
import type { Signal } from '../../../core/pins.js';
import { type Model, streamSignals } from '../../../golden/model.js';
import type { Snapshot, State } from '../../../golden/state.js';
import type { Position } from '../stimulus/driver.js';
import type { Events } from '../stimulus/events.js';
import type { Playback } from '../stimulus/playback.js';
import { ResultErrors, type TimedResults } from '../stimulus/results.js';

export interface InputStream {
  taken: Events;
  beat(index: number): Beat;
}

/** A way into the middle of a run: a reset in `cycle`, after which the streams go on from `beats`. */
export interface Entry {
  cycle: number;
  beats: number[];
  /** Sets, just after the reset, the registers that still show what was left out. */
  align?(state: State): void;
}

/** A fault-free run with no gaps in its inputs and no back-pressure. */
export interface StreamedRun extends TimedResults {
  readonly cycles: number;
  readonly deadline: number;
  /** The streams `s_weight` and `s_act`. */
  readonly inputs: [InputStream, InputStream];
  /** Returns an entry from which the model reaches the run's own state by `cycle`. */
  entryFor(cycle: number): Entry;
}

/** The cycle from which a beat is offered: the one after the fault-free run took the beat before it. */
export function offerOf(taken: Events, beat: number): number {
  if (beat >= taken.length) return Infinity;
  return beat === 0 ? 1 : taken.at(beat - 1) + 1;
}

const ACTS = 1;

/** Drives one input stream's pins. */
class Source {
  /** The beat to offer next, and the cycle from which it is offered. */
  private beat = -1;
  private from = 0;
  private offering = false;
  private readonly pins: Record<'valid' | 'ready' | 'data', Signal>;
  private readonly last: Signal | undefined;
  private readonly user: Signal | undefined;

  constructor(
    { pins }: Model,
    name: string,
    private readonly stream: InputStream,
  ) {
    this.pins = streamSignals(pins, name, ['valid', 'ready', 'data']);
    this.last = pins.find(`${name}_tlast`);
    this.user = pins.find(`${name}_tuser`);
  }

  get fired(): boolean {
    return this.offering && this.pins.ready.high;
  }

  /** Whether a beat has yet to be offered. */
  get pending(): boolean {
    return !this.offering && this.from < Infinity;
  }

  /** Call it when something else has written the pins. */
  forget(): void {
    this.beat = -1;
    this.offering = false;
  }

  drive(beat: number, cycle: number): void {
    const { valid, data } = this.pins;
    if (beat !== this.beat) {
      this.beat = beat;
      this.from = offerOf(this.stream.taken, beat);
      this.offering = valid.high = false;
      if (cycle < this.from) for (const pin of [data, this.last, this.user]) pin?.words.fill(0);
    }
    if (this.offering || cycle < this.from) return;
    const { lanes, last = false, user = 0 } = this.stream.beat(beat);
    this.offering = valid.high = true;
    data.writeLanes(lanes);
    if (this.last) this.last.high = last;
    if (this.user) this.user.words[0] = user;
  }
}

export class StreamedPlayback implements Playback {
  position: Position = { beats: [0, 0], results: 0, jobs: 0 };
  effect: ResultErrors;
  private readonly sources: Source[];
  private readonly resetN: Signal;
  private readonly result: Record<'valid' | 'ready' | 'data' | 'last', Signal>;
  private readonly verdict: Partial<Record<'valid' | 'error' | 'last' | 'corrected', Signal>>;
  private readonly lanes: Float64Array;
  private readonly data: Float64Array;
  /** Cycles that a fault-free run can go without a beat, twice over. */
  private readonly patience: number;
  /** The cycles of the last rewind, of the last handshake and of the next look for a lag. */
  private started = 0;
  private moved = 0;
  private nextLook = 0;
  private still: Snapshot | undefined;

  /** Other playbacks may use `model` between two faults. */
  constructor(
    readonly model: Model,
    readonly run: StreamedRun,
  ) {
    const { pins } = model;
    this.sources = ['s_weight', 's_act'].map((name, at) => new Source(model, name, run.inputs[at]));
    this.resetN = pins.get('rst_n');
    this.result = streamSignals(pins, 'm_result', ['valid', 'ready', 'data', 'last']);
    const [valid, error, last, corrected] = ['valid', 'error', 'last', 'corrected'].map((name) =>
      pins.find(`check_${name}`),
    );
    this.verdict = { valid, error, last, corrected };
    this.lanes = new Float64Array(run.lanes + 1);
    this.data = this.lanes.subarray(0, -1);
    this.patience = run.deadline - run.cycles;
    this.effect = this.newEffect();
  }

  newEffect(): ResultErrors {
    return new ResultErrors(this.run);
  }

  rewind(cycle: number): number {
    this.position = this.warmUp(cycle);
    this.started = this.moved = cycle;
    this.still = undefined;
    this.nextLook = cycle + this.patience / 2;
    return cycle;
  }

  step(cycle: number): void {
    const { position, effect, result, verdict, run } = this;
    if (this.clock(cycle, position.beats)) this.moved = cycle;
    if (verdict.valid?.high) {
      effect.alarm ||= verdict.error?.high === true;
      effect.corrected ||= verdict.corrected?.high === true;
      position.jobs += Number(verdict.last?.high);
      this.moved = cycle;
    }
    if (!result.valid.high) return;
    const beat = position.results++;
    result.data.readLanes(this.data);
    this.lanes[run.lanes] = Number(result.last.high);
    const right = beat < run.taken.length ? run.row(beat) : undefined;
    effect.compare(beat, this.lanes, right, 0, run.lanes + 1);
    this.moved = cycle;
  }

  /**
   * Compares the state with the one that the fault-free run had after the same beat. That takes a
   * warm-up, so the looks grow further apart.
   */
  lagAt(cycle: number): number | undefined {
    if (cycle < this.nextLook || !this.sources[ACTS].fired) return undefined;
    const { position, run } = this;
    const { state } = this.model;
    const then = run.inputs[ACTS].taken.at(position.beats[ACTS] - 1) + 1;
    this.nextLook = cycle + Math.max(this.patience, (cycle - this.started) / 4);
    const { beats, results, jobs } = this.positionAt(then);
    const level = beats[0] === position.beats[0] && results === position.results;
    if (then > cycle || !level || jobs !== position.jobs) return undefined;
    const faulty = state.save();
    this.warmUp(then);
    const rejoined = state.equals(faulty);
    state.restore(faulty);
    for (const source of this.sources) source.forget();
    return rejoined ? cycle - then : undefined;
  }

  /** With the same state and the same inputs as in the cycle before, every later cycle is the same. */
  isStuck(cycle: number): boolean {
    const { state } = this.model;
    const phase = (cycle - this.moved) % this.patience;
    if (cycle > this.moved && phase === 0 && this.still && state.equals(this.still)) return true;
    const steady = phase === this.patience - 1 && !this.sources.some(({ pending }) => pending);
    this.still = steady ? state.save() : undefined;
    return false;
  }

  finish(): ResultErrors {
    const { position, run, effect } = this;
    effect.ended = position.results >= run.taken.length && position.jobs >= run.verdicts.length;
    return effect;
  }

  private positionAt(cycle: number): Position {
    const { inputs, taken, verdicts } = this.run;
    return {
      beats: inputs.map((stream) => stream.taken.before(cycle)),
      results: taken.before(cycle),
      jobs: verdicts.before(cycle),
    };
  }

  /** Puts the model in the fault-free state at the start of `cycle`. */
  private warmUp(cycle: number): Position {
    const { model, sources } = this;
    const entry = this.run.entryFor(cycle);
    model.state.clear();
    model.pins.inputs.words.fill(0);
    this.result.ready.high = true;
    model.step();
    entry.align?.(model.state);
    this.resetN.high = true;
    for (const source of sources) source.forget();
    // An entry may load weights later than the run did, but never earlier.
    for (let at = entry.cycle + 1; at < cycle; at++) this.clock(at, entry.beats);
    return this.positionAt(cycle);
  }

  /** Steps the model, and returns whether it took a beat. */
  private clock(cycle: number, beats: number[]): boolean {
    const [weights, acts] = this.sources;
    weights.drive(beats[0], cycle);
    acts.drive(beats[ACTS], cycle);
    this.model.step();
    beats[0] += Number(weights.fired);
    beats[ACTS] += Number(acts.fired);
    return weights.fired || acts.fired;
  }
}
