// A flip in the probe's sums is a false alarm if the sum has yet to meet its answer.
import { countBelow } from '../../../core/arrays.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import type { ProbeBanks } from '../../../generators/array/probe.js';
import type { Values } from '../../../golden/state.js';
import type { Schedule, Tile } from './array-schedule.js';
import { alarmIf, type Rule, type Rules } from './rules.js';

/** The cycle of something that happens to each tile's sum for a column. */
type Moment = (tile: Tile, col: number) => number;

export function probeRules(
  layout: ArrayLayout,
  { tiles }: Schedule,
  held: Values<ProbeBanks>,
): Rules {
  const { rows, cols, southDelay, colSkew, shadowed } = layout;
  const begun: Moment = ({ loaded }) => loaded[0];
  const kept: Moment = ({ first, last }) => (shadowed ? first + 1 : last);
  const swapped: Moment = shadowed ? ({ first }, col) => first + rows + col + 1 : kept;
  const answered: Moment = ({ last }, col) => last + southDelay + 1 + colSkew * col;
  const between = (written: Moment, read: Moment): Rule => {
    const writes = Array.from({ length: cols }, (_, col) =>
      tiles.map((tile) => written(tile, col)),
    );
    return (col, _, cycle) => {
      const job = countBelow(writes[col], cycle) - 1;
      return alarmIf(job >= 0 && cycle <= read(tiles[job], col));
    };
  };
  const passing = new Set(tiles.map((tile) => answered(tile, 0) + 1));
  return [
    [held.loading, between(begun, kept)],
    [held.running, between(kept, swapped)],
    [held.expected, between(swapped, answered)],
    [held.wrong, (_, stage, cycle) => alarmIf(passing.has(cycle - stage))],
  ];
}
