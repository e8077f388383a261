// The cost model of Marty, Yuki and Derrien: N jobs take N / O + S × N × E, in units of one job's
// time at the base frequency.

export interface OverclockCost {
  /** O: the clock frequency divided by the base frequency. */
  ratio: number;
  /** E: the fraction of jobs that fail. */
  errorRate: number;
  /** S: the stages of a streaming engine, all of which rerun after a failure (default 1). */
  stages?: number;
}

/**
 * Computes the speedup and the break-even error rate, (1 − 1 / O) / S. The paper gives (O − 1) / S,
 * which does not follow from its own formula for the time.
 */
export function overclockGain({
  ratio,
  errorRate,
  stages = 1,
}: OverclockCost): Record<'speedup' | 'breakEven', number> {
  return { speedup: 1 / (1 / ratio + stages * errorRate), breakEven: (1 - 1 / ratio) / stages };
}
