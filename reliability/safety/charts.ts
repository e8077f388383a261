// Lays out the report's charts. The page's template draws them.
import { times } from '../../core/arrays.js';
import { grouped, type Outcomes, type Results, totalOf } from '../faults/campaign/results.js';
import { OUTCOMES } from '../faults/fault.js';
import { unnoticed } from './conclusion.js';
import { countText, rateText } from './figure-text.js';
import { OUTCOME_LABELS, roleLabel } from './labels.js';

/** A larger grid is drawn with several PEs to a cell. */
const MAX_CELLS = 64;
/** The most labels on an axis. */
const MAX_TICKS = 8;

/** One bar that is split by outcome, with its counts. */
export function outcomeBar(label: string, outcomes: Outcomes): object {
  const total = totalOf(outcomes);
  const shares = OUTCOMES.map((name) => ({
    name,
    count: countText(outcomes[name]),
    weight: outcomes[name] / (total || 1),
  }));
  const counts = shares.map(
    ({ name, count }) => `${count} ${OUTCOME_LABELS[name].label.toLowerCase()}`,
  );
  return { label, total: countText(total), shares, title: `${label}: ${counts.join(', ')}` };
}

/** A label for each of `count` places, `step` apart. Most are empty, so that the others have room. */
function tickLabels(count: number, step = 1): string[] {
  const every = 2 ** Math.max(0, Math.ceil(Math.log2(count / MAX_TICKS)));
  return times(count, (at) => (at % every === 0 ? String(at * step) : ''));
}

/** Maps each PE's share of faults that go unnoticed. Returns nothing if none does. */
export function heatMap({ registers }: Results): object | undefined {
  const inPes = registers.flatMap(({ row, col, outcomes }) =>
    row === undefined || col === undefined ? [] : [{ row, col, outcomes }],
  );
  if (!inPes.some(({ outcomes }) => unnoticed(outcomes) > 0)) return undefined;
  const [height, width] = (['row', 'col'] as const).map(
    (axis) => 1 + inPes.reduce((most, pe) => Math.max(most, pe[axis]), 0),
  );
  const step = Math.ceil(Math.max(height, width) / MAX_CELLS);
  const keyOf = ({ row, col }: { row: number; col: number }): string =>
    `${Math.floor(row / step)} ${Math.floor(col / step)}`;
  const cells = new Map(grouped(inPes, keyOf).map((cell) => [keyOf(cell), cell.outcomes]));
  const rateOf = (outcomes: Outcomes): number => unnoticed(outcomes) / totalOf(outcomes);
  const worst = Math.max(...[...cells.values()].map(rateOf));
  const cellAt = (row: number, col: number): object => {
    const outcomes = cells.get(keyOf({ row, col }));
    const name = `Row ${row}, column ${col}`;
    if (!outcomes) return { empty: true, title: `${name}: no fault was drawn` };
    const title = `${name}: ${countText(unnoticed(outcomes))} of ${countText(totalOf(outcomes))} unnoticed`;
    return { title, heat: (rateOf(outcomes) / worst).toFixed(3) };
  };
  const columns = tickLabels(Math.ceil(width / step), step);
  return {
    step: step > 1 && step,
    worst: rateText(worst),
    columns,
    rows: tickLabels(Math.ceil(height / step), step).map((tick, row) => ({
      tick,
      cells: columns.map((_, col) => cellAt(row * step, col * step)),
    })),
  };
}

/**
 * Makes a chart for each kind of register, with a bar for each bit position. The kinds in which every
 * fault was masked have nothing to show, and are only named.
 */
export function bitCharts({ bits }: Results): { charts: object[]; allMasked: string } {
  const kinds = grouped(bits, roleLabel).sort((a, b) =>
    roleLabel(a).localeCompare(roleLabel(b), 'en'),
  );
  const allMasked = kinds.filter(({ outcomes }) => outcomes.masked === totalOf(outcomes));
  const charts = kinds.flatMap((kind) => {
    const title = roleLabel(kind);
    const hit = bits.filter((each) => roleLabel(each) === title);
    if (hit.length < 2 || allMasked.includes(kind)) return [];
    const ticks = tickLabels(1 + Math.max(...hit.map(({ bit }) => bit)));
    const columns = ticks.map((tick, at) => {
      const found = hit.find(({ bit }) => bit === at);
      return { tick, ...(found && outcomeBar(`Bit ${at}`, found.outcomes)) };
    });
    return [{ title, columns }];
  });
  return { charts, allMasked: allMasked.map(roleLabel).join('; ') };
}
