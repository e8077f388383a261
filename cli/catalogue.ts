// Every command, grouped by the user's job. A command loads only when it is used, which keeps the start short.
import type { Command } from './command.js';

interface Entry {
  /** One line for the list of commands. */
  summary: string;
  load: () => Promise<{ command: Command }>;
}

const JOBS: Record<string, Record<string, Entry>> = {
  'Choose and generate a design': {
    list: { summary: 'list the designs', load: () => import('./commands/list.js') },
    describe: {
      summary: "show a design's parameters, timing and ports",
      load: () => import('./commands/describe.js'),
    },
    generate: { summary: "write a design's Verilog", load: () => import('./commands/generate.js') },
    registers: {
      summary: 'list every flip-flop and memory word of a design',
      load: () => import('./commands/registers.js'),
    },
  },
  'Verify and synthesize it': {
    doctor: {
      summary: 'check that the simulators and other tools work',
      load: () => import('./commands/doctor.js'),
    },
    verify: {
      summary: 'compare the RTL with the golden model on every cycle',
      load: () => import('./commands/verify.js'),
    },
    prove: {
      summary: 'prove a small instance correct by bounded model checking',
      load: () => import('./commands/prove.js'),
    },
    synth: {
      summary: 'report area, flip-flops and the longest path, from Yosys',
      load: () => import('./commands/synth.js'),
    },
  },
  'Run your tensors or your network on it': {
    run: {
      summary: 'compute a matrix product or a convolution',
      load: () => import('./commands/run.js'),
    },
    infer: {
      summary: 'run an ONNX or TFLite model, and report its accuracy and cycles',
      load: () => import('./commands/infer.js'),
    },
    estimate: {
      summary: 'count the cycles and utilisation of each layer of a network',
      load: () => import('./commands/estimate.js'),
    },
    calibrate: {
      summary: "measure the rounding error that float-array's check must allow",
      load: () => import('./commands/calibrate.js'),
    },
  },
  'Measure what faults do': {
    inject: {
      summary: 'run a fault-injection campaign, and report diagnostic coverage',
      load: () => import('./commands/inject.js'),
    },
    merge: {
      summary: 'join the shards of a fault campaign into one report',
      load: () => import('./commands/merge.js'),
    },
    sweep: {
      summary: 'measure accuracy with each bit of one float-array PE stuck',
      load: () => import('./commands/sweep.js'),
    },
    rank: {
      summary: "rank the stuck-at faults in a PE's gates by the accuracy they cost",
      load: () => import('./commands/rank.js'),
    },
  },
  'Test a chip for permanent faults': {
    diagnose: {
      summary: 'locate faulty PEs through the ports, and write a fault map',
      load: () => import('./commands/diagnose.js'),
    },
    selftest: {
      summary: 'make jobs that firmware can run to test every PE',
      load: () => import('./commands/selftest.js'),
    },
    atpg: {
      summary: "generate test patterns for the gates of a design's PE",
      load: () => import('./commands/atpg.js'),
    },
  },
  'Tolerate faults': {
    repair: {
      summary: 'adapt a network to a chip with permanent faults',
      load: () => import('./commands/repair.js'),
    },
    plan: {
      summary: "choose each layer's redundancy mode on fortalesa",
      load: () => import('./commands/plan.js'),
    },
    checks: {
      summary: 'design a set of checksums that detects or locates errors',
      load: () => import('./commands/checks.js'),
    },
    train: {
      summary: 'train a small CNN on a faulty float-array, with and without guards',
      load: () => import('./commands/train.js'),
    },
    overclock: {
      summary: 'simulate overclocking, with the checker catching timing errors',
      load: () => import('./commands/overclock.js'),
    },
  },
};

export interface Listing extends Entry {
  name: string;
  job: string;
}

export const CATALOGUE: Listing[] = Object.entries(JOBS).flatMap(([job, entries]) =>
  Object.entries(entries).map(([name, entry]) => ({ ...entry, name, job })),
);

export type NamedCommand = Command & { name: string };

export async function loadCommand({ name, load }: Listing): Promise<NamedCommand> {
  const { command } = await load();
  return { ...command, name };
}
