// Operators that treat each run of values along some axes apart from the others, such as reductions and Softmax.
import type { Inputs, Node } from '../../graph.js';
import { allocate, rounding, stridedTable, stridesOf, type Value } from '../../value.js';
import type { HostOperator } from '../operator.js';
import type { PatchSite } from './patchable.js';
import { Marks } from './windows.js';

/** There is a run for each position on the other axes. Its value number i is at flat index starts[run] + offsets[i]. */
export class Runs {
  readonly starts: Int32Array;
  readonly offsets: Int32Array;

  constructor(
    readonly shape: number[],
    readonly axes: number[],
    strides = stridesOf(shape),
  ) {
    const tabulate = (along: boolean): Int32Array =>
      stridedTable(
        shape.map((length, axis) => (axes.includes(axis) === along ? length : 1)),
        strides,
      );
    this.starts = tabulate(false);
    this.offsets = tabulate(true);
  }

  /** The same runs in a tensor of this shape, which broadcasts to the runs' own. */
  broadcastFrom(own: number[]): Runs {
    const padded = [...new Array<number>(this.shape.length - own.length).fill(1), ...own];
    const strides = stridesOf(padded).map((stride, axis) => (padded[axis] === 1 ? 0 : stride));
    return new Runs(this.shape, this.axes, strides);
  }

  /** The run that holds a flat index. */
  runOf(place: number): number {
    let run = 0;
    for (let axis = this.shape.length - 1, rest = place, stride = 1; axis >= 0; axis--) {
      const length = this.shape[axis];
      if (!this.axes.includes(axis)) {
        run += (rest % length) * stride;
        stride *= length;
      }
      rest = Math.floor(rest / length);
    }
    return run;
  }

  /** Copies a run's values into `values`, and returns that array. */
  read(
    data: Float64Array,
    run: number,
    values: Float64Array = new Float64Array(this.offsets.length),
  ): Float64Array {
    const { offsets } = this;
    const start = this.starts[run];
    for (let at = 0; at < offsets.length; at++) values[at] = data[start + offsets[at]];
    return values;
  }

  addTo(data: Float64Array, run: number, values: Float64Array): void {
    const { offsets } = this;
    const start = this.starts[run];
    for (let at = 0; at < offsets.length; at++) data[start + offsets[at]] += values[at];
  }
}

/** What a node does with the runs of its first input. */
export interface RunPlan {
  runs: Runs;
  /** Replaces a run's values by its outputs. A reduction returns its one output instead. */
  compute: (values: Float64Array, run: number) => unknown;
  /** Set for a reduction: the output's shape. */
  reduced?: number[];
  /** The output's type (default: the input's). */
  type?: string;
}

/** Returns a function that computes one run, and hands each of its outputs to `write`. */
function prepareRun(
  { runs, compute, reduced, type }: RunPlan,
  x: Value,
  write: (place: number, value: number) => void,
): (run: number) => void {
  const { starts, offsets } = runs;
  const round = rounding(type ?? x.type);
  const values = new Float64Array(offsets.length);
  return (run) => {
    const result = compute(runs.read(x.data, run, values), run);
    if (reduced) write(run, round(result as number));
    else
      for (let at = 0; at < values.length; at++)
        write(starts[run] + offsets[at], round(values[at]));
  };
}

export function computeRuns(plan: RunPlan, x: Value): Value {
  const output = allocate(plan.reduced ?? x.shape, plan.type ?? x.type);
  const computeRun = prepareRun(plan, x, (place, value) => (output.data[place] = value));
  for (let run = 0; run < plan.runs.starts.length; run++) computeRun(run);
  return output;
}

/** The patch recomputes the runs that hold a changed value, provided that nothing but the first input can change. */
function preparePatch(plan: RunPlan, site: PatchSite): (() => void) | undefined {
  const { node, operands, inputs, output } = site;
  const [x] = operands;
  if (inputs.length !== 1 || inputs[0].data !== x.data || node.outputs.slice(1).some(Boolean))
    return undefined;
  const computeRun = prepareRun(plan, x, (place, value) => output.set(place, value));
  const marks = new Marks(plan.runs.starts.length);
  return () => {
    for (const place of inputs[0].places) marks.add(plan.runs.runOf(place));
    marks.take().forEach(computeRun);
  };
}

export function byRuns(
  plan: (node: Node, inputs: Inputs) => RunPlan,
): Pick<HostOperator, 'run' | 'patch'> {
  return {
    run: (node, inputs) => computeRuns(plan(node, inputs), inputs[0]),
    patch: (site) => preparePatch(plan(site.node, site.operands), site),
  };
}
