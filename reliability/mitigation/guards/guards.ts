// Guards against a hardware fault in training, after chapters 4 and 5 of Yi He's dissertation. They need nothing of our trainer.

/** What is watched after an iteration, or the bounds on that. */
export interface Reading {
  /** The largest magnitude in Adam's first moments. */
  history: number;
  /** The largest moving variance of any BatchNorm. */
  variance: number;
  /** This iteration's loss, less the one before. */
  lossRise: number;
}

const WATCHED = ['history', 'variance', 'lossRise'] as const;

/** A NaN anywhere gives NaN, which no bound admits. */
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

/** The first guard that the reading sets off. */
export function brokenGuard(reading: Reading, bounds: Reading): keyof Reading | undefined {
  return WATCHED.find((name) => !(reading[name] <= bounds[name]));
}

/**
 * Algorithms 11 and 12. Of each layer in order, `depth` is the products in an output, and `rows` those in a weight's gradient.
 * They assume unit variance in every layer, and no noise from batch to batch.
 */
export function derivedBounds(training: {
  batch: number;
  rate: number;
  layers: Record<'depth' | 'rows', number>[];
}): Reading {
  const { batch, rate, layers } = training;
  return {
    history: (20 * Math.sqrt(Math.max(...layers.map(({ rows }) => rows)))) / batch,
    // Adam's k tends to 1 from below.
    variance: Math.max(...layers.map(({ depth }, at) => (1 + depth * rate ** 2) ** (at + 1))),
    lossRise: (20 * Math.SQRT2) / (batch * Math.LN10),
  };
}

/** `margin` times the most that clean runs showed. Give several: the peaks vary with the first weights. */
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
  /** The same iteration from the same state must take the same batch. */
  iterate(iteration: number): Reading | Promise<Reading>;
  save(): Snapshot;
  restore(snapshot: Snapshot): void;
  /** The place to move to a sound device. */
  onAlarm?: (alarm: GuardAlarm) => void;
}

/** After an alarm it runs the last two iterations again, from a snapshot. It stops if the same iteration alarms again. */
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
    [iteration, kept] = [kept[0].iteration - 1, []];
  }
  return { alarms, finished: true };
}
