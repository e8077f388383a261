// Measures the accuracy that a network loses to one flip in its operand buffers, as Omland et al. do.
import { percent } from '../../cli/terminal.js';
import { inject, summarize } from '../../index.js';
import { RESIDUAL, WHOLE_EXAMPLE } from '../lib/example.js';
import type { Rows } from '../lib/markdown.js';

const SAMPLES = 200;
/** The paper's 24,800 flips. Every sample meets as many, so only their effects change the accuracy. */
const FAULTS = 124 * SAMPLES;

/** The paper's Table 1: the side of the tiles, L, and the change in top-1 accuracy. */
const PAPER = [
  [32, 4, -1.12],
  [32, 2, -1.05],
  [16, 4, -1.07],
  [16, 2, -0.92],
  [8, 4, -0.96],
  [8, 2, -0.76],
];

function formatPoints(points: number): string {
  return points.toFixed(2).replace('-', '−');
}

export async function bufferFlips(): Promise<Rows> {
  const table: Rows = [
    [
      'Tile',
      'L',
      'Steps',
      'Flips that change a sum',
      'Top-1 AVF, %',
      'ΔTop',
      'ΔTop of flips that change a sum',
      'Paper',
    ],
  ];
  const { inputs, labels, scale } = WHOLE_EXAMPLE;
  const workload = { model: RESIDUAL.float, inputs, labels, scale, limit: SAMPLES };
  for (const [side, bufferTiles, paper] of PAPER) {
    const spec = { design: 'float-array', rows: side, cols: side, format: 'fp16' } as const;
    const options = { ...workload, part: 'buffer', bufferTiles, faults: FAULTS, jobs: 1 } as const;
    const results = await inject(spec, {}, options);
    const { top1, accuracyChange = NaN } = summarize(results).network ?? {};
    const [value, low, high] = [top1?.value, top1?.low, top1?.high].map((share = NaN) =>
      (100 * share).toFixed(2),
    );
    const reaching = results.outcomes.silent / FAULTS;
    table.push([
      `${side}×${side}`,
      bufferTiles,
      results.campaign.cycles / SAMPLES,
      percent(reaching, 1),
      `${value} (${low} to ${high})`,
      `**${formatPoints(100 * accuracyChange)}**`,
      formatPoints((100 * accuracyChange) / reaching),
      formatPoints(paper),
    ]);
  }
  return table;
}
