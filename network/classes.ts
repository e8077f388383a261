// From a network's output to classes.

/** NaN counts as the highest score, as it does for ArgMax. */
function beats(score: number, other: number): boolean {
  return !(score <= other) && !Number.isNaN(other);
}

/** The five highest scores' classes, best first; of equals, the earlier. */
export function topFive(scores: Float64Array): number[] {
  const best: number[] = [];
  for (let at = 0; at < scores.length; at++) {
    let rank = best.length;
    while (rank > 0 && beats(scores[at], scores[best[rank - 1]])) rank--;
    if (rank < 5) best.splice(rank, 0, at);
    if (best.length > 5) best.pop();
  }
  return best;
}

/** `last` is the operator that gives the output its values. A lone value is a class, a chance or a logit. */
export function classesOf(scores: Float64Array, last: string | undefined): number[] {
  if (scores.length > 1) return topFive(scores);
  if (last === 'ArgMax') return [scores[0]];
  return [Number(scores[0] > (last?.endsWith('Sigmoid') ? 0.5 : 0))];
}
