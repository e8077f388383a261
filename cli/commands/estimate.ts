import { InvalidArgumentError, Option } from 'commander';
import { type EstimateOptions, readLayers } from '../../api/library.js';
import { InputError } from '../../core/errors.js';
import { counted } from '../../core/wording.js';
import { buildCircuit } from '../../designs/spec.js';
import { type Estimate, estimateCircuit } from '../../sim/runtime/estimate.js';
import { type Command, mappingOption, modeOption, requestedSpec } from '../command.js';
import { files } from '../flags/network.js';
import { percent, plainText, table, warn } from '../terminal.js';

type Size = Record<'rows' | 'cols', string>;

function parseSizes(text: string): Size[] {
  return text.split(',').map((size) => {
    const [, rows, cols = rows] = /^ *(\d+)(?:[x×](\d+))? *$/i.exec(size) ?? [];
    if (!rows) throw new InvalidArgumentError('Write sizes as 8x8,16x64.');
    return { rows, cols };
  });
}

export const estimate: Command<EstimateOptions & { sweep?: Size[] }> = {
  name: 'estimate',
  summary: 'give the cycles and utilisation of each layer of a network',
  takesSpec: true,
  options: [
    new Option('--topology <file>', "a layer list in SCALE-Sim's CSV"),
    new Option(
      '--one-filter <reading>',
      "dense or depthwise: what a list's layer with one filter is (default: a guess)",
    ),
    new Option('--model <file>', 'an ONNX model'),
    files('--inputs <path>', 'a sample, for a model that leaves its shape open'),
    modeOption(),
    mappingOption(),
    new Option('--sweep <sizes>', 'compare these sizes of the design, as in 8x8,16x64').argParser(
      parseSizes,
    ),
  ],
  async run(request) {
    const { sweep } = request.flags;
    const spec = requestedSpec({ ...request, flags: {} });
    const square = 'size' in buildCircuit({ design: spec.design }).hardware.parameters;
    if (square && sweep?.some(({ rows, cols }) => rows !== cols))
      throw new InputError('This design is square. Write --sweep as 12,24,48.');
    const circuits = sweep?.map((size) =>
      buildCircuit({ ...spec, ...(square ? { size: size.rows } : size) }),
    ) ?? [buildCircuit(spec)];
    const layers = await readLayers({ ...request.flags, onWarning: warn });
    const estimates = circuits.map((circuit) => {
      const { size, rows = size, cols = size } = circuit.hardware.parameters;
      return {
        rows,
        cols,
        ...estimateCircuit(circuit, layers, { ...request.flags, onWarning: warn }),
      };
    });
    if (!sweep) return { json: estimates[0], text: layerTable(estimates[0]) };
    const rows = estimates.map(({ rows, cols, cycles, utilisation }) => [
      `${rows}×${cols}`,
      cycles,
      percent(utilisation, 1),
    ]);
    return {
      json: { ...estimates[0], sweep: estimates },
      text: table([['Size', 'Cycles', 'Utilisation'], ...rows]),
    };
  },
};

function layerTable({ layers, cycles, utilisation }: Estimate): string {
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
  return `${table([['Layer', 'M', 'K', 'N', 'Groups', 'Cycles', 'Utilisation'], ...rows])}\n\n${total}`;
}
