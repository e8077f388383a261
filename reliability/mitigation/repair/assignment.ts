// Solves SalvageDNN's assignment problem: gives each position its own filter, at a low total cost.
import { munkres } from 'munkres';
import { times } from '../../../core/arrays.js';

/** Indexed as `costs[position][filter]`. There may be more filters than positions. */
type Costs = readonly Float64Array[];

/** Branch and bound stops after this many steps without a better assignment. */
const MAX_IDLE_STEPS = 200_000;

export function costOf(costs: Costs, filters: readonly number[]): number {
  return filters.reduce((sum, filter, position) => sum + costs[position][filter], 0);
}

function cheapestFirst(costs: Costs): number[][] {
  return costs.map((row) => times(row.length, (filter) => filter).sort((x, y) => row[x] - row[y]));
}

/** The paper's Algorithm 1: repeatedly takes the cheapest remaining pair of position and filter. */
function greedy(costs: Costs): number[] {
  const queues = cheapestFirst(costs).map((queue) => queue.reverse());
  const filters = times(costs.length, () => -1);
  const used = new Set<number>();
  while (used.size < costs.length) {
    let best = { position: -1, filter: -1, cost: Infinity };
    queues.forEach((queue, position) => {
      if (filters[position] >= 0) return;
      while (used.has(queue[queue.length - 1])) queue.pop();
      const filter = queue[queue.length - 1];
      if (!(costs[position][filter] >= best.cost) || best.position < 0)
        best = { position, filter, cost: costs[position][filter] };
    });
    used.add((filters[best.position] = best.filter));
  }
  return filters;
}

/**
 * The paper's Algorithm 2, starting from the greedy assignment. Unlike the paper's, the bound
 * includes the minimum cost of each unassigned position.
 */
function branchAndBound(costs: Costs): number[] {
  const queues = cheapestFirst(costs);
  const least = queues.map(([filter], position) => costs[position][filter]);
  const used = new Set<number>();
  let best = greedy(costs);
  let bestCost = costOf(costs, best);
  let misses = 0;
  const search = (bound: number): void => {
    const position = used.size;
    if (position === costs.length) {
      best = [...used];
      bestCost = bound;
      misses = 0;
      return;
    }
    for (const filter of queues[position]) {
      const next = bound - least[position] + costs[position][filter];
      if (next >= bestCost || ++misses > MAX_IDLE_STEPS) return;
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
