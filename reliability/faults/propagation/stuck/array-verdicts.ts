// Finds whether an array's checker notices errors in the sums that it receives during a job.
import { sumOf } from '../../../../core/arrays.js';
import type { CheckedLayout } from '../../../../generators/array/layout.js';
import type { Check } from './array-job.js';
import type { Spread, Stream } from './streams.js';

export class ArrayVerdicts {
  constructor(
    private readonly layout: CheckedLayout,
    private readonly checks: Check[],
  ) {}

  notices(errors: Stream, spread: Spread): boolean {
    const { probe } = this.layout;
    const probed = errors[errors.length - 1];
    if (probe && spread.gains.some((gain) => (gain * probed) % 2 ** probe.width !== 0)) return true;
    return this.reachesCheck(spread) && this.failsCheck(errors);
  }

  /**
   * Whether these errors in a total make one of its checks fail. It compares digit by digit, as the
   * hardware does, which keeps every number within a double.
   */
  failsCheck(errors: Stream): boolean {
    const { act, digits: count } = this.layout.checksum;
    const base = 2 ** act.width;
    for (const { first, end, digits } of this.checks) {
      let difference = 0;
      for (let at = first; at < end; at++) difference += errors[at];
      for (let digit = 0; digit < count && Number.isInteger(difference); digit++)
        difference = (difference - errors[digits + digit]) / base;
      if (difference !== 0) return true;
    }
    return false;
  }

  /** Whether errors in these proportions change a total that is checked, or else cancel in each. */
  private reachesCheck({ firstLane, gains }: Spread): boolean {
    const { byColumn, network } = this.layout;
    if (network)
      return network.checks.some(
        (cols) => sumOf(cols.map((col) => gains[col - firstLane] ?? 0)) !== 0,
      );
    return byColumn ? gains.some(Boolean) : sumOf(gains) !== 0;
  }
}
