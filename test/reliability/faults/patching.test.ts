// Graphs in which patching a fault into the kept run could part from running the whole network again.
import { expect, it } from 'vitest';
import { buildCircuit } from '../../../designs/spec.js';
import { loadNetwork } from '../../../network/datasets/load.js';
import { PackedNetwork } from '../../../network/packed/packed-network.js';
import { PatchedRun } from '../../../reliability/faults/network/patch.js';
import { prepareRerun } from '../../../reliability/faults/network/rerun.js';
import { disagreements } from '../../../scripts/figures/engine-agreement.js';
import { ModelBuilder } from '../../../scripts/lib/onnx-builder.js';
import { matrixUnitOf } from '../../../sim/runtime/estimate.js';
import { matrix } from '../../support/fixtures.js';
import { attention, saved, uniform } from '../../support/networks.js';
import { floats, int64s, typed } from '../../support/onnx-models.js';

const precision = matrixUnitOf(buildCircuit({ design: 'array' }));

/** A fault is a list with an entry for each layer from the first: the place and the size of an error in its first GEMM. */
async function playBothWays(options, faults) {
  const [one, other] = [loadNetwork(options), loadNetwork(options)];
  const patched = new PatchedRun(
    new PackedNetwork(one.network, { precision }),
    one.samples.feed(0),
  );
  const whole = await prepareRerun(other.network, other.samples.feed(0), precision);
  const fates = [];
  for (const errors of faults) {
    const listed = errors.map(
      ([place, size]) => new Map([[0, { places: [place], values: [size] }]]),
    );
    const errorsIn = (layer) => Promise.resolve(listed[layer] ?? new Map());
    const strike = { first: 0, last: errors.length - 1, errorsIn };
    const expected = await whole.play(strike);
    expect(await patched.play(strike)).toEqual(expected);
    fates.push(expected.fate);
  }
  return fates;
}

it("gives attention each fault's own values once whole tensors are run", async () => {
  const options = { model: attention(), inputs: uniform([1, 16, 8]) };
  const faults = [3, 40, 77, 120].map((place) => [[place, 30_000]]);
  expect(await playBothWays(options, faults)).toContain('output');
});

it('patches a node whose first output is left out', async () => {
  const model = new ModelBuilder();
  const constant = (...shape) => model.constant(uniform(shape));
  const sequence = model.node('MatMul', ['input', constant(2, 2)]);
  // So long a sequence is not unrolled.
  model.node('RNN', [sequence, constant(1, 3, 2), constant(1, 3, 3)], { layout: 1 });
  model.nodes.at(-1).outputs = ['', 'state'];
  const options = { model: saved(model, [257, 2], 'state', 14), inputs: uniform([1, 257, 2]) };
  expect(await playBothWays(options, [[[513, 9000]]])).toEqual(['output']);
});

it('does not take a NaN of the fault-free run for a change', async () => {
  const model = new ModelBuilder();
  const sums = model.node('MatMul', ['input', model.constant(matrix([[1, -1]]))]);
  const options = { model: saved(model, [1], model.node('Sqrt', [sums])), inputs: matrix([[1]]) };
  expect(await playBothWays(options, [[[1, 100]], [[0, 100]]])).toEqual(['activation', 'output']);
});

it('sees no change in an output whose two errors cancel', async () => {
  const model = new ModelBuilder();
  const scale = model.constant(floats([], 1));
  const zero = model.constant(typed('int8', [], 0), 'int8');
  const weights = model.constant(typed('int8', [1, 1], 1), 'int8');
  const x = model.node('QuantizeLinear', ['input', scale, zero]);
  const hidden = model.node('QLinearMatMul', [x, scale, zero, weights, scale, zero, scale, zero]);
  // A layer with an int32 output is not packed.
  const output = model.node('MatMulInteger', [hidden, weights]);
  const options = { model: saved(model, [1], output), inputs: matrix([[1]]) };
  const fault = [5, -5].map((size) => [0, size]);
  expect(await playBothWays(options, [fault])).toEqual(['later']);
});

it("follows a fault that changes a tensor's shape", async () => {
  const model = new ModelBuilder();
  const scores = model.node('MatMul', ['input', model.constant(matrix([[0.5, 0.9, 1, 0.8]]))]);
  const end = model.node('ArgMax', [scores], { axis: 1, keepdims: 0 });
  const list = model.constant(floats([4], 1, 2, 3, 4));
  const part = model.node('Slice', [list, model.constant(int64s(0), 'int64'), end]);
  const { differing } = await disagreements(
    { design: 'array', rows: 1, cols: 4, check: 'none' },
    {
      model: saved(model, [1], model.node('ReduceSum', [part])),
      inputs: matrix([[1]]),
      engine: 'golden',
      part: 'pe',
      faults: 200,
    },
  );
  expect(differing).toEqual([]);
});
