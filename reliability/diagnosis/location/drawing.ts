// Draws a fault map as an SVG picture, or as text for a terminal.
import { times } from '../../../core/arrays.js';
import { type FaultMap, type GridFault, pesOf } from '../../../formats/fault-map.js';
import { drawSvg } from '../../../formats/plots/svg.js';

type SizedMap = FaultMap & Record<'rows' | 'cols', number>;

export const MARKS = {
  weight: { letter: 'W', colour: '#0072b2', meaning: 'weight' },
  mac: { letter: 'M', colour: '#d55e00', meaning: 'MAC' },
  sum: { letter: 'S', colour: '#cc79a7', meaning: 'sum' },
  activation: { letter: 'A', colour: '#009e73', meaning: 'activation' },
  column: { letter: 'C', colour: '#e69f00', meaning: 'column' },
  memory: { letter: 'R', colour: '#56b4e9', meaning: 'result buffer' },
  open: { letter: '?', colour: '#999999', meaning: 'perhaps faulty' },
};
type Mark = keyof typeof MARKS;

/** Returns the mark of each faulty or suspect PE, keyed by row × cols + col. */
function markPes(map: SizedMap): Map<number, Mark> {
  const marks = new Map<number, Mark>(
    map.suspects.map(({ row, col }) => [row * map.cols + col, 'open']),
  );
  const paint = (fault: GridFault): void => {
    for (const pe of pesOf(fault, map)) {
      const open = fault.candidates && Math.floor(pe / map.cols) !== fault.row;
      marks.set(pe, open ? 'open' : (fault.kind as Mark));
    }
  };
  for (const whole of [true, false])
    map.faults.filter(({ row }) => (row === null) === whole).forEach(paint);
  return marks;
}

function legendOf(marks: Map<number, Mark>): (typeof MARKS)[Mark][] {
  const used = new Set<string>(marks.values());
  return Object.entries(MARKS).flatMap(([name, mark]) => (used.has(name) ? [mark] : []));
}

/** Returns the lines of the text map, or none if no PE is marked. */
export function faultMapText(map: SizedMap): string[] {
  const marks = markPes(map);
  const { rows, cols } = map;
  if (marks.size === 0) return [];
  const letter = (mark?: Mark): string => (mark ? MARKS[mark].letter : '.');
  const ruler = times(Math.ceil(cols / 5), (at) => String(5 * at).padEnd(10)).join('');
  return [
    `     ${ruler.trimEnd()}`,
    ...times(rows, (row) =>
      [String(row).padStart(4), ...times(cols, (col) => letter(marks.get(row * cols + col)))].join(
        ' ',
      ),
    ),
    `     ${legendOf(marks)
      .map(({ letter, meaning }) => `${letter} ${meaning}`)
      .join('   ')}`,
  ];
}

export function faultMapPlot(map: SizedMap): string {
  const marks = markPes(map);
  const { rows, cols, faults } = map;
  const cell = Math.min(28, Math.max(3, Math.floor(768 / Math.max(rows, cols))));
  const every = [1, 2, 4, 8, 16].find((step) => step * cell >= 26) ?? 16;
  const ticks = (count: number): object[] =>
    times(Math.ceil(count / every), (at) => ({ label: at * every, at: (at * every + 0.5) * cell }));
  const gridWidth = cols * cell;
  const gridHeight = rows * cell;
  const elsewhere = new Set(
    faults.filter((fault) => pesOf(fault, map).length === 0).map(({ kind }) => kind),
  );
  const count = faults.length === 1 ? '1 fault' : `${faults.length || 'No'} faults`;
  return drawSvg(new URL('fault-map.svg.hbs', import.meta.url), {
    title: `${map.design ?? 'Grid'}, ${rows}×${cols}`,
    note: count + (elsewhere.size > 0 ? `; not drawn: the ${[...elsewhere].join(' and ')}` : ''),
    cell,
    gridWidth,
    gridHeight,
    width: Math.max(gridWidth + 220, 400),
    height: Math.max(gridHeight, 150) + 100,
    rowTicks: ticks(rows),
    colTicks: ticks(cols),
    cells: [...marks].map(([pe, mark]) => {
      const row = Math.floor(pe / cols);
      const col = pe % cols;
      return { ...MARKS[mark], row, col, x: col * cell, y: row * cell };
    }),
    lettered: cell >= 14,
    middle: cell / 2,
    legend: legendOf(marks).map((mark, at) => ({ ...mark, y: 22 * at })),
  });
}
