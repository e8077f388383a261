import { describe, expect, it } from 'vitest';
import { probabilisticThreshold, varianceThreshold } from '../../compiler/abft/thresholds.js';
import { compileProgram } from '../../compiler/compile.js';
import { FORMATS } from '../../core/float-format.js';
import { Random } from '../../core/random.js';
import { filled } from '../../core/tensor.js';
import { buildCircuit } from '../../designs/spec.js';
import { gemm } from '../../golden/gemm.js';
import { Abft, calibrate, calibrateEMax } from '../../index.js';
import { DISTRIBUTIONS, drawing } from '../../scripts/lib/distributions.js';
import { matrix } from '../support/fixtures.js';

it('gives the threshold of Algorithm 1, worked out by hand', () => {
  // Rows of W have means 2 and -1, and variance bounds 1 and 4. The row of A has mean 3 and bound 4.
  const w = matrix([
    [1, 3],
    [-3, 1],
  ]);
  const expected =
    2 * 3 * 3 + 2.5 * Math.sqrt(2 * 9 * 5 + 4 * 4 * 5) + 2.5 * Math.sqrt(2) * 2 * Math.sqrt(5);
  const threshold = (blockDepth) =>
    varianceThreshold(w, { eMax: 0.5, sigmas: 2.5, blockDepth })(Float64Array.of(1, 5));
  expect(threshold(2)).toBeCloseTo(expected / 2, 12);
  expect(threshold(1)).toBeCloseTo((4 + 2.5 * Math.sqrt(2) + 10 + 2.5 * Math.sqrt(200)) / 2, 12);
});

it("gives the A-ABFT thresholds of the paper's Tables 4 and 5, with its y of 21", () => {
  const at = (n, format) =>
    probabilisticThreshold(new Float64Array(n).fill(21), FORMATS[format])(Float64Array.of(1));
  expect([at(512, 'fp64'), at(128, 'fp32')].map((value) => value.toExponential(2))).toEqual([
    '1.66e-11',
    '2.23e-3',
  ]);
});

describe('on a GEMM of doubles', () => {
  const draw = drawing(new Random(1), DISTRIBUTIONS['N(1, 1)'], FORMATS.fp64);
  const a = draw(20, 100);
  const w = draw(100, 40);
  const { eMax } = calibrateEMax(gemm, { format: 'fp64', depth: 100, columns: 16, trials: 2000 });
  const options = { format: 'fp64', eMax, blockWidth: 16, blockDepth: 64 };
  const verify = (errors, more = {}) => {
    const abft = new Abft({ a, w }, { ...options, ...more });
    const product = gemm(a, abft.weights);
    for (const [col, error] of errors) product.data[3 * product.shape[1] + col] += error;
    return abft.verify(product);
  };

  it('raises nothing without an error', () => {
    expect(verify([])).toMatchObject({ alarms: [], checks: 60, output: gemm(a, w) });
  });

  describe.each([true, false])('with confirm %s', (confirm) => {
    it.each([1e-8, -3, 1e300, Infinity, NaN])('locates and corrects an error of %s', (error) => {
      const { alarms, output, trusted } = verify([[37, error]], { confirm });
      expect(alarms).toMatchObject([{ row: 3, left: 32, outcome: 'corrected', columns: [37] }]);
      expect(trusted).toBe(true);
      expect(output.data[3 * 40 + 37]).toBeCloseTo(gemm(a, w).data[3 * 40 + 37], 10);
    });
  });

  it('is not fooled by two errors whose ratio names a third column', () => {
    const { alarms, trusted } = verify([
      [2, 1],
      [4, 1],
    ]);
    expect([alarms[0].outcome, alarms[0].columns, trusted]).toEqual(['uncorrected', [2, 4], false]);
  });

  it('clears an error in a checksum column', () => {
    expect(verify([[40, 5]])).toMatchObject({
      alarms: [{ outcome: 'cleared' }],
      output: gemm(a, w),
    });
  });

  it('needs an e_max, and the product with its checksums', () => {
    expect(() => new Abft({ a, w }, { format: 'fp64' })).toThrow(/needs an e_max/);
    expect(() => new Abft({ a, w }, options).verify(gemm(a, w))).toThrow(/20 × 40, not 20 × 46/);
  });
});

describe.each([
  ['bf16', 'fp32', undefined],
  ['bf16', 'fp32', 'before-check'],
  ['fp16', 'fp32', undefined],
  ['fp16', 'fp32', 'before-check'],
  ['fp16', 'fp16', undefined],
  ['fp32', 'fp32', undefined],
])('%s, summed in %s, rounded %s', (format, sumFormat, roundOutput) => {
  const circuit = buildCircuit({ design: 'float-array', format, sumFormat });
  const alarmsOn = (operands) => {
    const { host } = compileProgram(circuit, operands, { roundOutput });
    return host.finish(host.atOnce()).alarms;
  };

  it.each(Object.keys(DISTRIBUTIONS))('raises no false alarm on %s', (name) => {
    const draw = drawing(new Random(1), DISTRIBUTIONS[name], FORMATS[format]);
    expect(alarmsOn({ a: draw(500, 96), w: draw(96, 40) })).toEqual([]);
  });

  it('raises no false alarm on subnormals, or on weights whose sum overflows the format', () => {
    const random = new Random(1);
    const { smallest, largest } = FORMATS[format];
    const draw = (shape, scale) => filled(shape, () => scale * random.uniform());
    expect(alarmsOn({ a: draw([200, 16], 1), w: draw([16, 40], 50 * smallest) })).toEqual([]);
    expect(alarmsOn({ a: draw([200, 16], 1 / 64), w: draw([16, 40], largest / 2) })).toEqual([]);
  });
});

it('calibrates an e_max a thousand times finer before the output is rounded', () => {
  const eMax = (roundOutput) =>
    calibrate({ design: 'float-array' }, { depth: 128, columns: 32, trials: 1000, roundOutput })
      .eMax;
  expect(eMax('before-check') / FORMATS.bf16.roundoff).toBeGreaterThan(1);
  expect(eMax('before-check') / eMax('after-check')).toBeGreaterThan(1000);
});
