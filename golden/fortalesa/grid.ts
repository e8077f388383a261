import { type Range, rangeOf, wrap } from '../../core/int-type.js';
import type { FortalesaLayout } from '../../generators/fortalesa/layout.js';
import type { FortalesaBanks } from '../../generators/fortalesa/registers.js';
import type { Values } from '../state.js';
import { findRoutes, type Routes } from './groups.js';

export class GridModel {
  private readonly routes: (Routes | undefined)[] = [];
  private readonly range: Range;
  /** The array that `Routes` index: the PEs' registers, then the edge's lanes, then a zero. */
  private readonly sources: Float64Array;

  constructor(
    private readonly layout: FortalesaLayout,
    private readonly held: Values<FortalesaBanks['grid']>,
  ) {
    this.range = rangeOf(layout.sum);
    this.sources = new Float64Array(layout.size * (layout.size + 1) + 1);
  }

  /** `code` is the mode code, and `west` and `north` are the skewed input lanes. */
  clock(clear: boolean, code: number, west: Float64Array, north: Float64Array): void {
    const { acts, weights, sums } = this.held;
    if (clear) return [acts, weights, sums].forEach((bank) => bank.fill(0));
    for (let pe = 0; pe < sums.length; pe++)
      sums[pe] = wrap(sums[pe] + acts[pe] * weights[pe], this.range);
    const routes = (this.routes[code] ??= findRoutes(this.layout, this.layout.groupings[code]));
    this.pass(acts, west, routes.acts);
    this.pass(weights, north, routes.weights);
  }

  private pass(registers: Float64Array, edge: Float64Array, from: Int32Array): void {
    const { sources } = this;
    sources.set(registers);
    sources.set(edge, registers.length);
    for (let pe = 0; pe < registers.length; pe++) registers[pe] = sources[from[pe]];
  }
}
