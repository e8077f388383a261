import { InvalidArgumentError, Option } from 'commander';
import { startCampaignWorker } from '../../api/library.js';
import { type Operands, OPERANDS } from '../../compiler/target.js';
import { InputError } from '../../core/errors.js';
import type { NamedFaultSite } from '../../core/fault-site.js';
import { counted, flagOf } from '../../core/wording.js';
import { nodeScript } from '../../host/node-script.js';
import { MAX_SHARDS, outcomesFrom, type Shard } from '../../reliability/faults/campaign/results.js';
import { replayFault, runCampaign } from '../../reliability/faults/campaign/run.js';
import {
  flagPairs,
  type InjectOptions,
  MAX_FAULTS,
  RUN_OPTIONS,
  setUp,
  type Setup,
  targetOptionsIn,
} from '../../reliability/faults/campaign/setup.js';
import { runOnSlurm } from '../../reliability/faults/campaign/slurm.js';
import { type EngineName, ENGINES } from '../../reliability/faults/engines/open.js';
import { KINDS, OUTCOMES } from '../../reliability/faults/fault.js';
import type { Impact } from '../../reliability/faults/network/impact.js';
import {
  campaignReport,
  checkReportFlags,
  decimal,
  type ReportFlags,
  reportOptions,
} from '../campaign-report.js';
import {
  checkOutputs,
  type Command,
  deviceOptions,
  mappingOption,
  type Report,
  requestedCircuit,
  upsetOption,
  wholeNumber,
} from '../command.js';
import { networkFiles, type NetworkFlags, networkOptions } from '../flags/network.js';
import { operandFiles, type OperandFlags, operandOptions, readOperands } from '../operands.js';
import { warn, withStatus } from '../terminal.js';

type Flags = InjectOptions &
  OperandFlags &
  NetworkFlags &
  ReportFlags & { on?: EngineName; replay?: NamedFaultSite[]; slurm?: number; sbatch?: string[] };

/** The flags that a shard on another machine needs, beside the spec. */
const SHARD_FLAGS = [
  ...(Object.keys(OPERANDS) as (keyof Operands)[]),
  ...RUN_OPTIONS,
  ...([
    'upsets',
    'part',
    'faults',
    'exhaustive',
    'margin',
    'confidence',
    'engine',
    'jobs',
    'timeout',
  ] as const),
];

function parseShard(text: string): Shard {
  const match = /^(\d+)\/(\d+)$/.exec(text);
  if (!match) throw new InvalidArgumentError('Write it as i/n, such as 3/16.');
  return { index: Number(match[1]), count: Number(match[2]) };
}

export const inject: Command<Flags> = {
  name: 'inject',
  summary: 'run a fault campaign, on your network, your tensors or random ones',
  takesSpec: true,
  options: [
    ...operandOptions(),
    ...networkOptions('as many as time allows, drawn at random'),
    mappingOption(),
    wholeNumber(
      '--arrays <n>',
      'with --part buffer: arrays that share each GEMM (default: 1)',
      1,
      1024,
    ),
    wholeNumber(
      '--buffer-tiles <n>',
      'with --part buffer: tiles of weights that each one holds (default: 2)',
      1,
      1024,
    ),
    decimal(
      '--stalls <share>',
      'chance of a gap and of back-pressure in each cycle (default: 0)',
      0.91,
    ),
    wholeNumber('--faults <n>', 'draw this many faults (default: 10000)', 1, MAX_FAULTS),
    decimal(
      '--margin <share>',
      "draw enough faults to know each outcome's rate this closely; a warning names other figures that miss it",
      1,
    ),
    new Option('--exhaustive', 'try every bit in every cycle'),
    new Option('--fault <kind>', `${KINDS.join(', ')} (default: flip)`),
    new Option('--upsets <n>', 'bits that each fault hits, or a range such as 1-5 (default: 1)'),
    new Option('--part <part>', 'hit only pe, io, control or checker; or with --model, buffer'),
    new Option('--engine <engine>', `${ENGINES.join(', ')} (default: fast)`),
    wholeNumber('--jobs <n>', 'workers or simulators (default: one a core)', 1, 1024),
    upsetOption('--replay', 'play just the fault with this upset; may be repeated'),
    new Option('--records <file>', 'write a CSV row for each fault'),
    ...reportOptions(),
    new Option('--shard <i/n>', 'run only the i-th of n equal shares').argParser(parseShard),
    wholeNumber(
      '--slurm [shards]',
      'run the shards as a Slurm job array, and merge them',
      1,
      MAX_SHARDS,
    ).preset('16'),
    new Option(
      '--sbatch <option>',
      'pass an option on, as in --sbatch=--time=60; may be repeated',
    ).argParser((text, earlier: string[] = []) => [...earlier, text]),
    ...deviceOptions('the fast engine'),
  ],
  async run(request) {
    const flags = { ...request.flags, engine: request.flags.engine ?? request.flags.on };
    if (flags.on !== flags.engine) refuse(flags, `--engine ${flags.engine}`, ['on']);
    if (flags.sbatch && flags.slurm === undefined)
      throw new InputError('--sbatch needs --slurm. Add that.');
    const operands = readOperands(flags);
    checkOutputs(
      [flags.out, flags.report, flags.records, flags.waves],
      [request.target, ...operandFiles(flags), ...networkFiles(flags)],
      flags,
    );
    const circuit = requestedCircuit(request, operands);
    const setup = await setUp(circuit, operands, { ...flags, onWarning: warn }, flags.replay);
    checkReportFlags(flags, setup.campaign);
    if (flags.replay) return replay(setup, flags.replay, flags);
    if (flags.slurm !== undefined) return onSlurm(setup, flags.slurm, flags);
    const { results, journal } = await withStatus('Injecting faults', ({ progress }) =>
      runCampaign(setup, { ...flags, onProgress: progress }, startCampaignWorker),
    );
    const speed = `${Number(results.faultsPerSecond.toPrecision(3)).toLocaleString('en-US')} faults a second on the ${results.engine} engine.`;
    const resumed =
      results.resumed > 0
        ? [`Went on after ${counted(results.resumed, 'fault')} of an interrupted run.`]
        : [];
    const footer = results.resumed < results.faults ? [...resumed, speed] : resumed;
    return campaignReport(results, flags, { footer, progress: journal });
  },
};

function refuse(flags: Flags, mode: string, keys: (keyof Flags)[]): void {
  const stray = keys.find((key) => flags[key] !== undefined);
  if (stray) throw new InputError(`${flagOf(stray)} does not go with ${mode}. Leave one out.`);
}

async function replay(setup: Setup, upsets: NamedFaultSite[], flags: Flags): Promise<Report> {
  refuse(flags, '--replay', [
    'out',
    'report',
    'records',
    'shard',
    'slurm',
    'faults',
    'exhaustive',
    'margin',
    'upsets',
    ...(flags.part === 'buffer' ? [] : ['part' as const]),
  ]);
  const result = await withStatus('Replaying', () => replayFault(setup, upsets, flags));
  const { outcome, engine, wrong, alarm, ended, corrected, inPadding, impact } = result;
  const seen = [
    counted(wrong, 'wrong value') + (inPadding ? ', only in padding' : ''),
    ...(corrected ? ['corrected by a vote'] : []),
    alarm ? 'an alarm' : 'no alarm',
    ...(ended ? [] : ['no end']),
    ...(impact && ended ? [impactText(impact)] : []),
  ];
  return {
    json: {
      ...result,
      faults: 1,
      outcomes: outcomesFrom((index) => Number(OUTCOMES[index] === outcome)),
    },
    text: `${outcome}, on ${engine}: ${seen.join(', ')}.${flags.waves === undefined ? '' : `\nWrote ${flags.waves}.`}`,
  };
}

function impactText({ fate, top1 }: Impact): string {
  if (fate !== 'output') return `the same output (masked: ${fate})`;
  return top1 ? 'another best class' : 'another output with the same best class';
}

async function onSlurm(
  { circuit, campaign, engine }: Setup,
  shards: number,
  flags: Flags,
): Promise<Report> {
  refuse(flags, '--slurm', ['shard', 'waves']);
  const given = [
    ...Object.entries(campaign.parameters),
    ...targetOptionsIn(circuit, flags),
    ...SHARD_FLAGS.map((key) => [key, flags[key]] as const),
  ];
  const words = flagPairs(given).map((pair) => pair.join('='));
  const main = nodeScript('../main', import.meta.url);
  const submission = {
    ...flags,
    campaign,
    words: [process.execPath, ...main.flags, main.path, 'inject', campaign.design, ...words],
    shards,
    sbatch: flags.sbatch ?? [],
  };
  const start = performance.now();
  const { results, progress } = await withStatus(
    `Waiting for ${counted(shards, 'shard')} on Slurm`,
    () => runOnSlurm(submission),
  );
  const faultsPerSecond = (1000 * results.faults) / (performance.now() - start);
  return campaignReport(Object.assign(results, { engine, faultsPerSecond }), flags, { progress });
}
