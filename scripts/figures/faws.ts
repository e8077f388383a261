// Measures FAWS at its paper's number of generations, against random placements and a rule with no search.
import { percent } from '../../cli/terminal.js';
import { deviationOf, meanOf, sumOf, times } from '../../core/arrays.js';
import { Random } from '../../core/random.js';
import { buildCircuit } from '../../designs/spec.js';
import type { FaultMap } from '../../formats/fault-map.js';
import { repair } from '../../index.js';
import { intermittentPes } from '../../reliability/mitigation/repair/defects/profile.js';
import { prepareTask } from '../../reliability/mitigation/repair/repair.js';
import { RESIDUAL, WHOLE_EXAMPLE } from '../lib/example.js';
import type { Rows } from '../lib/markdown.js';

const ROWS = 8;
/** The mean rate of a PE on the example's chips. It costs about as much accuracy as the paper's worst case. */
const MEAN_RATE = 5e-5;

/** Draws the rate of each PE, in row-major order, up to a common factor. */
type DrawRates = (cols: number, random: Random) => number[];

const PROFILES: Record<string, DrawRates> = {
  Uniform: (cols, random) => times(ROWS * cols, () => random.uniform()),
  'Log-normal': (cols, random) => times(ROWS * cols, () => Math.exp(2 * random.normal())),
  // It lies in one of the first eight columns, which every layer of the example uses.
  'One bad PE': (cols, random) => {
    const bad = random.below(ROWS) * cols + random.below(8);
    return times(ROWS * cols, (pe) => Number(pe === bad));
  },
};

function drawChip(profile: string, cols: number, meanRate: number, chip: number): FaultMap {
  const weights = PROFILES[profile](cols, new Random(1, chip + 1));
  const scale = meanRate / meanOf(weights);
  const faults = weights.map((weight, pe) => ({
    row: Math.floor(pe / cols),
    col: pe % cols,
    kind: 'intermittent' as const,
    rate: weight * scale,
    effect: 'bitflip' as const,
  }));
  return { format: 1, rows: ROWS, cols, faults, suspects: [] };
}

const EXAMPLE = { network: 'Example', model: WHOLE_EXAMPLE.model, meanRate: MEAN_RATE, chips: 3 };
/** It has three times the example's products, so a third of the rate gives as many errors. */
const DEEP = { network: 'Residual', model: RESIDUAL.float, meanRate: MEAN_RATE / 3, chips: 1 };

const CASES = [
  { ...EXAMPLE, cols: 8, profile: 'Uniform', searchSamples: 1000, paper: '55% → 85%' },
  { ...EXAMPLE, cols: 8, profile: 'One bad PE', searchSamples: 500, paper: '' },
  { ...EXAMPLE, cols: 32, profile: 'One bad PE', searchSamples: 100, paper: '' },
  { ...EXAMPLE, cols: 32, profile: 'Log-normal', searchSamples: 200, paper: '' },
  { ...DEEP, cols: 32, profile: 'Log-normal', searchSamples: 100, paper: '' },
];

function formatSpread(accuracies: number[]): string {
  const mean = percent(meanOf(accuracies), 1);
  return accuracies.length > 1 ? `${mean} ± ${(100 * deviationOf(accuracies)).toFixed(1)}` : mean;
}

export async function fawsOrders(): Promise<Rows> {
  const methods = ['Random orders', '`quietest`', 'FAWS'];
  const table: Rows = [
    [
      'Network',
      'Array',
      'Profile',
      'Fault-free',
      'No repair',
      ...methods,
      'Paper',
      'Search images',
      'Runs an image',
    ],
  ];
  for (const { network, model, cols, profile, meanRate, chips, searchSamples, paper } of CASES) {
    const { faultFree, results } = await repair(
      { design: 'float-array', rows: ROWS, cols },
      {
        ...WHOLE_EXAMPLE,
        model,
        limit: 1000,
        faultMap: times(chips, (chip) => drawChip(profile, cols, meanRate, chip)),
        method: ['shuffle', 'quietest', 'faws'],
        generations: 100,
        searchSamples,
      },
    );
    const searched = results[2].chips;
    const runs = sumOf(searched.map(({ details }) => details?.runs as number)) / chips;
    table.push([
      network,
      `${ROWS}×${cols}`,
      profile,
      percent(faultFree, 1),
      formatSpread(searched.map(({ faulty }) => faulty)),
      ...results.map((result) => formatSpread(result.chips.map(({ accuracy }) => accuracy))),
      paper,
      searchSamples,
      Math.round(runs / searchSamples),
    ]);
  }
  return table;
}

export async function fawsEffects(): Promise<Rows> {
  const circuit = buildCircuit({ design: 'float-array' });
  const { task, data } = await prepareTask(circuit, { ...WHOLE_EXAMPLE, limit: 500 });
  const table: Rows = [['Effect', 'Greatest rate', 'Fault-free', 'No repair', 'Paper']];
  for (const [effect, rate, paper] of [
    ['flip-to-1', 0.0001, 'About 55% at 0.005'],
    ['bitflip', 0.0001, 'About 55% at 0.005'],
    ['flip-to-0', 0.003, 'Under 5% lost at 0.5'],
    ['bf16', 0.5, 'A few points lost at 0.5'],
  ] as const) {
    const defects = intermittentPes({ ...task, effect });
    const cells = [];
    for (const map of [undefined, defects.draw?.(rate, new Random(1))])
      cells.push(percent((await defects.score({ editor: task.editor, data, map })).accuracy, 1));
    table.push([effect, String(rate), ...cells, paper]);
  }
  return table;
}
