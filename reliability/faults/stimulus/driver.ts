// Plays a stimulus at a device's pins, and notes how the outputs differ from the fault-free run's.
import { isPadding, type Padding } from '../../../compiler/padding.js';
import type { Operands } from '../../../compiler/target.js';
import type { TargetOptions } from '../../../compiler/targets/options.js';
import { readFields } from '../../../core/bits.js';
import { Effect } from '../../../core/effect.js';
import type { Pins, Signal } from '../../../core/pins.js';

/**
 * A recording of a fault-free run's input pins. Cycle 0 is the reset. This is plain data, so that it can
 * be sent to a worker.
 */
export interface Stimulus {
  /** The last cycle of the fault-free run. A faulty run that has not ended by `deadline` counts as hung. */
  cycles: number;
  deadline: number;
  /** The input pins of every cycle, packed one frame after another. */
  frames: Uint32Array;
  /** For each input stream that has a `tready`, the cycles in which its beats were offered and taken. */
  streams: Record<string, { offered: number[]; taken: number[] }>;
  /** `padding` and `utilisation` are absent on a block, which computes nothing by itself. */
  padding?: Padding;
  utilisation?: number;
  /** True if the checker raises an alarm even without a fault. */
  alarmed?: boolean;
  /** Present if the host checks the results. It holds what is needed to compile the program again. */
  hosted?: { operands: Operands; options: TargetOptions };
}

/**
 * The outputs of the fault-free run: the output pins at each result, and the cycle in which that result
 * was taken.
 */
export interface FaultFreeOutputs {
  frames: Uint32Array[];
  taken: number[];
  /** The cycle of each job's last verdict. */
  verdictCycles: number[];
}

/**
 * A run's progress: the beats taken on each input stream, the results, and the jobs that have had their
 * last verdict.
 */
export interface Position {
  beats: number[];
  results: number;
  jobs: number;
}

interface Source {
  offered: number[];
  valid: number;
  ready: number;
  /** The stream's words in an input frame, from `first` up to `end`. Its signals lie side by side. */
  first: number;
  end: number;
}

/** A port of the result stream, with room for its lanes and for the fault-free ones. */
interface Payload extends Pick<Signal, 'offset' | 'words' | 'lane'> {
  lanes: Float64Array;
  right: Float64Array;
}

export class StimulusDriver {
  position: Position;
  effect = new Effect();
  private readonly sources: Source[];
  private readonly idle: Uint32Array;
  private readonly resultValid: Signal | undefined;
  private readonly resultReady: Signal | undefined;
  private readonly payload: Payload[];
  private readonly verdict: number[];
  /** The last cycle in which an input outside the streams is not idle. */
  private lastBusy: number | undefined;

  /**
   * With no `faultFree` outputs to compare with, this is the fault-free run, and its outputs are
   * recorded in `seen`.
   */
  constructor(
    pins: Pins,
    private readonly stimulus: Stimulus,
    private readonly faultFree?: FaultFreeOutputs,
    readonly seen: FaultFreeOutputs = { frames: [], taken: [], verdictCycles: [] },
  ) {
    this.sources = Object.entries(stimulus.streams).map(([name, { offered }]) => {
      const own = pins.inputs.signals.filter(({ port }) => port.name.startsWith(`${name}_t`));
      const valid = pins.get(`${name}_tvalid`).offset;
      const ready = pins.get(`${name}_tready`).offset;
      const end = Math.max(...own.map(({ offset, words }) => offset + words.length));
      return { offered, valid, ready, first: own[0].offset, end };
    });
    const { signals } = pins.outputs;
    this.resultValid = signals.find(({ port }) => /^m_.*_tvalid$/.test(port.name));
    this.resultReady = pins.inputs.signals.find(({ port }) => /^m_.*_tready$/.test(port.name));
    this.payload = signals
      .filter(({ port }) => port.validWhen && port.validWhen === this.resultValid?.port.name)
      .map(({ offset, words, lane, port }) => {
        const lanes = new Float64Array(port.width / lane.width);
        return { offset, words, lane, lanes, right: lanes.slice() };
      });
    this.verdict = ['valid', 'error', 'last', 'corrected'].flatMap(
      (name) => pins.find(`check_${name}`)?.offset ?? [],
    );
    this.idle = new Uint32Array(pins.inputs.words.length);
    for (const signal of [pins.get('rst_n'), this.resultReady])
      if (signal) this.idle[signal.offset] = 1;
    this.position = this.start();
  }

  start(): Position {
    return { beats: this.sources.map(() => 0), results: 0, jobs: 0 };
  }

  /** Offers each beat from the cycle in which the fault-free run offered it, until it is taken. */
  drive(cycle: number, inputs: Uint32Array): void {
    const { frames, cycles } = this.stimulus;
    const size = inputs.length;
    if (cycle > cycles) inputs.set(this.idle);
    else for (let at = 0; at < size; at++) inputs[at] = frames[cycle * size + at];
    for (let index = 0; index < this.sources.length; index++) {
      const { offered, first, end } = this.sources[index];
      const beat = this.position.beats[index];
      const since = beat < offered.length ? offered[beat] : cycle + 1;
      for (let at = first; at < end; at++)
        inputs[at] = since <= cycle ? frames[since * size + at] : 0;
    }
  }

  /** Whether the inputs stay as they are from `cycle` on, for as long as no beat is taken. */
  isSteadyFrom(cycle: number): boolean {
    const { sources, idle, position } = this;
    const { frames, cycles } = this.stimulus;
    const isBusy = (each: number): boolean =>
      idle.some(
        (word, at) =>
          frames[each * idle.length + at] !== word &&
          !sources.some(({ first, end }) => at >= first && at < end),
      );
    if (this.lastBusy === undefined)
      for (this.lastBusy = cycles; this.lastBusy > 0 && !isBusy(this.lastBusy);) this.lastBusy--;
    return (
      cycle > this.lastBusy &&
      sources.every(({ offered }, index) => (offered.at(position.beats[index]) ?? 0) <= cycle)
    );
  }

  observe(cycle: number, inputs: Uint32Array, outputs: Uint32Array): void {
    const { position, sources, resultValid, resultReady, verdict } = this;
    if (cycle === 0) return;
    for (let index = 0; index < sources.length; index++) {
      position.beats[index] += inputs[sources[index].valid] & outputs[sources[index].ready];
    }
    if (verdict.length > 0 && outputs[verdict[0]] === 1) {
      this.effect.alarm ||= outputs[verdict[1]] === 1;
      this.effect.corrected ||= verdict.length > 3 && outputs[verdict[3]] === 1;
      position.jobs += outputs[verdict[2]];
      if (!this.faultFree && outputs[verdict[2]] === 1) this.seen.verdictCycles.push(cycle);
    }
    if (!resultValid || outputs[resultValid.offset] === 0) return;
    if (resultReady && inputs[resultReady.offset] === 0) return;
    if (this.faultFree)
      this.compare(position.results, outputs, this.faultFree.frames.at(position.results));
    else {
      this.seen.frames.push(outputs.slice());
      this.seen.taken.push(cycle);
    }
    position.results++;
  }

  /** Returns the effect of the fault. Call it after the deadline. */
  finish(): Effect {
    const { position, faultFree, effect } = this;
    effect.ended =
      !faultFree ||
      (position.results >= faultFree.frames.length &&
        position.jobs >= faultFree.verdictCycles.length);
    return effect;
  }

  /** The lanes of `tlast` and `tuser` are numbered after those of the data. */
  private compare(beat: number, outputs: Uint32Array, expected: Uint32Array | undefined): void {
    let before = 0;
    for (const { offset, words, lane, lanes, right } of this.payload) {
      let same = expected !== undefined;
      for (let at = offset; same && at < offset + words.length; at++)
        same = outputs[at] === expected?.[at];
      if (!same) {
        readFields(outputs.subarray(offset), lane, lanes);
        if (expected) readFields(expected.subarray(offset), lane, right);
      }
      for (let index = 0; index < lanes.length && !same; index++) {
        if (expected && lanes[index] === right[index]) continue;
        this.effect.addWrong(beat, before + index, lanes[index]);
        if (isPadding(this.stimulus.padding, beat, before + index)) this.effect.padded++;
      }
      before += lanes.length;
    }
  }
}
