// Compares the fault criticality predictors with full simulation, on the example network.
import { percent } from '../../cli/terminal.js';
import { deviationOf, meanOf, sumOf, times } from '../../core/arrays.js';
import { buildCircuit } from '../../designs/spec.js';
import { createRanker, type Score } from '../../reliability/diagnosis/criticality/ranking.js';
import { type Study, studyPe } from '../../reliability/diagnosis/criticality/study.js';
import { EXAMPLE } from '../lib/example.js';
import type { Rows } from '../lib/markdown.js';

const DRAWS = 10;
/**
 * Chaudhuri et al., Table I: the twin's accuracy / missed critical faults, on their 16-bit and
 * 32-bit PEs, for each labelled fraction.
 */
const PAPER = new Map([
  [0.02, '97.4% / 5.1%; 94.3% / 13.3%'],
  [0.05, '100% / 0%; 98.9% / 3.5%'],
  [0.1, '100% / 0%; 100% / 0%'],
]);

const studies = new Map<string, Promise<Study>>();

function studyOf(design: string, row = 7, col = 0): Promise<Study> {
  const key = [design, row, col].join();
  if (!studies.has(key))
    studies.set(
      key,
      studyPe(buildCircuit({ design }), {
        ...EXAMPLE,
        row,
        col,
        limit: design === 'array' ? 100 : 50,
      }),
    );
  return studies.get(key) as Promise<Study>;
}

function cell(scores: Score[]): string {
  const missed = scores.map(({ missed, critical }) => missed / critical);
  const spread = deviationOf(missed) > 0 ? ` ± ${(100 * deviationOf(missed)).toFixed(0)}` : '';
  return `${percent(meanOf(scores.map(({ accuracy }) => accuracy)), 1)} / ${percent(meanOf(missed), 1)}${spread}`;
}

export async function rankPredictors(design: string): Promise<Rows> {
  const study = await studyOf(design);
  const { faults } = await createRanker({ ...EXAMPLE, labelled: 1 })(study);
  const all = study.seconds.simulating;
  const table: Rows = [
    [
      'Labelled',
      'Critical',
      '`twin`',
      '`two-tier`',
      '`grading`',
      'All benign',
      'Time with `twin`, over simulating all',
      'Paper',
    ],
  ];
  for (const [labelled, paper] of PAPER) {
    const draws: Score[][] = [];
    for (const seed of times(DRAWS, (draw) => draw + 1))
      draws.push(
        (await createRanker({ ...EXAMPLE, labelled, seed, evaluate: true })(study)).scores ?? [],
      );
    table.push([
      `${percent(labelled, 0)}: ${Math.ceil(labelled * faults.length)}`,
      `${faults.filter(({ critical }) => critical).length} of ${faults.length.toLocaleString('en-US')}`,
      ...draws[0].map((_, at) => cell(draws.map((scores) => scores[at]))),
      `${(labelled + study.seconds.twin / all).toFixed(3)} of ${all.toFixed(0)} s`,
      paper,
    ]);
  }
  return table;
}

export async function rankTransfer(): Promise<Rows> {
  const places = [
    [7, 0],
    [0, 1],
    [3, 4],
    [5, 7],
  ];
  const names = places.map((place) => `(${place.join(', ')})`);
  const table: Rows = [['Learnt on', ...names]];
  for (const [source, [row, col]] of places.entries()) {
    const from = await createRanker({ ...EXAMPLE, labelled: 1, predictor: 'grading' })(
      await studyOf('array', row, col),
    );
    const cells = [];
    for (const [target, place] of places.entries()) {
      const study = await studyOf('array', place[0], place[1]);
      const {
        scores = [],
        faults,
        threshold,
      } = await createRanker({ ...EXAMPLE, from, evaluate: true })(study);
      const truth = faults.map(({ accuracy = 0 }) => accuracy);
      const squares = sumOf(
        faults.map(({ risk }, at) => (1 + threshold - 2 * risk - truth[at]) ** 2),
      );
      const explained = 1 - squares / (deviationOf(truth) ** 2 * (truth.length - 1));
      const [{ critical, missed }] = scores;
      const falsePositives = faults.filter((fault) => !fault.critical && fault.risk > 0.5).length;
      cells.push(
        target === source
          ? ''
          : `**${critical - missed}** (${critical}), +${falsePositives}, R² ${explained.toFixed(2)}`,
      );
    }
    table.push([names[source], ...cells]);
  }
  return table;
}
