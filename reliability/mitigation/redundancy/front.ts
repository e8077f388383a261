// The Pareto front of all ways to give each layer one of its choices. Both costs add up over the layers,
// so a part of a mapping that is beaten can be dropped before the next layer is added.

export interface Cost {
  cycles: number;
  /** The cycles, weighted by the chance that an upset in them does harm. */
  risk: number;
}

export interface Point extends Cost {
  /** The last layer's choice, and the mapping of those before. */
  choice: number;
  before?: Point;
}

/** Past this many points, those that lie closest together are dropped. */
export const MAX_POINTS = 100_000;

/** The fastest first. It is `exact` unless it had to be thinned on the way. */
export function paretoFront(layers: readonly (readonly Cost[])[]): {
  points: Point[];
  exact: boolean;
} {
  let points: Point[] = [{ cycles: 0, risk: 0, choice: -1 }];
  let exact = true;
  for (const choices of layers) {
    const longer = choices.flatMap(({ cycles, risk }, choice) =>
      points.map((before) => ({
        cycles: before.cycles + cycles,
        risk: before.risk + risk,
        choice,
        before,
      })),
    );
    longer.sort((first, second) => first.cycles - second.cycles || first.risk - second.risk);
    points = [];
    for (const point of longer)
      if (point.risk < (points.at(-1)?.risk ?? Infinity)) points.push(point);
    exact &&= points.length <= MAX_POINTS;
    points = thinned(points, MAX_POINTS);
  }
  return { points, exact };
}

/** At most `most` of them, spread over their cycles, with both ends. */
export function thinned<Item extends Pick<Cost, 'cycles'>>(points: Item[], most: number): Item[] {
  if (points.length <= most) return points;
  const first = points[0];
  const last = points[points.length - 1];
  const stretchOf = ({ cycles }: Item): number =>
    Math.floor(((most - 1) * (cycles - first.cycles)) / (last.cycles - first.cycles));
  return points.filter((point, at) => at === 0 || stretchOf(point) > stretchOf(points[at - 1]));
}

export function choicesOf(point: Point): number[] {
  const choices: number[] = [];
  for (let at = point; at.before; at = at.before) choices.push(at.choice);
  return choices.reverse();
}
