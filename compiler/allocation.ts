// STRAIT's weight allocation: rows of W go to rows of PEs so that every faulty PE holds a zero.

export const ALLOCATIONS = ['matching', 'greedy'] as const;
export type Allocation = (typeof ALLOCATIONS)[number];

/** For each row of PEs, its faulty columns. */
export type RowFaults = readonly (readonly number[])[];

type WeightRow = ArrayLike<number>;

const fits = (weights: WeightRow, faulty: readonly number[]): boolean =>
  faulty.every((col) => !weights[col]);

/** For each row of PEs, the weight row that it gets, or -1. Give no more weight rows than there are rows of PEs. */
export function allocate(
  weights: readonly WeightRow[],
  faults: RowFaults,
  method: Allocation,
): number[] {
  return (method === 'greedy' ? greedy : matched)(weights, faults);
}

/** The paper's Algorithm 2: each weight row in turn takes the free row with the most faults that it fits. */
function greedy(weights: readonly WeightRow[], faults: RowFaults): number[] {
  const held = faults.map(() => -1);
  const worstFirst = [...faults.keys()].sort((a, b) => faults[b].length - faults[a].length);
  weights.forEach((row, index) => {
    const place = worstFirst.find((at) => held[at] < 0 && fits(row, faults[at]));
    if (place !== undefined) held[place] = index;
  });
  return held;
}

/** A maximum matching: the greedy one, grown along augmenting paths. */
function matched(weights: readonly WeightRow[], faults: RowFaults): number[] {
  const held = greedy(weights, faults);
  const place = (index: number, tried: Set<number>): boolean =>
    faults.some((faulty, at) => {
      if (tried.has(at) || !fits(weights[index], faulty)) return false;
      tried.add(at);
      if (held[at] >= 0 && !place(held[at], tried)) return false;
      held[at] = index;
      return true;
    });
  for (const index of weights.keys()) if (!held.includes(index)) place(index, new Set());
  return held;
}

/** Some of the weights of a row of W. */
export interface Share {
  source: number;
  weights: Float64Array;
}

/**
 * Tiles that hold every weight once, and none on a faulty PE. A row that fits nowhere leaves the weights that do
 * not fit to a later tile. Every column must have a sound PE.
 */
export function tilesAround(
  rows: readonly Share[],
  faults: RowFaults,
  method: Allocation,
): (Share | undefined)[][] {
  const [tiles, waiting]: [(Share | undefined)[][], Share[]] = [[], [...rows]];
  while (waiting.length > 0) {
    const taken = waiting.splice(0, faults.length);
    const held = allocate(
      taken.map(({ weights }) => weights),
      faults,
      method,
    );
    const tile = held.map((index): Share | undefined => taken[index]);
    for (const { source, weights } of taken.filter((_, index) => !held.includes(index))) {
      const clashes = faults.map((faulty, at) =>
        tile[at] ? Infinity : faulty.filter((col) => weights[col]).length,
      );
      const at = clashes.indexOf(Math.min(...clashes));
      const part = (faulty: boolean): Share => ({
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
