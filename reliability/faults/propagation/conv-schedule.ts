// Reconstructs from a fault-free run what a convolution engine scans, and when.
import { times } from '../../../core/arrays.js';
import { unsigned } from '../../../core/int-type.js';
import type { ConvHardware } from '../../../generators/conv/generator.js';
import type { ConvLayout } from '../../../generators/conv/layout.js';
import type { ConvBanks } from '../../../generators/conv/registers.js';
import { convModel } from '../../../golden/conv/model.js';
import type { Values } from '../../../golden/state.js';
import type { Stimulus } from '../stimulus/driver.js';
import { FaultFreeRun } from '../stimulus/fault-free-run.js';

/** One job. A position is an index into the padded image, in row-major order. */
export interface Frame {
  stride: number;
  /** Number of taps by which a stored pixel advances in one move. */
  leap: number;
  coefficients: Int32Array;
  /** The cycle in which each coefficient was loaded. */
  loaded: number[];
  /** The channel values at each position. */
  pixels: Int32Array;
  /** The cycle in which the scan steps over each position. */
  steps: number[];
  /** Index of the result whose window starts at each position, or -1. */
  results: Int32Array;
}

export interface ConvRun {
  faultFree: FaultFreeRun;
  banks: Values<ConvBanks>;
  frames: Frame[];
  /** The cycles of all the scan's steps, and those in which the results are written to their buffer. */
  steps: number[];
  written: number[];
}

/** `watch` is shown the registers at the start of each cycle. */
export function playConv(
  hardware: ConvHardware,
  stimulus: Stimulus,
  watch?: (banks: Values<ConvBanks>) => void,
): ConvRun {
  const { layout } = hardware;
  const model = convModel(hardware);
  const banks = model.state.values as Values<ConvBanks>;
  const steps = [] as number[];
  const written = [] as number[];
  let position = '';
  const faultFree = new FaultFreeRun(model, stimulus, (cycle) => {
    const now = [...banks.scan.counters.row, ...banks.scan.counters.col].join();
    if (cycle > 0 && (now !== position || banks.scan.draining[0] === 1)) steps.push(cycle - 1);
    if (banks.scan.valid[layout.resultLatency - 1] === 1) written.push(cycle);
    position = now;
    watch?.(banks);
  });
  return { faultFree, banks, frames: readFrames(layout, faultFree, steps), steps, written };
}

function readFrames(layout: ConvLayout, faultFree: FaultFreeRun, allSteps: number[]): Frame[] {
  const { paddedHeight, paddedWidth, kernel, channels, filters, taps, act, weight } = layout;
  const [filter, code, pixel] = ['s_filter_tdata', 's_filter_tuser', 's_pixel_tdata'].map((port) =>
    faultFree.input(port),
  );
  const { s_filter: loads, s_pixel: beats } = faultFree.stimulus.streams;
  const area = paddedHeight * paddedWidth;
  const count = filters * taps;
  const taken = new Set(beats.taken);
  let results = 0;
  return times(allSteps.length / area, (job) => {
    const loaded = loads.taken.slice(job * count, (job + 1) * count);
    const steps = allSteps.slice(job * area, (job + 1) * area);
    const stride = layout.strides[code(loaded[count - 1], 0, unsigned(layout.codeWidth))];
    const starts = (position: number, length: number): boolean =>
      position % stride === 0 && position + kernel <= length;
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
