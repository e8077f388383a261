// Measures V-ABFT's false alarms and thresholds on the float array's fast GEMM.
import { compileProgram } from '../../compiler/compile.js';
import type { TargetOptions } from '../../compiler/targets/options.js';
import { times } from '../../core/arrays.js';
import { type FloatFormat, type FormatName, FORMATS } from '../../core/float-format.js';
import { Random } from '../../core/random.js';
import { filled, rowOf, type Tensor } from '../../core/tensor.js';
import { buildCircuit } from '../../designs/spec.js';
import { gemm } from '../../golden/gemm.js';
import { floatGemm } from '../../golden/product.js';
import { Abft, calibrate, calibrateEMax, infer } from '../../index.js';
import { DISTRIBUTIONS, drawing } from '../lib/distributions.js';
import { EXAMPLE } from '../lib/example.js';
import type { Rows } from '../lib/markdown.js';
import { BUILDS } from './float.js';

export async function abftFalseAlarms(): Promise<Rows> {
  const names = Object.keys(DISTRIBUTIONS);
  const table: Rows = [
    ['Operands', 'Sums', 'Checked', 'K × N', 'e_max', ...names, 'Example network'],
  ];
  for (const [format, sumFormat] of BUILDS) {
    const spec = { design: 'float-array', format, sumFormat } as const;
    const circuit = buildCircuit(spec);
    const [depth, columns] = sumFormat === 'fp32' ? [1024, 256] : [256, 32];
    const roundings: TargetOptions['roundOutput'][] =
      format === sumFormat ? [undefined] : [undefined, 'before-check'];
    for (const roundOutput of roundings) {
      const alarms = names.map((name) => {
        const draw = drawing(new Random(2), DISTRIBUTIONS[name], FORMATS[format]);
        return times(100, () => {
          const operands = { a: draw(1000, depth), w: draw(depth, columns) };
          const { host } = compileProgram(circuit, operands, { roundOutput });
          return host?.finish(host.atOnce()).alarms.length ?? NaN;
        }).reduce((sum, each) => sum + each);
      });
      const { eMax } = calibrate(spec, { depth, columns, roundOutput });
      table.push([
        format,
        sumFormat,
        roundOutput ? format : sumFormat,
        `${depth} × ${columns}`,
        eMax.toExponential(1),
        ...alarms,
        roundOutput ? '' : (await infer(spec, EXAMPLE)).alarms,
      ]);
    }
  }
  return table;
}

export function multiplier(
  input: FloatFormat,
  output: FloatFormat,
): (a: Tensor, w: Tensor) => Tensor {
  if (input === FORMATS.fp64) return gemm;
  return (a, w) => {
    const { shape, data } = floatGemm(a, w, { input, sum: FORMATS.fp32, rows: 8, cols: 8 });
    return filled(shape, (at) => output.round(data[at]));
  };
}

const PAPER: [FormatName, string[]][] = [
  ['fp64', ['15 / 164', '12 / 161', '10 / 160', '8 / 159', '7 / 161']],
  ['fp32', ['13 / 321', '20 / 616', '18 / 633', '8 / 321', '7 / 322']],
  ['bf16', ['48 / 300', '67 / 611', '94 / 1,229', '124 / 2,324', '158 / 4,233']],
];

export function abftTightness(): Rows {
  const table: Rows = [
    [
      'Format',
      'K = N',
      'e_max',
      'Mean difference',
      'Largest',
      'V-ABFT over the mean',
      'Over the largest',
      'A-ABFT over the mean',
      'Paper, V / A',
    ],
  ];
  for (const [format, theirs] of PAPER) {
    const multiply = multiplier(FORMATS[format], FORMATS[format]);
    const low = format === 'bf16' ? 0 : -1;
    const draw = drawing(
      new Random(4),
      (random) => low + (1 - low) * random.uniform(),
      FORMATS[format],
    );
    theirs.forEach((paper, at) => {
      const size = 128 << at;
      const { eMax } = calibrateEMax(multiply, { format, depth: size, trials: 10_000 });
      const operands = { a: draw(size, size), w: draw(size, size) };
      const methods = (['v-abft', 'a-abft'] as const).map(
        (method) =>
          new Abft(operands, { format, eMax, method, blockDepth: size, blockWidth: size }),
      );
      const product = multiply(operands.a, methods[0].weights);
      const [ours, other] = methods.map((abft) =>
        times(size, (row) => abft.checksOf(row, rowOf(product, row))[0]),
      );
      const mean = (values: number[]): number => values.reduce((sum, each) => sum + each) / size;
      const errors = ours.map(({ difference }) => Math.abs(difference));
      const [v, a] = [ours, other].map((checks) => mean(checks.map(({ threshold }) => threshold)));
      const typical = mean(errors);
      const worst = Math.max(...errors);
      table.push([
        format,
        size,
        ...[eMax, typical, worst].map((value) => value.toExponential(1)),
        `**${Math.round(v / typical)}**`,
        Math.round(v / worst),
        Math.round(a / typical),
        paper,
      ]);
    });
  }
  return table;
}
