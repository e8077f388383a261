import { expect, it } from 'vitest';
import { runCommand } from '../../../cli/program.js';
import { meanOf, times } from '../../../core/arrays.js';
import { FORMATS } from '../../../core/float-format.js';
import { filled } from '../../../core/tensor.js';
import { gemm } from '../../../golden/gemm.js';
import { floatGemm } from '../../../golden/product.js';
import { inject, replay, summarize } from '../../../index.js';
import { bufferErrors } from '../../../reliability/faults/network/buffer-errors.js';
import { bufferRegisters, stepsOf } from '../../../reliability/faults/network/buffers.js';
import { disagreements } from '../../../scripts/figures/engine-agreement.js';
import { ieeeProduct, ieeeSum } from '../../../scripts/lib/ieee.js';
import { ModelBuilder } from '../../../scripts/lib/onnx-builder.js';
import { matrix, tensor } from '../../support/fixtures.js';
import { layerProduct } from '../../support/layer-product.js';
import { FASHION, residual, saved, uniform } from '../../support/networks.js';

const BUILDS = [
  ['fp16', 'fp16'],
  ['fp16', 'fp32'],
  ['bf16', 'bf16'],
  ['bf16', 'fp32'],
  ['fp32', 'fp32'],
];

/** No side of the GEMM is a whole number of blocks, and the second array is idle at the end. */
const SHAPE = [9, 5, 3];
const SIZES = { arrays: 2, tiles: 2, depth: 2, cols: 2 };

/** Steps two arrays through the GEMM, with buffers that hold words of bits. Returns the words of the product. */
function stepThrough({ a, w }, { widths, times: multiply, plus }, { register, bit, cycle }) {
  const [m, k, n] = SHAPE;
  const c = filled([m, n], () => 0);
  const isWithin = ({ shape }, row, col) => row < shape[0] && col < shape[1];
  const load = (from, top, left) =>
    times(4, (at) => {
      const row = top + (at >> 1);
      const col = left + (at & 1);
      return isWithin(from, row, col) ? from.data[row * from.shape[1] + col] : 0;
    });
  for (const array of [0, 1]) {
    const held = times(4, () => [0, 0, 0, 0]);
    let step = 0;
    for (let block = 4 * array; block < m; block += 8) {
      for (let deep = 0; deep < k; deep += 2) {
        for (const top of [block, block + 2]) {
          held[0] = load(a, top, deep);
          for (const along of [0, 1]) {
            if (top === block) held[1 + along] = load(w, deep, 2 * along);
            held[3] = load(c, top, 2 * along);
            if (++step === cycle && array === register >> 2) {
              const tile = held[register & 3];
              const width = widths[Number((register & 3) === 3)];
              const at = Math.floor(bit / width);
              tile[at] = (tile[at] ^ (1 << (bit % width))) >>> 0;
            }
            held[3].forEach((total, at) => {
              const y = at >> 1;
              const x = at & 1;
              const products = times(2, (pe) =>
                multiply(held[0][2 * y + pe], held[1 + along][2 * pe + x]),
              );
              const partial = products.reduce((sum, each) => plus(sum, each), 0);
              if (isWithin(c, top + y, 2 * along + x))
                c.data[(top + y) * n + 2 * along + x] = plus(total, partial);
            });
          }
        }
      }
    }
  }
  return [...c.data];
}

function listFlips(buffers) {
  return bufferRegisters(buffers).flatMap(({ width }, register) =>
    times(width * stepsOf(buffers, SHAPE), (at) => ({
      register,
      bit: at % width,
      cycle: 1 + Math.floor(at / width),
    })),
  );
}

function mapped({ shape, data }, change) {
  return filled(shape, (at) => change(data[at]));
}

/** The exact IEEE arithmetic is slow, and every run repeats most of it. */
function remembering(compute) {
  const known = new Map();
  return (x, y) => {
    const key = `${x} ${y}`;
    if (!known.has(key)) known.set(key, compute(x, y));
    return known.get(key);
  };
}

it('gives the errors of integer buffers that are stepped through, for any flip in them', () => {
  const [int4, int12] = [4, 12].map((width) => ({ width, signed: true }));
  const buffers = { ...SIZES, act: int4, weight: int4, sum: int12 };
  const a = tensor([9, 5], 'int4');
  const w = tensor([5, 3], 'int4');
  const signed = (word, width) => (word << (32 - width)) >> (32 - width);
  const arithmetic = {
    widths: [4, 12],
    times: (x, y) => signed(x, 4) * signed(y, 4),
    plus: (x, y) => signed(x, 12) + y,
  };
  const clean = [...gemm(a, w).data];
  for (const flip of listFlips(buffers)) {
    const errors = bufferErrors(buffers, layerProduct(a, w, 1), flip);
    const found = clean.map((value, at) => signed(value + (errors.get(at) ?? 0), 12));
    expect(found).toEqual(stepThrough({ a, w }, arithmetic, flip).map((sum) => signed(sum, 12)));
  }
});

it.each(BUILDS)('gives the results of stepped %s buffers with %s sums', (format, sumFormat) => {
  const input = FORMATS[format];
  const sum = FORMATS[sumFormat];
  const float = { input, sum, rows: 2, cols: 2 };
  const buffers = { ...SIZES, act: input.lane, weight: input.lane, sum: sum.lane };
  // One flip turns a value from 1 to 2 into an infinity or a NaN, and a zero times that is NaN.
  const a = mapped(uniform([9, 5], -1, 2), (value) => input.round(Math.max(value, 0)));
  const w = mapped(uniform([5, 3], -2, 2), (value) => input.round(value));
  w.data[4] = 1;
  const [aWords, wWords] = [a, w].map((each) => mapped(each, (value) => input.encode(value)));
  const arithmetic = {
    widths: [input.lane.width, sum.lane.width],
    times: remembering((x, y) => ieeeProduct(format, sumFormat, x, y)),
    plus: remembering((x, y) => ieeeSum(sumFormat, x, y)),
  };
  const clean = [...floatGemm(a, w, float).data];
  const seen = new Set();
  // The stride shares no factor with a width, so every bit of every buffer has its turn.
  for (const flip of listFlips(buffers).filter((_, at) => at % 7 === 0)) {
    const errors = bufferErrors(buffers, { ...layerProduct(a, w), float }, flip);
    const words = stepThrough({ a: aWords, w: wWords }, arithmetic, flip);
    const wrong = [...words.map((word) => sum.decode(word)).entries()].filter(
      ([at, value]) => !Object.is(value, clean[at]),
    );
    expect([...errors]).toEqual(wrong);
    for (const value of errors.values()) seen.add(Math.abs(value));
  }
  expect([seen.has(NaN), seen.size > 100]).toEqual([true, true]);
});

it.each(BUILDS)('patches a flip in %s buffers with %s sums as a whole run', async (...formats) => {
  const [format, sumFormat] = formats;
  const { differing } = await disagreements(
    { design: 'float-array', rows: 2, cols: 2, format, sumFormat },
    {
      model: residual(),
      inputs: uniform([2, 3, 8, 8], -2, 2),
      part: 'buffer',
      arrays: 2,
      engine: 'golden',
      faults: 300,
    },
  );
  expect(differing).toEqual([]);
});

it('reports the change in accuracy, as replaying every flip gives it', async () => {
  const model = new ModelBuilder();
  const weights = model.constant(matrix([[1, 0.75]]));
  const spec = { design: 'float-array', rows: 1, cols: 2, format: 'fp16', sumFormat: 'fp16' };
  const options = {
    model: saved(model, [1], model.node('MatMul', ['input', weights])),
    inputs: matrix([[0.5]]),
    labels: { shape: [1], data: Float64Array.of(0) },
    part: 'buffer',
    bufferTiles: 1,
  };
  const flips = Object.entries({ a: 16, 'w[0]': 32, c: 32 }).flatMap(([name, width]) =>
    times(width, (bit) => ({ register: `array[0].${name}`, bit, cycle: 1 })),
  );
  const scores = [];
  for (const flip of flips) scores.push((await replay(spec, {}, [flip], options)).scores);
  // These are the activation's sign, and the top exponent bits of the first weight and the second sum.
  expect([15, 16 + 14, 48 + 30].map((at) => scores[at])).toEqual([
    [-0.5, -0.375],
    [Infinity, 0.375],
    [0.5, 2.375],
  ]);
  const results = await inject(spec, {}, { ...options, exhaustive: true, jobs: 1 });
  const lost = meanOf(scores.map(([first, second]) => Number(second > first)));
  expect(lost).toBeGreaterThan(0);
  expect(summarize(results).network.accuracyChange).toBeCloseTo(-lost, 10);
});

it('runs from the command line, and replays the flip that it names', async () => {
  const { model, inputs, labels } = FASHION;
  const flags = `--model ${model} --inputs ${inputs} --labels ${labels} --scale 1/255 --limit 2`;
  const line = `inject float-array --format fp16 --part buffer --faults 100 --jobs 1 ${flags}`;
  const { json, text } = await runCommand(line.split(' '));
  expect(json.network.accuracyChange).toBeCloseTo(json.network.accuracy.value - 1, 10);
  expect(text).toMatch(/Change in accuracy: -?\d\.\d\d percentage points/);
  const words = /fault: systolith (.*)/.exec(text)[1].replaceAll("'", '').split(' ');
  expect((await runCommand(words)).json.outcome).toBe('silent');
});
