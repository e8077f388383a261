// Gives each place a filter of its own, at a low total cost. `costs[place][filter]`; there may be more filters than places.
import { munkres } from 'munkres';
import { times } from '../../../core/arrays.js';

type Costs = readonly Float64Array[];

/** Branch and bound stops after this many steps without a better assignment. */
const PATIENCE = 200_000;

export function costOf(costs: Costs, filters: readonly number[]): number {
  return filters.reduce((sum, filter, place) => sum + costs[place][filter], 0);
}

function cheapestFirst(costs: Costs): number[][] {
  return costs.map((row) => times(row.length, (filter) => filter).sort((x, y) => row[x] - row[y]));
}

/** Algorithm 1: the cheapest pair that is left, again and again. */
function greedy(costs: Costs): number[] {
  const queues = cheapestFirst(costs).map((queue) => queue.reverse());
  const filters = times(costs.length, () => -1);
  const used = new Set<number>();
  while (used.size < costs.length) {
    let best = { place: -1, filter: -1, cost: Infinity };
    queues.forEach((queue, place) => {
      if (filters[place] >= 0) return;
      while (used.has(queue[queue.length - 1])) queue.pop();
      const filter = queue[queue.length - 1];
      if (!(costs[place][filter] >= best.cost) || best.place < 0)
        best = { place, filter, cost: costs[place][filter] };
    });
    used.add((filters[best.place] = best.filter));
  }
  return filters;
}

/** Algorithm 2, from the greedy assignment. Our bound adds the least that each later place can cost. */
function branchAndBound(costs: Costs): number[] {
  const queues = cheapestFirst(costs);
  const least = queues.map(([filter], place) => costs[place][filter]);
  const used = new Set<number>();
  let best = greedy(costs);
  let bestCost = costOf(costs, best);
  let misses = 0;
  const search = (bound: number): void => {
    const place = used.size;
    if (place === costs.length) {
      [best, bestCost, misses] = [[...used], bound, 0];
      return;
    }
    for (const filter of queues[place]) {
      const next = bound - least[place] + costs[place][filter];
      if (next >= bestCost || ++misses > PATIENCE) return;
      if (used.has(filter)) continue;
      used.add(filter);
      search(next);
      used.delete(filter);
    }
  };
  search(least.reduce((sum, cost) => sum + cost, 0));
  return best;
}

/** The Hungarian method. */
function exact(costs: Costs): number[] {
  return munkres(costs)
    .sort(([x], [y]) => x - y)
    .map(([, filter]) => filter);
}

export const ASSIGNMENTS = { greedy, 'branch-and-bound': branchAndBound, exact };
