// Marty, Yuki and Derrien's time for N jobs: N / O + S N E, in jobs at the base frequency.

export interface OverclockCost {
  /** O: the frequency over the base. */
  ratio: number;
  /** E: the share of jobs that fail. */
  errorRate: number;
  /** S: the stages of a streaming engine, which all run again. A single engine has 1. */
  stages?: number;
}

/** The paper's break-even rate, (O − 1) / S, does not follow from its own time. This one does. */
export function overclockGain({
  ratio,
  errorRate,
  stages = 1,
}: OverclockCost): Record<'speedup' | 'breakEven', number> {
  return { speedup: 1 / (1 / ratio + stages * errorRate), breakEven: (1 - 1 / ratio) / stages };
}
