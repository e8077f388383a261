// Runs a campaign, or replays one of its faults.
import { availableParallelism } from 'node:os';
import type { Worker } from 'node:worker_threads';
import { countBelow, times } from '../../../core/arrays.js';
import type { Effect } from '../../../core/effect.js';
import { InputError } from '../../../core/errors.js';
import type { NamedFaultSite } from '../../../core/fault-site.js';
import { sha256 } from '../../../host/cache.js';
import { checkOutput } from '../../../host/output-files.js';
import { ProbeIndex } from '../../../sim/device.js';
import { type EngineName, isNetwork, openEngine } from '../engines/open.js';
import { checkCycles, type Outcome, outcomeOf, OUTCOMES, remarkOn, REMARKS } from '../fault.js';
import { NetworkEffect } from '../network/engine.js';
import { type Impact, unpackImpact } from '../network/impact.js';
import { dropNetwork, locate } from '../network/workload.js';
import {
  type Assignment,
  type Classifier,
  classify,
  classifyInOrder,
  type Findings,
  workerClassifier,
} from './classifiers.js';
import { Journal } from './journal.js';
import { recordOf, recordsHeader } from './records.js';
import { joined, MAX_SHARDS, rangeOfShard, type Results } from './results.js';
import type { InjectOptions, Setup } from './setup.js';
import { type Finding, Tally } from './tally.js';

const SAVE_MS = 1000;
/** A further classifier pays for its start-up only if it gets at least this many faults. */
const FAULTS_PER_CLASSIFIER = { fast: 20_000, golden: 200, icarus: 4, verilator: 50 };
/** On a network it also pays with this many samples, since each classifier sets up the samples that it meets. */
const SAMPLES_PER_CLASSIFIER = 32;

export interface Injection extends Results {
  engine: EngineName;
  /** Number of faults that an interrupted run had done already. */
  resumed: number;
  /** The speed of this run, without the set-up and the simulator's build. */
  faultsPerSecond: number;
}

export type StartWorker = (assignment: Assignment) => Worker;

/** The journal holds the whole campaign until it is told to forget it. */
export interface FinishedCampaign {
  results: Injection;
  journal: Journal;
}

export async function runCampaign(
  setup: Setup,
  options: InjectOptions,
  startWorker: StartWorker,
): Promise<FinishedCampaign> {
  const { campaign, registers, engine } = setup;
  const { shard = { index: 1, count: 1 }, records } = options;
  if (!(
    Number.isInteger(shard.index + shard.count) &&
    shard.index >= 1 &&
    shard.index <= shard.count &&
    shard.count <= MAX_SHARDS
  )) {
    throw new InputError(
      `There is no shard ${shard.index}/${shard.count}. Give i/n, with i from 1 to n and n up to ${MAX_SHARDS}.`,
    );
  }
  if (options.waves !== undefined)
    throw new InputError('--waves shows one fault. Name it with --replay.');
  if (records !== undefined) checkOutput(records, options);
  const { first, end } = rangeOfShard(campaign.faults, shard);
  const header = recordsHeader(campaign);
  const key = sha256(JSON.stringify([campaign.id, shard, engine, header]));
  const journal = new Journal(key, records, header);
  const resumed = journal.earlier?.faults ?? 0;
  const tally = new Tally(registers);
  const soFar = (): Results => ({
    ...joined([journal.earlier ?? [], tally.results(campaign, shard)].flat(), shard),
    campaign,
  });
  const classifiers: Classifier[] = [];
  try {
    await openClassifiers(
      classifiers,
      setup,
      { ...options, faults: end - first - resumed },
      startWorker,
    );
    let start = performance.now();
    let saveAt = start + SAVE_MS;
    await classifyInOrder(classifiers, { first: first + resumed, end }, (from, findings) => {
      const { outcomes, setUpMs = 0 } = findings;
      start += setUpMs / classifiers.length;
      let lines = '';
      for (let at = 0; at < outcomes.length; at++) {
        const finding = findingOf(setup, from + at, findings, at);
        tally.add(finding);
        if (records !== undefined) lines += recordOf(registers, from + at, finding);
      }
      journal.append(lines);
      options.onProgress?.(from + outcomes.length - first, end - first);
      const now = performance.now();
      if (now < saveAt) return;
      journal.save(soFar());
      // Saving a large design's counts is slow, so wait long enough that it takes about 3% of the time.
      saveAt = performance.now() + Math.max(SAVE_MS, 30 * (performance.now() - now));
    });
    const faultsPerSecond = (1000 * (end - first - resumed)) / (performance.now() - start);
    const results = soFar();
    journal.save(results);
    return { results: { ...results, engine, resumed, faultsPerSecond }, journal };
  } finally {
    journal.close();
    await Promise.all(classifiers.map((classifier) => classifier.close()));
  }
}

/** Unpacks the finding for fault number `index`, which is at position `at` in its chunk. */
function findingOf(
  { space, workload }: Setup,
  index: number,
  findings: Findings,
  at: number,
): Finding {
  const { outcomes, remarks, wrong, impacts } = findings;
  const fault = space.at(index);
  const finding: Finding = {
    fault,
    outcome: OUTCOMES[outcomes[at]],
    remark: REMARKS[remarks[at]],
    wrong: wrong[at],
  };
  if (!impacts || !isNetwork(workload)) return finding;
  const { sample } = locate(workload, fault[0].cycle);
  const slot = countBelow(workload.samples, sample);
  return { ...finding, network: { sample, slot, impact: unpackImpact(impacts[at]) } };
}

/** Adds each classifier to `classifiers` as it opens, so that the caller can close them whatever happens. */
async function openClassifiers(
  classifiers: Classifier[],
  setup: Setup,
  options: InjectOptions & { faults: number },
  startWorker: StartWorker,
): Promise<void> {
  const { circuit, workload, selection, space, engine: name } = setup;
  const samples = isNetwork(workload) ? (workload.samples.length * options.faults) / space.size : 0;
  const worthwhile = Math.ceil(
    Math.max(options.faults / FAULTS_PER_CLASSIFIER[name], samples / SAMPLES_PER_CLASSIFIER),
  );
  const count = Math.max(1, options.jobs ?? Math.min(availableParallelism(), worthwhile));
  if (count > 1 && (name === 'fast' || name === 'golden')) {
    const spec = { design: circuit.design, ...circuit.hardware.parameters };
    if (isNetwork(workload)) dropNetwork(workload);
    const assignment = { spec, engine: name, workload, selection };
    await Promise.all(
      times(count, async () => classifiers.push(await workerClassifier(startWorker(assignment)))),
    );
    return;
  }
  const yieldToEvents = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));
  // Open them one after the other, so that all but the first find Verilator's build in the cache.
  while (classifiers.length < count) {
    const engine = await openEngine(
      name,
      { circuit, workload, kind: selection.kind },
      { ...options, itemised: false },
    );
    classifiers.push({
      classify: (chunk) => yieldToEvents().then(() => classify(engine, space, chunk)),
      close: async () => engine.close?.(),
    });
  }
}

export interface Replay extends Pick<Effect, 'alarm' | 'ended' | 'wrong'> {
  engine: EngineName;
  outcome: Outcome;
  /** 1 if a vote put the results right, as a campaign would count it. */
  corrected: number;
  /** True if every wrong output is padding, which the host throws away. */
  inPadding: boolean;
  /** On a network, what the fault did to it. `scores` is the model's first output. */
  impact?: Impact;
  scores?: number[];
}

/** Plays one fault, with a waveform if the options ask for one. */
export async function replayFault(
  setup: Setup,
  upsets: NamedFaultSite[],
  options: InjectOptions,
): Promise<Replay> {
  const { circuit, workload, campaign, registers, engine: name } = setup;
  const index = new ProbeIndex(registers);
  const fault = upsets
    .map(({ register, bit, cycle }) => ({ register: index.find(register, bit), bit, cycle }))
    .sort((first, second) => first.cycle - second.cycle);
  if (!isNetwork(workload)) checkCycles(fault, campaign.cycles);
  const engine = await openEngine(name, { circuit, workload, kind: campaign.kind }, options);
  try {
    const effect = await engine.effectOf(fault);
    const { alarm, ended, wrong } = effect;
    const onNetwork = effect instanceof NetworkEffect && {
      impact: effect.impact,
      scores: [...effect.scores],
    };
    const remark = remarkOn(effect);
    const remarks = { corrected: Number(remark === 'corrected'), inPadding: remark === 'padding' };
    return {
      engine: name,
      outcome: outcomeOf(effect),
      alarm,
      ended,
      wrong,
      ...remarks,
      ...onNetwork,
    };
  } finally {
    await engine.close?.();
  }
}
