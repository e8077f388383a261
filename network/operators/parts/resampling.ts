// Resamples a tensor one axis at a time: each output is a weighted sum of a few inputs along that axis.
import { times } from '../../../core/arrays.js';
import { allocate, stridesOf, type Value } from '../../value.js';
import type { PatchSite } from './patchable.js';
import { Marks } from './windows.js';

/** What one output index reads. With no indices, it lies outside the input and takes the fill value. */
export interface Blend {
  indices: number[];
  weights: number[];
}

export interface AxisFilter {
  axis: number;
  blends: Blend[];
}

class Stage {
  readonly shape: number[];
  private readonly blends: Blend[];
  private readonly length: number;
  private readonly inner: number;

  constructor(
    readonly input: Value,
    { axis, blends }: AxisFilter,
    private readonly fill: number,
    private readonly round: (value: number) => number,
  ) {
    this.shape = input.shape.with(axis, blends.length);
    this.blends = blends;
    this.length = input.shape[axis];
    this.inner = stridesOf(input.shape)[axis];
  }

  private blend({ indices, weights }: Blend, first: number): number {
    let sum = indices.length === 0 ? this.fill : 0;
    for (let tap = 0; tap < indices.length; tap++)
      sum += weights[tap] * this.input.data[first + indices[tap] * this.inner];
    return this.round(sum);
  }

  run(): Value {
    const { blends, length, inner } = this;
    const output = allocate(this.shape, this.input.type);
    for (let first = 0, at = 0; at < output.data.length; first += length * inner) {
      for (const blend of blends)
        for (let each = 0; each < inner; each++)
          output.data[at++] = this.blend(blend, first + each);
    }
    return output;
  }

  /** Gives the gradient of the input from that of the output. */
  backpropagate(slope: Float64Array): Float64Array {
    const { blends, length, inner } = this;
    const result = new Float64Array(this.input.data.length);
    for (let first = 0, at = 0; at < slope.length; first += length * inner) {
      for (const { indices, weights } of blends) {
        for (let tap = 0; tap < indices.length; tap++) {
          for (let each = 0; each < inner; each++)
            result[first + indices[tap] * inner + each] += weights[tap] * slope[at + each];
        }
        at += inner;
      }
    }
    return result;
  }

  /** Returns a function that recomputes the outputs that read some changed inputs. */
  preparePatch(output: PatchSite['output']): (changed: number[]) => void {
    const { blends, length, inner } = this;
    const readers = times(length, (): number[] => []);
    blends.forEach(({ indices }, to) => indices.forEach((from) => readers[from].push(to)));
    const marks = new Marks(output.data.length);
    return (changed) => {
      for (const place of changed) {
        const line = Math.floor(place / inner);
        const first = Math.floor(line / length) * blends.length;
        for (const to of readers[line % length]) marks.add((first + to) * inner + (place % inner));
      }
      for (const place of marks.take()) {
        const line = Math.floor(place / inner);
        const first = Math.floor(line / blends.length) * length * inner + (place % inner);
        output.set(place, this.blend(blends[line % blends.length], first));
      }
    };
  }
}

export class Resampling {
  /** `round` converts the last filter's sums to the output's type. */
  constructor(
    private readonly x: Value,
    private readonly filters: AxisFilter[],
    private readonly fill: number,
    private readonly round: (value: number) => number,
  ) {}

  /** Runs all stages but the last. */
  private buildStages(): Stage[] {
    const stages: Stage[] = [];
    for (const filter of this.filters) {
      const round = filter === this.filters.at(-1) ? this.round : (sum: number) => sum;
      stages.push(new Stage(stages.at(-1)?.run() ?? this.x, filter, this.fill, round));
    }
    return stages;
  }

  run(): Value {
    return this.buildStages().at(-1)?.run() ?? { ...this.x, data: this.x.data.slice() };
  }

  backpropagate(slope: Float64Array, target: Float64Array | undefined): void {
    if (!target) return;
    this.buildStages()
      .reduceRight((later, stage) => stage.backpropagate(later), slope)
      .forEach((value, at) => (target[at] += value));
  }

  /** The patch assumes that the scales and sizes stay the same, as the output's shape must. */
  preparePatch({ inputs, output, track }: PatchSite): (() => void) | undefined {
    const input = inputs.find(({ data }) => data === this.x.data);
    if (!input || this.filters.length === 0) return undefined;
    const stages = this.buildStages();
    const tensors = [input, ...stages.slice(1).map(({ input }) => track(input.data)), output];
    const patches = stages.map((stage, at) => stage.preparePatch(tensors[at + 1]));
    return () => patches.forEach((patch, at) => patch(tensors[at].places));
  }
}
