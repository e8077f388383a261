// Rules for flips in a hardened array's probe. Flipping an expected probe sum before its comparison
// raises a false alarm.
import { countBelow } from '../../../core/arrays.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import type { ProbeBanks } from '../../../generators/array/probe.js';
import type { Values } from '../../../golden/state.js';
import type { Schedule, Tile } from './array-schedule.js';
import { alarmIf, type Rule, type Rules } from './rules.js';

/** The cycle in which an event happens to a tile's expected probe sum for one column. */
type EventCycle = (tile: Tile, col: number) => number;

export function probeRules(
  layout: ArrayLayout,
  { tiles }: Schedule,
  banks: Values<ProbeBanks>,
): Rules {
  const { rows, cols, southDelay, colSkew, shadowed } = layout;
  const loadStart: EventCycle = ({ loaded }) => loaded[0];
  const loadCopied: EventCycle = ({ first, last }) => (shadowed ? first + 1 : last);
  const swapped: EventCycle = shadowed ? ({ first }, col) => first + rows + col + 1 : loadCopied;
  const compared: EventCycle = ({ last }, col) => last + southDelay + 1 + colSkew * col;
  const between = (written: EventCycle, read: EventCycle): Rule => {
    const writes = Array.from({ length: cols }, (_, col) =>
      tiles.map((tile) => written(tile, col)),
    );
    return (col, _, cycle) => {
      const job = countBelow(writes[col], cycle) - 1;
      return alarmIf(job >= 0 && cycle <= read(tiles[job], col));
    };
  };
  const passing = new Set(tiles.map((tile) => compared(tile, 0) + 1));
  return [
    [banks.loading, between(loadStart, loadCopied)],
    [banks.running, between(loadCopied, swapped)],
    [banks.expected, between(swapped, compared)],
    [banks.wrong, (_, stage, cycle) => alarmIf(passing.has(cycle - stage))],
  ];
}
