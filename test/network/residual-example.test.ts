// The residual network in examples/fashion. The expected values are those of onnxruntime 1.24 and of TensorFlow 2.19's reference kernels.
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { expect, it } from 'vitest';
import { sha256 } from '../../host/cache.js';
import { infer } from '../../index.js';
import { EXAMPLE, RESIDUAL } from '../../scripts/lib/example.js';

const run = (model, options = {}) => infer({ design: 'array' }, { ...EXAMPLE, model, ...options });

it.each([
  ['float', 280, { float: true }],
  ['onnx', 282, {}],
  ['tflite', 281, {}],
])(
  'classifies as many images with the %s model as its README says',
  async (form, right, options) => {
    const { accuracy, samples } = await run(RESIDUAL[form], options);
    expect([Math.round(accuracy * samples), samples]).toEqual([right, 300]);
    const lines = readFileSync('examples/fashion/README.md', 'utf8').split('\n');
    const row = lines.findLast((line) => line.startsWith(`| \`${basename(RESIDUAL[form])}\``));
    expect(row).toContain(`| ${right} |`);
  },
);

it("gives the scores of TensorFlow's reference kernels for the TFLite model", async () => {
  const { output } = await run(RESIDUAL.tflite);
  const scores = Float32Array.from(output.data, (score) => score + 0);
  expect(sha256(new Uint8Array(scores.buffer))).toBe(
    'a8cb298972b1bb9126598f8a26879b2dfdf70031867e9cf13e9ad8baaa2eb4ff',
  );
});
