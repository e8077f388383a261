// The Pareto front over all assignments of one choice to each layer. Both costs are sums over the
// layers, so a dominated partial mapping can be dropped before the next layer is added.

export interface Cost {
  cycles: number;
  /**
   * The cycles, weighted by the probability that a bit flip in them changes the network's answer.
   */
  risk: number;
}

export interface Point extends Cost {
  /** The last layer's choice. `before` is the mapping of the earlier layers. */
  choice: number;
  before?: Point;
}

/** A front with more points than this is thinned by dropping those that lie closest together. */
export const MAX_POINTS = 100_000;

/** Returns the front, fastest point first. `exact` is false if it had to be thinned. */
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
    points = thinOut(points, MAX_POINTS);
  }
  return { points, exact };
}

/** Keeps at most `most` points, evenly spread over the range of cycles, including both ends. */
export function thinOut<Item extends Pick<Cost, 'cycles'>>(points: Item[], most: number): Item[] {
  if (points.length <= most) return points;
  const first = points[0];
  const last = points[points.length - 1];
  const bucketOf = ({ cycles }: Item): number =>
    Math.floor(((most - 1) * (cycles - first.cycles)) / (last.cycles - first.cycles));
  return points.filter((point, at) => at === 0 || bucketOf(point) > bucketOf(points[at - 1]));
}

export function choicesOf(point: Point): number[] {
  const choices: number[] = [];
  for (let at = point; at.before; at = at.before) choices.push(at.choice);
  return choices.reverse();
}
