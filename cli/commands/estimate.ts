import { InvalidArgumentError, Option } from 'commander';
import { type EstimateOptions, estimateSizes, type GridSize } from '../../api/estimates.js';
import { counted } from '../../core/wording.js';
import type { Estimate } from '../../sim/runtime/estimate.js';
import type { Command } from '../command.js';
import { EXAMPLE_MODEL, mapping, model } from '../flags/network.js';
import { targetOption } from '../flags/tensors.js';
import { repeatable } from '../flags/values.js';
import { readRequestedSpec } from '../requested-spec.js';
import { formatTable } from '../table.js';
import { percent, plainText, warn } from '../terminal.js';

function parseSizes(text: string): GridSize[] {
  return text.split(',').map((size) => {
    const [, rows, cols = rows] = /^ *(\d+)(?:[x×](\d+))? *$/i.exec(size) ?? [];
    if (!rows) throw new InvalidArgumentError('Write sizes as 8x8,16x64.');
    return { rows, cols };
  });
}

export const command: Command<EstimateOptions & { sweep?: GridSize[] }> = {
  description:
    'Counts the cycles that each layer of a network takes on a design, and the utilisation of its multipliers. ' +
    "It needs only the layers' shapes, so it simulates nothing. Give either --model or --topology.",
  spec: 'required',
  flags: {
    Network: [
      model,
      repeatable('--inputs <path>', 'a sample, for a model whose input shape is not fixed'),
      new Option('--topology <file>', "the network, as a layer list in SCALE-Sim's CSV format"),
      new Option(
        '--one-filter <reading>',
        'how to read a listed layer that has one filter: dense or depthwise (default: guessed from the next layer)',
      ),
    ],
    'How to run it': [
      new Option(
        '--sweep <sizes>',
        'compare these grid sizes, each as rows x columns, as in 8x8,16x64',
      ).argParser(parseSizes),
      targetOption('mode'),
      mapping,
    ],
  },
  example: {
    purpose: 'compare three sizes of array for a small CNN.',
    lines: [`estimate array ${EXAMPLE_MODEL} --sweep 8x8,16x16,32x8`],
  },
  async run(request) {
    const { flags } = request;
    const spec = readRequestedSpec(request);
    const estimates = await estimateSizes(spec, flags.sweep, { ...flags, onWarning: warn });
    if (!flags.sweep) return { json: estimates[0], text: formatLayers(estimates[0]) };
    const sizes = estimates.map(({ rows, cols, cycles, utilisation }) => [
      `${rows}×${cols}`,
      cycles,
      percent(utilisation, 1),
    ]);
    return {
      json: { ...estimates[0], sweep: estimates },
      text: formatTable([['Size', 'Cycles', 'Utilisation'], ...sizes]),
    };
  },
};

function formatLayers({ layers, cycles, utilisation }: Estimate): string {
  const rows = layers.map((layer) => [
    plainText(layer.name) + (layer.mode ? ` (${layer.mode})` : ''),
    layer.m,
    layer.k,
    layer.n,
    layer.groups,
    layer.cycles,
    percent(layer.utilisation, 1),
  ]);
  const total = `${counted(cycles, 'cycle')} in all, at a utilisation of ${percent(utilisation, 1)}.`;
  return `${formatTable([['Layer', 'M', 'K', 'N', 'Groups', 'Cycles', 'Utilisation'], ...rows])}\n\n${total}`;
}
