// The arithmetic of FLARE, after Venkatasubramanian, Wan and Cadambe. A weight that is off by e
// changes a result by e times its activation. Activations that are coprime, or that differ in ratio
// between two rounds, therefore identify the faulty weight.
import { times } from '../../../core/arrays.js';
import type { Range } from '../../../core/int-type.js';

export const POOLS = ['odd-prime', 'prime', 'prime-power'] as const;
export type Pool = (typeof POOLS)[number];

/** Lists pairwise coprime numbers up to `max`, largest first. */
export function buildPool(pool: Pool, max: number): number[] {
  const primes = [] as number[];
  const composite = new Uint8Array(max + 1);
  for (let number = 2; number <= max; number++) {
    if (composite[number]) continue;
    primes.push(number);
    for (let multiple = number ** 2; multiple <= max; multiple += number) composite[multiple] = 1;
  }
  const highestPower = (prime: number, power = prime): number =>
    power * prime > max ? power : highestPower(prime, power * prime);
  const numbers = pool === 'prime-power' ? primes.map((prime) => highestPower(prime)) : primes;
  return numbers.slice(pool === 'odd-prime' ? 1 : 0).sort((a, b) => b - a);
}

/**
 * The paper's Theorem 2: an upper bound on the probability that one round leaves several candidate
 * rows, for an error uniform in 1 to `max`.
 */
export function missBound(vector: readonly number[], max: number): number {
  const multiples = vector.reduce((sum, entry) => sum + Math.floor(max / entry), 0);
  return ((vector.length - 1) * multiples) / (vector.length * max);
}

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** Lists up to `count` pairs of numbers from 1 to `max`, no two with the same ratio. */
function ratioPairs(count: number, max: number): number[][] {
  if (count <= max) return times(count, (at) => [at + 1, at === 0 ? count : at]);
  const pairs: number[][] = [];
  for (let first = 1; first <= max && pairs.length < count; first++) {
    for (let second = 1; second <= max; second++)
      if (gcd(first, second) === 1) pairs.push([first, second]);
  }
  return pairs.slice(0, count);
}

/**
 * Builds each round's test vectors for `count` weights. A round has one vector, unless there are
 * too few suitable numbers. It then has several, each of which tests some weights and is zero for
 * the rest.
 */
export function buildRounds(count: number, max: number, pool: Pool, rounds: 1 | 2): number[][][] {
  const coprime = buildPool(pool, max).slice(0, count);
  const entries =
    rounds === 1
      ? (coprime.length > 0 ? coprime : [1]).map((entry) => [entry])
      : coprime.length === count
        ? coprime.map((entry, at) => [entry, coprime[(at + 1) % count]])
        : ratioPairs(count, max);
  const { length } = entries;
  return times(rounds, (round) =>
    times(Math.ceil(count / length), (share) =>
      times(count, (at) => (Math.floor(at / length) === share ? entries[at % length][round] : 0)),
    ),
  );
}

export interface WrongWeight {
  index: number;
  error: number;
}

/**
 * Lists every single-weight error that would cause exactly these deviations in the vectors'
 * results.
 */
export function explainDeviations(
  vectors: readonly (readonly number[])[],
  deviations: readonly number[],
  { min, max }: Range,
): WrongWeight[] {
  const first = deviations.findIndex((deviation) => deviation !== 0);
  return (vectors[first] ?? [])
    .map((entry, index) => ({ index, error: deviations[first] / entry }))
    .filter(({ error }) => Number.isInteger(error) && error >= min && error <= max)
    .filter(({ index, error }) =>
      vectors.every((vector, at) => vector[index] * error === deviations[at]),
    );
}
