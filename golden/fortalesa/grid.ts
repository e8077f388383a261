import { type Range, rangeOf, wrap } from '../../core/int-type.js';
import type { FortalesaLayout } from '../../generators/fortalesa/layout.js';
import type { FortalesaBanks } from '../../generators/fortalesa/registers.js';
import type { Values } from '../state.js';
import { type Routes, routesOf } from './groups.js';

export class GridModel {
  private readonly routes: (Routes | undefined)[] = [];
  private readonly range: Range;
  /** What `Routes` point into. */
  private readonly sources: Float64Array;

  constructor(
    private readonly layout: FortalesaLayout,
    private readonly held: Values<FortalesaBanks['grid']>,
  ) {
    this.range = rangeOf(layout.sum);
    this.sources = new Float64Array(layout.size * (layout.size + 1) + 1);
  }

  /** `code` is the mode's, and `west` and `north` are the skewed lanes. */
  clock(clear: boolean, code: number, west: Float64Array, north: Float64Array): void {
    const { acts, weights, sums } = this.held;
    if (clear) return [acts, weights, sums].forEach((bank) => bank.fill(0));
    for (let pe = 0; pe < sums.length; pe++)
      sums[pe] = wrap(sums[pe] + acts[pe] * weights[pe], this.range);
    const routes = (this.routes[code] ??= routesOf(this.layout, this.layout.groupings[code]));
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
