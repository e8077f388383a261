// ONNX's own conformance cases, from Debian's libonnx-testdata.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { infer } from '../../index.js';
import { readArrays } from '../../network/datasets/sample-files.js';
import { Network } from '../../network/network.js';
import { readOnnx } from '../../network/onnx/model.js';
import { operatorOf } from '../../network/operators/lookup.js';
import * as standard from '../../network/operators/registry.js';
import { readModel } from '../../network/read-model.js';
import { SIMULATORS } from '../support/fixtures.js';

const ROOT = process.env.ONNX_TESTDATA ?? '/usr/share/libonnx-testdata/data';

const ALL = ['node', 'pytorch-converted', 'pytorch-operator'].flatMap((suite) =>
  readdirSync(join(ROOT, suite)).map((name) => ({ name, folder: join(ROOT, suite, name) })),
);

/** The cases with supported operators and types. The reader refuses the others. */
const CASES = ALL.flatMap(({ name, folder }) => {
  try {
    return [
      {
        name,
        model: join(folder, 'model.onnx'),
        data: join(folder, 'test_data_set_0'),
        graph: readOnnx(join(folder, 'model.onnx')),
      },
    ];
  } catch (error) {
    if (/cannot run|not a tensor of numbers|element type/.test(error.message)) return [];
    throw error;
  }
}).filter(({ name }) => !name.includes('training_dropout'));

function tensors(data, kind) {
  const paths = Array.from({ length: 10 }, (_, at) => join(data, `${kind}_${at}.pb`));
  return paths.filter(existsSync).map((path) => [...readArrays(path).values()][0]);
}

/** Other tests compare these with onnxruntime. */
const NEWER = [
  'Gelu',
  'GroupNormalization',
  'LpNormalization',
  'Mish',
  'RMSNormalization',
  'Swish',
];

it('has a case for every operator but those newer than the test data', () => {
  const seen = new Set(CASES.flatMap(({ graph }) => graph.nodes.map(({ op }) => op)));
  expect(
    Object.keys(standard)
      .filter((op) => !seen.has(op))
      .sort(),
  ).toEqual(NEWER);
});

it('refuses none of the cases that it is known to pass', () => {
  expect(CASES.length).toBeGreaterThanOrEqual(770);
});

function feedOf({ graph, data }) {
  return new Map(tensors(data, 'input').map((value, at) => [graph.inputs[at].name, value]));
}

/** The first input that decides the output's shape, for the operators that take such inputs in other types than int64. */
const FIRST_SIZE = { Resize: 1, Upsample: 1, Range: 0 };

/** Applies the shape rules alone. They get the values of int64 tensors, which is how ONNX passes sizes, and of scales and bounds. */
function inferShapes({ nodes, constants, outputs }, feed) {
  const sizes = new Set(
    nodes.flatMap(({ op, inputs }) => inputs.slice(FIRST_SIZE[op] ?? Infinity)),
  );
  const hide = (value, name) =>
    value.type === 'int64' || sizes.has(name) ? value : { shape: value.shape };
  const known = new Map([...constants, ...feed].map(([name, value]) => [name, hide(value, name)]));
  for (const node of nodes) {
    const operator = operatorOf(node);
    const inputs = node.inputs.map((name) => known.get(name));
    node.outputs.forEach((name, at) => {
      const data = inputs.length === 0 ? hide(operator.run(node, [])).data : undefined;
      if (name) known.set(name, { shape: operator.shape(node, inputs, at), data });
    });
  }
  return outputs.map((name) => known.get(name).shape);
}

// An expanded case spells a function out, and computes its sizes in the graph.
it.each(CASES.filter(({ name }) => !name.endsWith('_expanded')))(
  'gives the shapes of $name without running it',
  (each) => {
    const expected = tensors(each.data, 'output').map(({ shape }) => shape);
    expect(inferShapes(each.graph, feedOf(each))).toEqual(expected);
  },
);

async function expectOutputs({ graph, data }) {
  const network = new Network(graph);
  const values = await network.run(feedOf({ graph, data }));
  for (const [at, expected] of tensors(data, 'output').entries()) {
    const { shape, type, data: actual } = network.outputOf(values, at);
    const slack = (value) => (type.startsWith('float') ? 1e-5 + 1e-3 * Math.abs(value) : 0);
    const wrong = expected.data.findIndex(
      (value, index) =>
        !(Object.is(value, actual[index]) || Math.abs(value - actual[index]) <= slack(value)),
    );
    expect({ shape, type, wrong }).toEqual({
      shape: expected.shape,
      type: expected.type,
      wrong: -1,
    });
  }
}

it.each(CASES)('$name', expectOutputs);

it.each(CASES.filter(({ name }) => /lstm|gru|rnn/.test(name)))(
  '$name, unrolled',
  ({ model, data }) => {
    const graph = readModel(model);
    expect(graph.nodes.map(({ op }) => op)).toContain('MatMul');
    return expectOutputs({ graph, data });
  },
);

const INTEGER = CASES.filter(({ name }) => /qlinear|integer/.test(name));

it.each(['golden', ...SIMULATORS])('gives the integer cases exactly on %s', async (on) => {
  expect(INTEGER.length).toBeGreaterThanOrEqual(6);
  for (const { name, model, data } of INTEGER) {
    const { output, cycles } = await infer(
      { design: 'array', rows: 4, cols: 4 },
      { model, inputs: data, on },
    );
    expect([...output.data], name).toEqual([...tensors(data, 'output')[0].data]);
    expect(cycles).toBeGreaterThan(0);
  }
});
