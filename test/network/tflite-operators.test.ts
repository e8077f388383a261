import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Random } from '../../core/random.js';
import { sizeOf } from '../../core/tensor.js';
import { readNumbers } from '../../formats/tensors/binary.js';
import { multiplyHigh, toFixedPoint } from '../../network/layers/fixed-point.js';
import { Network } from '../../network/network.js';
import { checkSupported } from '../../network/operators/lookup.js';
import { inferShapes } from '../../network/shapes.js';
import { CONVERTERS } from '../../network/tflite/converters/registry.js';
import { parseTflite } from '../../network/tflite/graph.js';
import { STORED } from '../../network/tflite/schema.js';
import { TfliteBuilder } from '../../scripts/lib/tflite-builder.js';
import { buildCase, RECORDED } from '../../scripts/lib/tflite-cases.js';
import { floats } from '../support/onnx-models.js';

// scripts/record-tflite.ts writes this file from TensorFlow 2.19's reference kernels.
const recordings = readFileSync('test/network/tflite-outputs.jsonl', 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

async function run({ model, inputs }, options = {}) {
  const graph = parseTflite(model, 'model.tflite', options);
  const network = new Network(graph);
  const values = await network.run(new Map(graph.inputs.map(({ name }, at) => [name, inputs[at]])));
  return { graph, outputs: graph.outputs.map((_, at) => network.outputOf(values, at)) };
}

function valuesOf({ type, shape, bytes }) {
  return [...readNumbers(Buffer.from(bytes, 'base64'), `<${STORED[type]}`, sizeOf(shape))];
}

describe('TFLite operators', () => {
  it.each(recordings)(
    '$op on $type gives what the reference kernel does, for seed $seed',
    async ({ op, type, seed, outputs: expected }) => {
      const { graph, outputs } = await run(buildCase(op, type, seed));
      checkSupported(graph.file, graph.nodes, graph);
      const { tensors } = inferShapes(graph);
      expect(outputs).toHaveLength(expected.length);
      expected.forEach((want, at) => {
        expect(outputs[at]).toMatchObject({ type: want.type, shape: want.shape });
        expect(tensors.get(graph.outputs[at])).toEqual(want.shape);
        const slack = type === 'float32' && want.type === 'float32' ? 2e-5 : 0;
        const wrong = valuesOf(want).filter(
          (value, place) =>
            !(Math.abs(value - outputs[at].data[place]) <= slack * (1 + Math.abs(value))),
        );
        expect(wrong).toEqual([]);
      });
    },
  );

  it('has a recording of every operator that the reference kernels include', () => {
    expect(recordings).toMatchObject(RECORDED);
    const unrecorded = [...CONVERTERS.keys()].filter(
      (name) => !RECORDED.some(({ op }) => op === name),
    );
    expect(unrecorded.sort()).toEqual(['CEIL', 'ELU']);
  });

  it.each([
    ['CEIL', [-1, 1]],
    ['ELU', [Math.fround(Math.exp(-1.5) - 1), 0.25]],
  ])('computes %s, which has no reference kernel', async (op, expected) => {
    const builder = new TfliteBuilder();
    const x = builder.tensor({ shape: [2] });
    const model = builder.build([x], [builder.operator(op, [x], { shape: [2] })]);
    const { outputs } = await run({ model, inputs: [floats([2], -1.5, 0.25)] });
    expect([...outputs[0].data]).toEqual(expected);
  });

  it('lists every operator in the manual', () => {
    const page = readFileSync('docs/reference/tflite.md', 'utf8');
    expect([...CONVERTERS.keys()].filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
  });

  it.each(
    recordings.filter(({ op, type }) => type === 'int8' && /CONV|FULLY|MATMUL|^ADD/.test(op)),
  )(
    "dequantises $op to within a step of the reference kernel's integers, for seed $seed",
    async ({ op, type, seed, outputs: [expected] }) => {
      const built = buildCase(op, type, seed);
      const { scale, zero } = parseTflite(built.model, 'model.tflite').scoreQuantisation;
      const [{ data }] = (await run(built, { dequantise: true })).outputs;
      const errors = valuesOf(expected).map((level, at) =>
        Math.abs(data[at] / scale + zero - level),
      );
      expect(Math.max(...errors)).toBeLessThan(1);
    },
  );
});

describe('fixed point', () => {
  it('takes the high half of a product as exact integers do', () => {
    const random = new Random(1);
    for (let count = 0; count < 2000; count++) {
      const x = random.uint32() >> random.below(32);
      const y = random.uint32() | 0;
      expect(multiplyHigh(x, y) + 0).toBe(Number((BigInt(x) * BigInt(y) + 2n ** 30n) >> 31n));
    }
  });

  it.each([
    [1, 2 ** 30, 1],
    [1 - 2 ** -40, 2 ** 30, 1],
    [0.75 * 2 ** -7, 3 * 2 ** 29, -7],
    [2 ** -33, 0, 0],
  ])('writes %d as %d × 2^(%d − 31)', (real, multiplier, shift) => {
    expect(toFixedPoint(real)).toEqual({ multiplier, shift });
  });
});
