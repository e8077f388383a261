// Every command, grouped by the user's job. A command loads only when it is used, which keeps the start short.
import type { Command } from './command.js';

const JOBS: Record<string, Record<string, () => Promise<{ command: Command }>>> = {
  'Choose and generate a design': {
    list: () => import('./commands/list.js'),
    describe: () => import('./commands/describe.js'),
    generate: () => import('./commands/generate.js'),
    registers: () => import('./commands/registers.js'),
  },
  'Verify and synthesize it': {
    doctor: () => import('./commands/doctor.js'),
    verify: () => import('./commands/verify.js'),
    prove: () => import('./commands/prove.js'),
    synth: () => import('./commands/synth.js'),
  },
  'Run your tensors or your network on it': {
    run: () => import('./commands/run.js'),
    infer: () => import('./commands/infer.js'),
    estimate: () => import('./commands/estimate.js'),
    calibrate: () => import('./commands/calibrate.js'),
  },
  'Measure what faults do': {
    inject: () => import('./commands/inject.js'),
    merge: () => import('./commands/merge.js'),
    sweep: () => import('./commands/sweep.js'),
    rank: () => import('./commands/rank.js'),
  },
  'Test a chip for permanent faults': {
    diagnose: () => import('./commands/diagnose.js'),
    selftest: () => import('./commands/selftest.js'),
    atpg: () => import('./commands/atpg.js'),
  },
  'Tolerate faults': {
    repair: () => import('./commands/repair.js'),
    plan: () => import('./commands/plan.js'),
    checks: () => import('./commands/checks.js'),
    train: () => import('./commands/train.js'),
    overclock: () => import('./commands/overclock.js'),
  },
};

export interface ListedCommand extends Command {
  name: string;
  job: string;
}

/** Loads the command of this name, or every command if there is no such command. */
export function loadCommands(wanted?: string): Promise<ListedCommand[]> {
  const all = Object.entries(JOBS).flatMap(([job, commands]) =>
    Object.entries(commands).map(([name, load]) => ({ job, name, load })),
  );
  const named = all.filter(({ name }) => name === wanted);
  return Promise.all(
    (named.length > 0 ? named : all).map(async ({ job, name, load }) => ({
      ...(await load()).command,
      name,
      job,
    })),
  );
}
