import { availableParallelism } from 'node:os';
import type { Worker } from 'node:worker_threads';
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { sha256 } from '../../host/cache.js';
import { checkOutput } from '../../host/output-files.js';
import { ProbeIndex } from '../../sim/device.js';
import type { Effect } from '../../sim/player.js';
import { type NamedUpset, type Outcome, outcomeOf } from './fault.js';
import { Journal, recordOf } from './journal.js';
import { type Assignment, classify, classifyInOrder, type Lane, workerLane } from './lanes.js';
import { modelEngine } from './model-engines.js';
import { joined, MAX_SHARDS, rangeOfShard, type Results } from './results.js';
import { RtlEngine } from './rtl-engine.js';
import type { EngineName, InjectOptions, Setup } from './setup.js';
import { Tally } from './tally.js';

const SAVE_MS = 1000;
/** With fewer faults than this for each, more lanes would not pay for their start. */
const FAULTS_A_LANE = { fast: 20_000, golden: 200, icarus: 4, verilator: 50 };

export interface Injection extends Results {
  engine: EngineName;
  /** Faults that an interrupted run had done already. */
  resumed: number;
  /** Of this run, without the set-up and the simulator's build. */
  faultsPerSecond: number;
}

export type StartWorker = (assignment: Assignment) => Worker;

export async function runCampaign(
  setup: Setup,
  options: InjectOptions,
  startWorker: StartWorker,
): Promise<Injection> {
  const { campaign, registers, space, engine } = setup;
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
  const journal = new Journal(sha256(JSON.stringify([campaign.id, shard, engine])), records);
  const resumed = journal.earlier?.faults ?? 0;
  const tally = new Tally(registers);
  const soFar = (): Results => ({
    ...joined([journal.earlier ?? [], tally.results(campaign, shard)].flat(), shard),
    campaign,
  });
  const lanes: Lane[] = [];
  try {
    await openLanes(lanes, setup, { ...options, faults: end - first - resumed }, startWorker);
    const start = performance.now();
    let saveAt = start + SAVE_MS;
    await classifyInOrder(lanes, { first: first + resumed, end }, (from, { outcomes, wrong }) => {
      let lines = '';
      outcomes.forEach((outcome, at) => {
        const fault = space.at(from + at);
        tally.add(fault, outcome);
        if (records !== undefined)
          lines += recordOf(registers, from + at, fault, outcome, wrong[at]);
      });
      journal.append(lines);
      options.onProgress?.(from + outcomes.length - first, end - first);
      const now = performance.now();
      if (now < saveAt) return;
      journal.save(soFar());
      // A large design's counts take a while to save; that stays a small share of the time.
      saveAt = performance.now() + Math.max(SAVE_MS, 30 * (performance.now() - now));
    });
    const faultsPerSecond = (1000 * (end - first - resumed)) / (performance.now() - start);
    journal.complete(options);
    return { ...soFar(), engine, resumed, faultsPerSecond };
  } finally {
    journal.close();
    await Promise.all(lanes.map((lane) => lane.close()));
  }
}

/** Adds each lane to `lanes` as it opens, so that the caller can close them whatever happens. */
async function openLanes(
  lanes: Lane[],
  setup: Setup,
  options: InjectOptions & { faults: number },
  startWorker: StartWorker,
): Promise<void> {
  const { circuit, scenario, selection, space, engine: name } = setup;
  const worthwhile = Math.ceil(options.faults / FAULTS_A_LANE[name]);
  const count = Math.max(1, options.jobs ?? Math.min(availableParallelism(), worthwhile));
  if (name === 'icarus' || name === 'verilator') {
    // One after the other, so that all but the first find Verilator's build in the cache.
    while (lanes.length < count) {
      const engine = await RtlEngine.open(
        name,
        { circuit, scenario, kind: selection.kind },
        options,
      );
      lanes.push({
        classify: (chunk) => classify(engine, space, chunk),
        close: () => engine.close(),
      });
      await engine.checkClean();
    }
  } else if (count === 1) {
    const engine = modelEngine(name, circuit, scenario, selection.kind);
    const breathe = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));
    lanes.push({
      classify: (chunk) => breathe().then(() => classify(engine, space, chunk)),
      close: breathe,
    });
  } else {
    const spec = { design: circuit.design, ...circuit.hardware.parameters };
    const assignment = { spec, engine: name, scenario, selection };
    await Promise.all(
      times(count, async () => lanes.push(await workerLane(startWorker(assignment)))),
    );
  }
}

export interface Replay extends Pick<Effect, 'alarm' | 'ended' | 'wrong'> {
  engine: EngineName;
  outcome: Outcome;
}

/** Plays one fault, with a waveform if the options ask for one. */
export async function replayFault(
  setup: Setup,
  upsets: NamedUpset[],
  options: InjectOptions,
): Promise<Replay> {
  const {
    circuit,
    scenario,
    registers,
    engine,
    selection: { kind },
  } = setup;
  const index = new ProbeIndex(registers);
  const fault = upsets
    .map(({ register, bit, cycle }) => ({ register: index.find(register, bit), bit, cycle }))
    .sort((first, second) => first.cycle - second.cycle);
  if (fault.length === 0 || fault.some(({ cycle }) => !(cycle >= 1 && cycle <= scenario.cycles))) {
    throw new InputError(`--replay needs a cycle of this run. Give 1 to ${scenario.cycles}.`);
  }
  let effect: Effect;
  if (engine === 'fast' || engine === 'golden') {
    effect = modelEngine(engine, circuit, scenario, kind).effectOf(fault);
  } else {
    const rtl = await RtlEngine.open(engine, { circuit, scenario, kind }, options);
    effect = await rtl.trace(fault).finally(() => rtl.close());
  }
  return {
    engine,
    outcome: outcomeOf(effect),
    alarm: effect.alarm,
    ended: effect.ended,
    wrong: effect.wrong,
  };
}
