import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { times } from '../../../core/arrays.js';
import { FORMATS } from '../../../core/float-format.js';
import { Random } from '../../../core/random.js';
import { infer, repair } from '../../../index.js';
import { loadLabelled } from '../../../network/datasets/load.js';
import { formatOnnx } from '../../../network/onnx/write.js';
import { Fitness } from '../../../reliability/mitigation/repair/placement/fitness.js';
import {
  applyPlacement,
  listWorkloads,
  placeInOrder,
} from '../../../reliability/mitigation/repair/placement/placement.js';
import { RESIDUAL } from '../../../scripts/lib/example.js';
import { ModelBuilder } from '../../../scripts/lib/onnx-builder.js';
import { folder } from '../../support/fixtures.js';
import {
  channelsLast,
  editorOf,
  FASHION,
  gap,
  onnxRuntime,
  residual,
  saved,
  uniform,
} from '../../support/networks.js';

const WIDE = { design: 'float-array', rows: 8, cols: 32 };
const GRID = { rows: 8, cols: 12, input: FORMATS.fp32, sum: FORMATS.fp32 };

const mapOf = (rate, ...pes) => ({
  format: 1,
  faults: pes.map(([row, col]) => ({ row, col, kind: 'intermittent', rate, effect: 'bitflip' })),
  suspects: [],
});

function placeAtRandom(workloads, random) {
  return workloads.map(({ filters, slots }) =>
    slots === 0
      ? times(filters, (at) => at)
      : random.shuffled(times(slots, (at) => at)).slice(0, filters),
  );
}

describe('a placement', () => {
  it.each([
    ['a ResNet and MobileNet', residual, [1, 3, 8, 8]],
    ['a Keras network', channelsLast, [1, 8, 8, 3]],
    ['the residual example', () => RESIDUAL.float, [1, 1, 28, 28]],
  ])('of %s changes nothing in what onnxruntime gives', async (_, make, shape) => {
    const model = make();
    const inputs = uniform(shape);
    const editor = await editorOf(model, inputs);
    const placement = placeAtRandom(listWorkloads(editor, GRID), new Random(1));
    const placed = formatOnnx(applyPlacement(editor, GRID, placement).editor.graph);
    expect(placed.length).toBeGreaterThan(formatOnnx(editor.graph).length);
    const expected = await onnxRuntime(readFileSync(model), inputs);
    expect(gap(await onnxRuntime(placed, inputs), expected)).toBeLessThan(1e-4);
  });

  it('lists where each filter is in the written weights', async () => {
    const builder = new ModelBuilder();
    const weights = builder.constant({ shape: [1, 3], data: Float64Array.of(1, 2, 3) });
    const model = saved(builder, [1], builder.node('MatMul', ['input', weights]));
    const original = await editorOf(model, uniform([1, 1]));
    const { editor, details } = applyPlacement(original, GRID, [[4, 0, 2]]);
    expect([...editor.constant(editor.layers[0].inputs[1]).data]).toEqual([2, 0, 3, 0, 1]);
    expect(details.orders).toMatchObject([{ order: [1, 2, 0], places: [0, 2, 4] }]);
  });

  it('keeps even depthwise layers off a bad column, in as many cycles', async () => {
    const spec = { ...WIDE, cols: 20 };
    const options = { ...FASHION, model: RESIDUAL.float, limit: 1, calibrationSamples: 1 };
    const faultMap = mapOf(1, [7, 0]);
    const { results } = await repair(spec, { ...options, method: 'quietest', faultMap });
    const model = join(folder(), 'placed.onnx');
    writeFileSync(model, results[0].chips[0].onnx());
    const stuck = [{ register: 'sum[7,0]', bit: 30, value: 1 }];
    const sound = await infer(spec, options);
    expect((await infer(spec, { ...options, stuck })).output).not.toEqual(sound.output);
    expect((await infer(spec, { ...options, stuck, model })).output).toEqual(sound.output);
    expect((await infer(spec, { ...options, model })).cycles).toBe(sound.cycles);
  });
});

describe('the fitness', () => {
  const faultMap = mapOf(0.002, [0, 1], [5, 6]);

  async function openFitness(limit, faults = faultMap.faults) {
    const data = loadLabelled({ ...FASHION, limit });
    const editor = await editorOf(FASHION.model, uniform([1, 1, 28, 28]));
    const workloads = listWorkloads(editor, GRID);
    const profile = times(GRID.cols, (col) => faults.filter((fault) => fault.col === col));
    const network = editor.network();
    const fitness = await Fitness.of(data, { network, workloads, grid: GRID, profile, seed: 1 });
    return { fitness, workloads };
  }

  it('loses as many samples as the bit-exact array, within chance', async () => {
    const { fitness, workloads } = await openFitness(300);
    const lost = await fitness.countLost(placeInOrder(workloads));
    const options = { ...FASHION, method: 'quietest', faultMap };
    const { faultFree, faulty } = await repair({ ...WIDE, cols: GRID.cols }, options);
    expect(fitness.isApart).toBe(true);
    expect(lost).toBeGreaterThan(60);
    expect(Math.abs(lost - 300 * (faultFree - faulty))).toBeLessThan(25);
  });

  it('runs all errors together where their harm adds up over filters', async () => {
    const { faults } = mapOf(0.2, ...times(GRID.cols, (col) => [7, col]));
    const { fitness } = await openFitness(
      12,
      faults.map((each) => ({ ...each, effect: 'flip-to-0' })),
    );
    expect(fitness.isApart).toBe(false);
  });

  it('gives the same on the packed kernels as on the plain runner, and from its cache', async () => {
    const { fitness, workloads } = await openFitness(30);
    const { fitness: plain } = await openFitness(30);
    expect(fitness.trials.isPacked).toBe(true);
    plain.trials.isPacked = false;
    const random = new Random(2);
    for (const placement of times(5, () => placeAtRandom(workloads, random))) {
      const expected = await plain.countTogether(placement);
      expect(await fitness.countTogether(placement)).toBe(expected);
      const { runs } = fitness.trials;
      expect([await fitness.countTogether(placement), fitness.trials.runs]).toEqual([
        expected,
        runs,
      ]);
    }
  });
});

it.each(['faws', 'shuffle', 'quietest'])(
  '%s moves the filters to idle columns, so that one bad PE costs nothing',
  async (method) => {
    const options = { ...FASHION, limit: 100, method, faultMap: mapOf(0.01, [3, 2]) };
    const { faultFree, faulty, accuracy } = await repair(WIDE, { ...options, searchSamples: 20 });
    expect(faulty).toBeLessThan(faultFree - 0.2);
    expect(accuracy).toBe(faultFree);
  },
);

it('FAWS avoids more bad columns than chance can', async () => {
  const faultMap = mapOf(0.002, ...times(12, (col) => [col % 8, col]));
  const options = { ...FASHION, limit: 100, faultMap, generations: 60, searchSamples: 10 };
  const { results } = await repair(WIDE, { ...options, method: ['faws', 'shuffle'] });
  const [bred, drawn] = results.map(({ accuracy }) => accuracy);
  expect(bred).toBeGreaterThan(drawn + 0.1);
});
