// What a flip does in a convolution engine. A stored pixel that is flipped spoils the products that it
// has yet to take part in; the checker sees the sum of the errors.
import { countBelow, times } from '../../../core/arrays.js';
import { Effect } from '../../../core/effect.js';
import { unsigned } from '../../../core/int-type.js';
import type { ConvHardware } from '../../../generators/conv/generator.js';
import type { ConvLayout } from '../../../generators/conv/layout.js';
import type { ConvBanks } from '../../../generators/conv/registers.js';
import { convModel } from '../../../golden/conv/model.js';
import type { Action, Values } from '../../../golden/state.js';
import type { Stimulus } from '../stimulus/driver.js';
import { FaultFreeRun } from '../stimulus/fault-free-run.js';
import type { Propagator } from './propagator.js';
import {
  buildPropagator,
  flipError,
  hardeningRules,
  MASKED,
  nodeSummand,
  resultBufferRules,
  type Rule,
  type Summand,
  termSummand,
  treeError,
} from './rules.js';

/** A job. Its places are those of the padded image, row by row. */
interface Frame {
  stride: number;
  /** Places that a stored pixel moves at a time. */
  leap: number;
  coefficients: Int32Array;
  loaded: number[];
  /** For each place: its channels, the cycle of its step, and the result whose window starts there or -1. */
  pixels: Int32Array;
  steps: number[];
  results: Int32Array;
}

export function convPropagator(
  hardware: ConvHardware,
  stimulus: Stimulus,
  action: Action,
): Propagator | undefined {
  if (action !== 'flip') return undefined;
  const { layout } = hardware;
  const { taps, tree, checker, resultLatency } = layout;
  // The sum of a frame's errors must be exact in a double.
  if (checker && checker.difference.width - Math.log2(taps) > 52) return undefined;
  const model = convModel(hardware);
  const held = model.state.values as Values<ConvBanks>;
  const steps = [] as number[];
  const written = [] as number[];
  let place = '';
  const clean = new FaultFreeRun(model, stimulus, (cycle) => {
    const now = [...held.scan.counters.row, ...held.scan.counters.col].join();
    if (cycle > 0 && (now !== place || held.scan.draining[0] === 1)) steps.push(cycle - 1);
    if (held.scan.valid[resultLatency - 1] === 1) written.push(cycle);
    place = now;
  });
  const errors = new ConvErrors(layout, framesOf(layout, clean, steps), steps, clean.results());
  return buildPropagator(clean.model.state, [
    [held.datapath.weights, (...flip) => errors.weight(...flip)],
    [held.datapath.products, errors.summand(taps, (index) => termSummand(tree, index))],
    [held.datapath.sums, errors.summand(tree.nodes.length, (index) => nodeSummand(tree, index))],
    [held.window.data.pixels, (...flip) => errors.windowPixel(...flip)],
    [held.window.data.lines.words, (...flip) => errors.linePixel(...flip)],
    ...resultBufferRules(clean, layout.resultBuffer, held.results, { written, colSkew: 0 }),
    ...(held.hardening ? hardeningRules(clean, held.hardening, written) : []),
  ]);
}

function framesOf(layout: ConvLayout, clean: FaultFreeRun, allSteps: number[]): Frame[] {
  const { paddedHeight, paddedWidth, kernel, channels, filters, taps, act, weight } = layout;
  const [filter, code, pixel] = ['s_filter_tdata', 's_filter_tuser', 's_pixel_tdata'].map((port) =>
    clean.input(port),
  );
  const { s_filter: loads, s_pixel: beats } = clean.stimulus.streams;
  const area = paddedHeight * paddedWidth;
  const count = filters * taps;
  const taken = new Set(beats.taken);
  let results = 0;
  return times(allSteps.length / area, (job) => {
    const loaded = loads.taken.slice(job * count, (job + 1) * count);
    const steps = allSteps.slice(job * area, (job + 1) * area);
    const stride = layout.strides[code(loaded[count - 1], 0, unsigned(layout.codeWidth))];
    const starts = (place: number, length: number): boolean =>
      place % stride === 0 && place + kernel <= length;
    return {
      stride,
      leap: layout.runtimeStride ? stride : 1,
      coefficients: Int32Array.from(loaded, (cycle) => filter(cycle, 0, weight)),
      loaded,
      pixels: new Int32Array(area * channels).map((_, at) => {
        const cycle = steps[Math.floor(at / channels)];
        return taken.has(cycle) ? pixel(cycle, (at % channels) * act.width, act) : 0;
      }),
      steps,
      results: new Int32Array(area).map((_, at) =>
        starts(Math.floor(at / paddedWidth), paddedHeight) && starts(at % paddedWidth, paddedWidth)
          ? results++
          : -1,
      ),
    };
  });
}

/** Gathers the errors of one frame's results. */
type Spoil = (result: number, filter: number, error: number) => void;

class ConvErrors {
  /** From the place where a window starts to the one where it ends. */
  private readonly reach: number;
  private readonly area: number;

  constructor(
    private readonly layout: ConvLayout,
    private readonly frames: Frame[],
    private readonly steps: number[],
    private readonly resultAt: (beat: number, lane: number) => number,
  ) {
    this.reach = (layout.kernel - 1) * (layout.paddedWidth + 1);
    this.area = layout.paddedHeight * layout.paddedWidth;
  }

  /** The coefficients are a shift register, so a flip during a load ends up further along. */
  weight(index: number, bit: number, cycle: number): Effect {
    const { taps, weight } = this.layout;
    const frame = this.frames.at(Math.floor(countBelow(this.steps, cycle - 2) / this.area));
    const at = frame ? index - (frame.loaded.length - countBelow(frame.loaded, cycle)) : -1;
    if (!frame || at < 0) return MASKED;
    const change = flipError(frame.coefficients[at], bit, weight);
    return this.effectOf((spoil) => {
      for (
        let start = Math.max(0, countBelow(frame.steps, cycle - 2) - this.reach);
        start < this.area;
        start++
      ) {
        if (frame.results[start] < 0) continue;
        spoil(
          frame.results[start],
          Math.floor(at / taps),
          change * this.pixelAt(frame, start, at % taps),
        );
      }
    });
  }

  summand(perFilter: number, find: (index: number) => Summand): Rule {
    const { tree, taps } = this.layout;
    return (index, bit, cycle) => {
      const filter = Math.floor(index / perFilter);
      const part = find(index % perFilter);
      const stepped = cycle - 3 - part.level;
      const step = countBelow(this.steps, stepped);
      const frame = this.frames[Math.floor(step / this.area)];
      const start = (step % this.area) - this.reach;
      if (this.steps[step] !== stepped || start < 0 || frame.results[start] < 0) return MASKED;
      const termAt = (tap: number): number =>
        this.pixelAt(frame, start, tap) * frame.coefficients[filter * taps + tap];
      return this.effectOf((spoil) =>
        spoil(frame.results[start], filter, treeError(tree, part, bit, termAt)),
      );
    };
  }

  windowPixel(index: number, bit: number, cycle: number): Effect {
    const { kernel, paddedWidth } = this.layout;
    const row = Math.floor(index / kernel);
    const col = index % kernel;
    const last = this.lastStep(cycle);
    if (!last) return MASKED;
    const { frame, y } = last;
    const { moved, ends } = this.journey(last.x, col, frame.leap);
    if (moved < 0) return MASKED;
    const [inTime, passesOn] = [ends, moved + frame.leap].map((x) =>
      x < paddedWidth ? frame.steps[y * paddedWidth + x] : -Infinity,
    );
    const cols = this.tapsAhead(col, frame.leap, cycle <= inTime + 2, cycle <= passesOn + 1);
    return this.pixelError(
      frame,
      { y: y - (kernel - 1) + row, x: ends - (kernel - 1) + col, bit },
      [row],
      cols,
    );
  }

  linePixel(index: number, bit: number, cycle: number): Effect {
    const { kernel, paddedHeight, paddedWidth } = this.layout;
    const line = Math.floor(index / paddedWidth);
    const x = index % paddedWidth;
    const last = this.lastStep(cycle);
    if (!last) return MASKED;
    const { frame } = last;
    const { moved } = this.journey(x <= last.x ? last.y : last.y - 1, line, frame.leap);
    if (moved < 0) return MASKED;
    // A line is read before it is written, so it serves only a later row's windows.
    const ends = moved + 1 + modulo(kernel - 2 - moved, frame.leap);
    const [inTime, passesOn] = [ends, moved + frame.leap].map((y) =>
      y < paddedHeight ? frame.steps[y * paddedWidth + x] : -Infinity,
    );
    const rows = this.tapsAhead(line, frame.leap, cycle <= inTime, cycle <= passesOn);
    return this.pixelError(
      frame,
      { y: ends - (kernel - 1) + line, x, bit },
      rows,
      times(kernel, (col) => col),
    );
  }

  /** The last step whose pixel the lines and the window hold at the start of `cycle`. */
  private lastStep(cycle: number): { frame: Frame; y: number; x: number } | undefined {
    const step = countBelow(this.steps, cycle - 1) - 1;
    if (step < 0) return undefined;
    const place = step % this.area;
    const { paddedWidth } = this.layout;
    return {
      frame: this.frames[Math.floor(step / this.area)],
      y: Math.floor(place / paddedWidth),
      x: place % paddedWidth,
    };
  }

  /** Along one axis, at `now`: where `tap` last took a pixel, and where the window that it is for ends. */
  private journey(now: number, tap: number, leap: number): { moved: number; ends: number } {
    const moved = now - modulo(now - tap, leap);
    return { moved, ends: moved + modulo(this.layout.kernel - 1 - moved, leap) };
  }

  /** The taps along one axis that a pixel has yet to meet: its own, and those that it moves on to. */
  private tapsAhead(tap: number, leap: number, own: boolean, further: boolean): number[] {
    return times(Math.floor(tap / leap) + 1, (moves) => tap - moves * leap).filter((each) =>
      each === tap ? own : further,
    );
  }

  private pixelError(
    frame: Frame,
    { y, x, bit }: Record<'y' | 'x' | 'bit', number>,
    rows: number[],
    cols: number[],
  ): Effect {
    const { kernel, paddedHeight, paddedWidth, channels, filters, taps, act } = this.layout;
    if (y < 0 || x < 0 || y >= paddedHeight || x >= paddedWidth) return MASKED;
    const channel = Math.floor(bit / act.width);
    const change = flipError(
      frame.pixels[(y * paddedWidth + x) * channels + channel],
      bit % act.width,
      act,
    );
    return this.effectOf((spoil) => {
      for (const row of rows) {
        for (const col of cols) {
          const result =
            row <= y && col <= x ? frame.results[(y - row) * paddedWidth + x - col] : -1;
          for (let filter = 0; filter < filters && result >= 0; filter++) {
            spoil(
              result,
              filter,
              change * frame.coefficients[filter * taps + (channel * kernel + row) * kernel + col],
            );
          }
        }
      }
    });
  }

  private pixelAt({ pixels }: Frame, start: number, tap: number): number {
    const { kernel, paddedWidth, channels } = this.layout;
    const channel = Math.floor(tap / kernel ** 2);
    const row = Math.floor(tap / kernel) % kernel;
    return pixels[(start + row * paddedWidth + (tap % kernel)) * channels + channel];
  }

  private effectOf(gather: (spoil: Spoil) => void): Effect {
    const effect = new Effect();
    let total = 0;
    let used = false;
    gather((result, filter, error) => {
      if (error !== 0) effect.addWrong(result, filter, this.resultAt(result, filter) + error);
      total += error;
      used = true;
    });
    // Parity sees a changed operand in every window that uses it, whatever it is multiplied by.
    effect.alarm = this.layout.parity ? used : this.layout.checker !== undefined && total !== 0;
    return effect;
  }
}

function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}
