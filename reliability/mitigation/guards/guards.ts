// Guards against hardware faults during training, after chapters 4 and 5 of Yi He's dissertation.
// They work with any training loop.

/** The values that the guards monitor after an iteration, or the upper bounds on those values. */
export interface Reading {
  /** The largest magnitude in Adam's first moments. */
  history: number;
  /** The largest moving variance of any BatchNorm. */
  variance: number;
  /** This iteration's loss minus the previous iteration's. */
  lossRise: number;
}

const WATCHED = ['history', 'variance', 'lossRise'] as const;

/** Computes an iteration's reading. A NaN in the inputs gives NaN, which violates any bound. */
export function readingOf(iteration: {
  moments: Iterable<ArrayLike<number>>;
  variances: Iterable<ArrayLike<number>>;
  loss: number;
  previousLoss?: number;
}): Reading {
  const { moments, variances, loss, previousLoss = loss } = iteration;
  const [history, variance] = [moments, variances].map((tensors) => {
    let peak = 0;
    for (const values of tensors) {
      for (let at = 0; at < values.length; at++) peak = Math.max(peak, Math.abs(values[at]));
    }
    return peak;
  });
  return { history, variance, lossRise: loss - previousLoss };
}

/** Returns the first guard whose bound the reading violates, if any. */
export function brokenGuard(reading: Reading, bounds: Reading): keyof Reading | undefined {
  return WATCHED.find((name) => !(reading[name] <= bounds[name]));
}

/** The dissertation puts its bounds this many standard deviations above the mean. */
const DEVIATIONS = 20;

/**
 * Derives bounds by the dissertation's Algorithms 11 and 12, which assume unit variance in every
 * layer. For each layer in order, `depth` is the number of products summed in an output, and `rows`
 * the number summed in a weight's gradient. The loss must use the natural logarithm.
 */
export function derivedBounds(training: {
  batch: number;
  rate: number;
  layers: Record<'depth' | 'rows', number>[];
  /** The length of the run. Without it, `variance` is only the mean variance after one step. */
  iterations?: number;
}): Reading {
  const { batch, rate, layers, iterations } = training;
  // An Adam step moves a weight by about `rate`, and at worst all steps go the same way.
  const drift = rate * (iterations ?? 1);
  const meanVariance = Math.max(
    ...layers.map(({ depth }, at) => (1 + depth * drift ** 2) ** (at + 1)),
  );
  // With fully correlated inputs, one channel's variance is the mean times a squared normal variable.
  const spread = iterations === undefined ? 1 : DEVIATIONS ** 2;
  return {
    history: (DEVIATIONS * Math.sqrt(Math.max(...layers.map(({ rows }) => rows)))) / batch,
    variance: spread * meanVariance,
    lossRise: (DEVIATIONS * Math.SQRT2) / batch,
  };
}

/**
 * Sets each bound to `margin` times the peak of the fault-free readings. Give readings from several
 * runs, since the peaks vary with the initial weights.
 */
export function calibratedBounds(clean: readonly Reading[], margin = 4): Reading {
  const [history, variance, lossRise] = WATCHED.map(
    (name) => margin * clean.reduce((peak, reading) => Math.max(peak, reading[name]), 0),
  );
  return { history, variance, lossRise };
}

export interface GuardAlarm {
  iteration: number;
  guard: keyof Reading;
}

export interface GuardedLoop<Snapshot> {
  iterations: number;
  bounds: Reading;
  /** Runs one iteration. It must use the same batch when it is replayed from the same state. */
  iterate(iteration: number): Reading | Promise<Reading>;
  save(): Snapshot;
  restore(snapshot: Snapshot): void;
  /** Called before the rollback. Switch to a fault-free device here. */
  onAlarm?: (alarm: GuardAlarm) => void;
}

/**
 * Runs a training loop under the guards. After an alarm, restores a snapshot and replays the last
 * two iterations. Stops if the same iteration raises an alarm again.
 */
export async function guarded<Snapshot>(
  loop: GuardedLoop<Snapshot>,
): Promise<{ alarms: GuardAlarm[]; finished: boolean }> {
  const alarms: GuardAlarm[] = [];
  let kept: { iteration: number; snapshot: Snapshot }[] = [];
  for (let iteration = 0; iteration < loop.iterations; iteration++) {
    kept = [...kept.slice(-1), { iteration, snapshot: loop.save() }];
    const guard = brokenGuard(await loop.iterate(iteration), loop.bounds);
    if (!guard) continue;
    const again = alarms.some((alarm) => alarm.iteration === iteration);
    alarms.push({ iteration, guard });
    if (again) return { alarms, finished: false };
    loop.onAlarm?.({ iteration, guard });
    loop.restore(kept[0].snapshot);
    iteration = kept[0].iteration - 1;
    kept = [];
  }
  return { alarms, finished: true };
}
