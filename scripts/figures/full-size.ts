// Measures fault campaigns on full-size networks: their speed, memory and set-up.
import { mkdirSync } from 'node:fs';
import { formatNpy } from '../../formats/tensors/npy.js';
import { writeOutput } from '../../host/output-files.js';
import { Scratch } from '../../host/scratch.js';
import { vector } from '../../network/value.js';
import { bestTimes, bold, rounded } from '../lib/figures.js';
import type { Rows } from '../lib/markdown.js';
import { buildRelease } from '../lib/release.js';
import { flagsOf, fullSizeSubject, type Subject } from '../lib/subjects.js';
import { timeCommand } from './command-speed.js';
import { timeInference } from './network.js';

const RELEASE = '0be95e4';

interface Campaign {
  size: number;
  samples: number;
  faults: number;
  /** The command of another build. */
  main?: string;
  labels?: string;
}

async function runCampaign(
  subject: Subject,
  { size, samples, faults, main, labels }: Campaign,
): Promise<{ rate: number; time: number; megabytes: number }> {
  const words = `inject array --rows ${size} --cols ${size} --limit ${samples} --faults ${faults} --calibration-samples 2 --jobs 1 --json`;
  const labelled = labels ? ['--labels', labels] : [];
  const { stdout, time, megabytes } = await timeCommand(
    [...words.split(' '), ...flagsOf(subject), ...labelled],
    main,
  );
  return {
    rate: (JSON.parse(stdout) as { faultsPerSecond: number }).faultsPerSecond,
    time,
    megabytes,
  };
}

async function inScratch(measure: (scratch: Scratch) => Promise<Rows>): Promise<Rows> {
  const scratch = new Scratch();
  return measure(scratch).finally(() => scratch.close());
}

export function fullSizeCampaigns(given: Subject[]): Promise<Rows> {
  return inScratch(async (scratch) => {
    const table: Rows = [['Model', 'Array', 'Faults a second', 'Seconds in all', 'Peak MB']];
    const own = (['MobileNetV2', 'ResNet-50'] as const).flatMap((name) =>
      (['int8', 'float'] as const).map((type) => fullSizeSubject(scratch, name, type, 2)),
    );
    for (const subject of [...own, ...given]) {
      for (const size of subject.title.endsWith('float') ? [16] : [4, 16, 256]) {
        const { rate, time, megabytes } = await runCampaign(subject, {
          size,
          samples: 2,
          faults: 500,
        });
        table.push([subject.title, `${size}×${size}`, rounded(rate), rounded(time), megabytes]);
      }
    }
    return table;
  });
}

/** The set-up of a sample is the time that a campaign with labels gains from each further sample, with the same number of faults. */
export function fullSizeSetUp(): Promise<Rows> {
  return inScratch(async (scratch) => {
    const table: Rows = [['Model', 'Inference, ms', 'Set-up of a sample, ms', 'Over an inference']];
    for (const [name, many] of [
      ['MobileNetV2', 102],
      ['ResNet-50', 22],
    ] as const) {
      const subject = fullSizeSubject(scratch, name, 'int8', many);
      const labels = scratch.path(`labels-${many}.npy`);
      writeOutput(labels, formatNpy(vector(new Float64Array(many)), 'i4'), {});
      const [inference] = await bestTimes([timeInference(subject).time]);
      const short = await runCampaign(subject, { size: 16, samples: 2, faults: many, labels });
      const long = await runCampaign(subject, { size: 16, samples: many, faults: many, labels });
      const setUp = (long.time - short.time) / (many - 2);
      table.push([
        subject.title,
        rounded(1000 * inference),
        rounded(1000 * setUp),
        bold(setUp / inference),
      ]);
    }
    return table;
  });
}

export function releaseFaults(): Promise<Rows> {
  return inScratch(async (scratch) => {
    mkdirSync(scratch.path('release'));
    const main = await buildRelease(RELEASE, scratch.path('release'));
    const subject = fullSizeSubject(scratch, 'MobileNetV2', 'int8', 1);
    const campaign = { size: 16, samples: 1, faults: 1000 };
    const before = await runCampaign(subject, { ...campaign, main });
    const now = await runCampaign(subject, campaign);
    const row = (title: string, { rate, time, megabytes }: typeof now): Rows[number] => [
      title,
      rounded(rate),
      bold(rate / before.rate),
      rounded(time),
      megabytes,
    ];
    return [
      ['Build', 'Faults a second', `Over ${RELEASE}`, 'Seconds in all', 'Peak MB'],
      row(`Release ${RELEASE}`, before),
      row('This one', now),
    ];
  });
}
