// Runs FLARE on a device to locate faulty weights. Each slot of a sparse PE counts as a row, and
// reads the activation lane with the slot's own index.
import { times } from '../../../core/arrays.js';
import { inType, rangeOf } from '../../../core/int-type.js';
import type { Random } from '../../../core/random.js';
import type { GridFault } from '../../../formats/fault-map.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import { acrossRow, randomJob, type TestJob } from '../selftest/test-job.js';
import { buildRounds, explainDeviations, type Pool, type WrongWeight } from './coprime.js';
import { anyWrong, type Errors, type Tester } from './tester.js';

/** Number of random rows added so that a fault elsewhere is not mistaken for a weight fault. */
const RANDOM_ROWS = 16;

export interface FlareOptions {
  pool: Pool;
  rounds: 1 | 2;
  random: Random;
}

/**
 * What one weight pattern shows about a failing column. If `certain`, all of `wrong` are faulty;
 * otherwise one of them is. An empty list means that the fault is not in a weight.
 */
type Finding = { wrong: WrongWeight[]; certain: boolean };

export async function flare(tester: Tester, options: FlareOptions): Promise<GridFault[]> {
  const { layout } = tester;
  const loads = [0x5555, 0xaaaa].map((bits) => inType(bits, layout.weight));
  const findings: (Finding | undefined)[][] = [];
  for (const weight of loads) findings.push(await testWithWeight(tester, weight, options));
  return times(layout.cols, (col) =>
    combineFindings(
      layout,
      col,
      loads.map((weight, load) => ({ weight, ...findings[load][col] })),
    ),
  ).flat();
}

async function testWithWeight(
  tester: Tester,
  weight: number,
  { pool, rounds, random }: FlareOptions,
): Promise<(Finding | undefined)[]> {
  const { layout } = tester;
  const { rows, cols, slots, block, act } = layout;
  const count = rows * slots;
  const lanes = times(count, (at) => Math.floor(at / slots) * block + (at % slots));
  const spread = (vector: number[]): number[] => {
    const acts = times(rows * block, () => 0);
    lanes.forEach((lane, at) => (acts[lane] = vector[at]));
    return acts;
  };
  const load = { weights: times(slots, () => weight), positions: times(slots, (slot) => slot) };
  const tile: TestJob['tile'] = times(rows, () => acrossRow({ ...load, idle: 0 }, cols));

  const probes = buildRounds(count, rangeOf(act).max, pool, rounds).flat();
  // The zero vector and the negated vectors cannot tell rows apart, so they do not count as a
  // round.
  const negated = act.signed ? probes.map((vector) => vector.map((entry) => -entry)) : [];
  const acts = [
    ...[...probes, ...negated, times(count, () => 0)].map(spread),
    ...(rounds === 2 ? randomJob(layout, RANDOM_ROWS, random).acts : []),
  ];
  const vectors = acts.map((row) => lanes.map((lane) => row[lane]));
  const { min, max } = rangeOf(layout.weight);
  const reach = rounds === 1 ? 2 ** (layout.weight.width - 1) : Infinity;
  const range = { min: Math.max(min - weight, -reach), max: Math.min(max - weight, reach) };

  const [errors] = await tester.run([{ tile, acts }]);
  const singles = errors.map((column) => explainDeviations(vectors, column, range));
  // If no single weight explains a column, read every weight back with unit vectors.
  let readBack: Errors | undefined;
  if (rounds === 2 && errors.some((column, col) => anyWrong(column) && singles[col].length === 0)) {
    const units = times(count, (one) => spread(times(count, (at) => Number(at === one))));
    [readBack] = await tester.run([{ tile, acts: units }]);
  }
  return errors.map((column, col) => {
    if (!anyWrong(column)) return undefined;
    if (singles[col].length > 0) return { wrong: singles[col], certain: singles[col].length === 1 };
    const wrong = (readBack?.[col] ?? [])
      .map((error, index) => ({ index, error }))
      .filter(({ error }) => error !== 0 && error >= range.min && error <= range.max);
    const explained = vectors.every(
      (vector, at) =>
        wrong.reduce((sum, { index, error }) => sum + error * vector[index], 0) === column[at],
    );
    return { wrong: explained ? wrong : [], certain: true };
  });
}

function combineFindings(
  { slots, weight: type }: ArrayLayout,
  col: number,
  loads: (Partial<Finding> & { weight: number })[],
): GridFault[] {
  const rowOf = (index: number): number => Math.floor(index / slots);
  if (loads.some(({ wrong }) => wrong?.length === 0))
    return [{ row: null, col, kind: 'column', note: 'The fault is not in a weight.' }];
  const open = loads.flatMap(({ wrong = [], certain }) => (certain ? [] : wrong));
  if (open.length > 0) {
    const all = loads.flatMap(({ wrong = [] }) => wrong.map(({ index }) => rowOf(index)));
    const candidates = [...new Set(all)].sort((a, b) => a - b);
    const note = 'Ambiguous: one round leaves several weights. A second would settle it.';
    return [{ row: null, col, kind: 'weight', candidates, note }];
  }
  const indices = new Set(loads.flatMap(({ wrong = [] }) => wrong.map(({ index }) => index)));
  return [...indices].map((index) => {
    const errors = loads.map(
      ({ wrong }) => wrong?.find((each) => each.index === index)?.error ?? 0,
    );
    const [first, second] = loads.map(({ weight }, at) => weight + errors[at]);
    const stuck = times(type.width, (bit) => ({
      bit,
      value: ((first >> bit) & 1) as 0 | 1,
    })).filter(({ bit, value }) => ((second >> bit) & 1) === value);
    const slot = slots > 1 ? index % slots : undefined;
    return { row: rowOf(index), col, kind: 'weight', slot, error: errors[0] || errors[1], stuck };
  });
}
