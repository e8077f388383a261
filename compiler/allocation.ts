// STRAIT's weight allocation: assigns rows of W to rows of PEs so that every faulty PE holds a
// zero.

export const ALLOCATIONS = ['matching', 'greedy'] as const;
export type Allocation = (typeof ALLOCATIONS)[number];

/** For each row of PEs, its faulty columns. */
export type RowFaults = readonly (readonly number[])[];

type WeightRow = ArrayLike<number>;

const fits = (weights: WeightRow, faulty: readonly number[]): boolean =>
  faulty.every((col) => !weights[col]);

/**
 * Returns the index of the weight row assigned to each row of PEs, or -1 for none. There must be no
 * more weight rows than rows of PEs.
 */
export function allocate(
  weights: readonly WeightRow[],
  faults: RowFaults,
  method: Allocation,
): number[] {
  return (method === 'greedy' ? allocateGreedily : allocateByMatching)(weights, faults);
}

/**
 * Algorithm 2 of the STRAIT paper: each weight row in turn takes the free row of PEs with the most
 * faults, among the rows that it fits.
 */
function allocateGreedily(weights: readonly WeightRow[], faults: RowFaults): number[] {
  const assigned = faults.map(() => -1);
  const worstFirst = [...faults.keys()].sort((a, b) => faults[b].length - faults[a].length);
  weights.forEach((row, index) => {
    const place = worstFirst.find((at) => assigned[at] < 0 && fits(row, faults[at]));
    if (place !== undefined) assigned[place] = index;
  });
  return assigned;
}

/** Finds a maximum bipartite matching by extending the greedy one along augmenting paths. */
function allocateByMatching(weights: readonly WeightRow[], faults: RowFaults): number[] {
  const assigned = allocateGreedily(weights, faults);
  const place = (index: number, tried: Set<number>): boolean =>
    faults.some((faulty, at) => {
      if (tried.has(at) || !fits(weights[index], faulty)) return false;
      tried.add(at);
      if (assigned[at] >= 0 && !place(assigned[at], tried)) return false;
      assigned[at] = index;
      return true;
    });
  for (const index of weights.keys()) if (!assigned.includes(index)) place(index, new Set());
  return assigned;
}

/** Row `source` of W, or a part of it with zeros in place of the other weights. */
export interface RowPart {
  source: number;
  weights: Float64Array;
}

/**
 * Packs the rows into tiles that hold every weight once, and none on a faulty PE. If a row fits
 * nowhere, the weights that would land on faulty PEs move to a later tile. Every column must have a
 * fault-free PE.
 */
export function tilesAround(
  rows: readonly RowPart[],
  faults: RowFaults,
  method: Allocation,
): (RowPart | undefined)[][] {
  const tiles: (RowPart | undefined)[][] = [];
  const waiting = [...rows];
  while (waiting.length > 0) {
    const taken = waiting.splice(0, faults.length);
    const assigned = allocate(
      taken.map(({ weights }) => weights),
      faults,
      method,
    );
    const tile = assigned.map((index): RowPart | undefined => taken[index]);
    for (const { source, weights } of taken.filter((_, index) => !assigned.includes(index))) {
      const clashes = faults.map((faulty, at) =>
        tile[at] ? Infinity : faulty.filter((col) => weights[col]).length,
      );
      const at = clashes.indexOf(Math.min(...clashes));
      const part = (faulty: boolean): RowPart => ({
        source,
        weights: weights.map((weight, col) => (faults[at].includes(col) === faulty ? weight : 0)),
      });
      tile[at] = part(false);
      if (clashes[at] > 0) waiting.push(part(true));
    }
    tiles.push(tile);
  }
  return tiles;
}
