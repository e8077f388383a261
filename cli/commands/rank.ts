import { Option } from 'commander';
import { counted } from '../../core/wording.js';
import {
  ranker,
  type Ranking,
  type RankOptions,
} from '../../reliability/diagnosis/criticality/ranking.js';
import { studyPe } from '../../reliability/diagnosis/criticality/study.js';
import {
  checkOutputs,
  type Command,
  force,
  placeOptions,
  requestedCircuit,
  share,
  written,
} from '../command.js';
import { networkFiles, type NetworkFlags, networkOf, networkOptions } from '../flags/network.js';
import { percent, table, withStatus } from '../terminal.js';

const SHOWN = 10;

type Flags = Omit<RankOptions, keyof NetworkFlags | 'from'> &
  NetworkFlags & { from?: string; out?: string; force?: boolean; rtl?: undefined };

export const rank: Command<Flags> = {
  name: 'rank',
  summary: "rank the faults in a PE's gates by what they do to a network",
  takesSpec: true,
  options: [
    ...networkOptions('100'),
    ...placeOptions(),
    share(
      '--threshold <accuracy>',
      'a fault is critical below this (default: 5 points under fault-free)',
    ),
    share('--labelled <share>', 'simulate this share of the faults to learn from (default: 5%)'),
    new Option('--predictor <name>', 'twin, two-tier or grading (default: twin)'),
    new Option('--from <file>', "learn from the simulated faults of another PE's list instead"),
    new Option('--evaluate', 'simulate all the other faults too, and judge the predictors by them'),
    new Option('--out <file>', 'write the list as JSON, for atpg --ranking'),
    force(),
  ],
  async run(request) {
    const { flags } = request;
    const circuit = requestedCircuit(request);
    checkOutputs([flags.out], [request.target, flags.from, ...networkFiles(flags)], flags);
    const result = await withStatus('Ranking', async ({ progress }) => {
      const options = { ...flags, ...networkOf(flags), onProgress: progress };
      return ranker(options)(await studyPe(circuit, options));
    });
    const { faults, row, col, simulated, seconds } = result;
    const rows = faults
      .slice(0, SHOWN)
      .map(({ net, value, risk, accuracy }) => [
        `n${net}`,
        value,
        risk.toFixed(2),
        accuracy === undefined ? '' : percent(accuracy),
      ]);
    const lines = [
      `With no fault: ${percent(result.faultFree)}, on ${counted(result.samples, 'sample')}. A fault is critical below ${percent(result.threshold)}.`,
      `PE (${row}, ${col}) has ${counted(faults.length, 'fault')}. ${simulated.toLocaleString('en-US')} were simulated, in ${seconds.simulating.toFixed(1)} s${simulated < faults.length ? `, and ${result.predictor} predicts the rest` : ''}.`,
      `Critical: ${faults.filter(({ critical }) => critical).length.toLocaleString('en-US')}. The list begins:`,
      table([['Net', 'Stuck at', 'Risk', 'Simulated accuracy'], ...rows], '  '),
      ...scores(result),
      ...written([[flags.out, () => `${JSON.stringify(result)}\n`]], flags),
    ];
    return { json: result, text: lines.join('\n') };
  },
};

function scores({ scores: all }: Ranking): string[] {
  if (!all) return [];
  const rows = all.map(({ predictor, accuracy, missed }) => [
    predictor,
    percent(accuracy, 1),
    missed,
  ]);
  return [
    `On the ${counted(all[0].faults, 'held-out fault')}, of which ${all[0].critical} are critical:`,
    table([['Predictor', 'Right', 'Critical ones missed'], ...rows], '  '),
  ];
}
