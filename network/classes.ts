// Reads the predicted classes from a network's output.
import type { Operator } from './operators/operator.js';

/** NaN counts as the highest score, as it does for ArgMax. */
function beats(score: number, other: number): boolean {
  return !(score <= other) && !Number.isNaN(other);
}

/** The classes with the five highest scores, best first. Ties go to the lower class. */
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

/** The predicted classes, best first. `meaning` says whether a single score is a class, a probability or a logit. */
export function classify(scores: Float64Array, meaning: Operator['meaning']): number[] {
  if (scores.length > 1) return topFive(scores);
  if (meaning === 'class') return [scores[0]];
  return [Number(scores[0] > (meaning === 'probability' ? 0.5 : 0))];
}
