import { describe, expect, it } from 'vitest';
import { Random } from '../../../core/random.js';
import {
  brokenGuard,
  calibratedBounds,
  derivedBounds,
  guarded,
  readingOf,
  train,
} from '../../../index.js';
import { readSamples } from '../../../network/datasets/samples.js';
import { GraphEditor } from '../../../network/graph-editor.js';
import { Network } from '../../../network/network.js';
import { readOnnx } from '../../../network/onnx/model.js';
import { AveragedTrainer } from '../../../network/training/averaged.js';
import { smallNetwork } from '../../../network/training/small-network.js';
import { Trainer } from '../../../network/training/trainer.js';
import { decoder, visionTransformer } from '../../support/exported-networks.js';
import { channelsLast, FASHION, residual, uniform } from '../../support/networks.js';

describe('the trainer', () => {
  it.each([
    ['a ResNet and MobileNet', () => readOnnx(residual()), [3, 8, 8], false],
    ['a Keras network', () => readOnnx(channelsLast()), [8, 8, 3], false],
    // A smooth network can take a longer step, which rises above float32's rounding.
    ['a vision transformer', () => readOnnx(visionTransformer()), [3, 8, 8], false, 2 ** -9],
    ['a decoder', () => readOnnx(decoder()), [3, 8, 8], false, 2 ** -9],
    ['BatchNorm that learns', () => smallNetwork([1, 6, 6], 3, new Random(1)), [1, 6, 6], true],
  ])(
    'has the gradients of central differences, in %s',
    async (_, make, sample, whole, step = 2 ** -15) => {
      const graph = make();
      const samples = readSamples(graph, [uniform([3, ...sample])], {});
      const editor = await GraphEditor.of(new Network(graph), samples.feed(0));
      const options = { rate: 0, batch: 3, seed: 1, whole };
      const trainer = new Trainer(editor, { samples, labels: [2, 0, 1] }, options);
      const { gradients } = await trainer.gradients([0, 1, 2]);
      expect(gradients.size).toBeGreaterThan(1);
      for (const [name, gradient] of gradients) {
        const value = trainer.state.values.get(name);
        const random = new Random(2);
        const direction = gradient.map(() => random.normal());
        const lossAt = async (distance) => {
          const data = value.data.map((weight, at) => weight + distance * direction[at]);
          trainer.state.values.set(name, { ...value, data });
          return (await trainer.gradients([0, 1, 2])).loss;
        };
        const measured = ((await lossAt(step)) - (await lossAt(-step))) / (2 * step);
        trainer.state.values.set(name, value);
        const slope = gradient.reduce((sum, each, at) => sum + each * direction[at], 0);
        expect(Math.abs(slope - measured), name).toBeLessThan(0.02 * Math.hypot(...gradient));
      }
    },
  );

  it('gives a mean of its steps that favours the late ones', async () => {
    const graph = readOnnx(residual());
    const samples = readSamples(graph, [uniform([3, 3, 8, 8])], {});
    const editor = await GraphEditor.of(new Network(graph), samples.feed(0));
    const options = { rate: 0.05, batch: 1, seed: 1 };
    const trainer = new AveragedTrainer(editor, { samples, labels: [2, 0, 1] }, options);
    const states = [];
    while (states.length < 3) states.push(await trainer.step().then(() => trainer.state.values));
    const [name] = trainer.state.history.keys();
    const [first, second, third] = states.map((values) => values.get(name).data);
    expect(third).not.toEqual(first);
    trainer.trained.constant(name).data.forEach((mean, at) => {
      expect(mean).toBeCloseTo((first[at] + 9 * second[at] + 45 * third[at]) / 55, 6);
    });
  });
});

describe('the guards', () => {
  const bounds = { history: 1, variance: 2, lossRise: 0.5 };
  const calm = { moments: [[0.5, -1]], variances: [[2]], loss: 3, previousLoss: 2.5 };

  it.each([
    [{}, undefined],
    [{ moments: [[0], [-1.1]] }, 'history'],
    [{ moments: [[NaN, 0]] }, 'history'],
    [{ variances: [[Infinity]] }, 'variance'],
    [{ loss: 3.1 }, 'lossRise'],
    [{ loss: NaN, previousLoss: undefined }, 'lossRise'],
  ])('answer %j with %s', (change, guard) => {
    expect(brokenGuard(readingOf({ ...calm, ...change }), bounds)).toBe(guard);
  });

  it('take their bounds from a clean run, or from the shape of the network', () => {
    const other = { history: 3, variance: 1, lossRise: -1 };
    expect(calibratedBounds([bounds, other], 2)).toEqual({ history: 6, variance: 4, lossRise: 1 });
    const layers = [
      { depth: 4, rows: 100 },
      { depth: 8, rows: 4 },
    ];
    expect(derivedBounds({ batch: 4, rate: 0.5, layers })).toMatchObject({
      history: 50,
      variance: 9,
    });
  });

  it("grow the variance bound over the run, and give the dissertation's loss bound in nats", () => {
    const layers = [{ depth: 8, rows: 4 }];
    const { variance, lossRise } = derivedBounds({
      batch: 128,
      rate: 0.125,
      layers,
      iterations: 4,
    });
    // Eight weights each drift by 0.5, and a channel may lie 20 deviations out.
    expect(variance).toBe(20 * 20 * (1 + 8 * 0.25));
    // Section 5.5 gives 0.095 for ResNet-18, in base 10.
    expect(lossRise * Math.log10(Math.E)).toBeCloseTo(0.095, 2);
  });

  it.each([2, 25])(
    'raise no alarm with derived bounds in clean runs of %d iterations',
    async (iterations) => {
      const options = { ...FASHION, iterations, cleanRuns: 5, faults: 0, bounds: 'derived' };
      expect((await train({ design: 'float-array' }, options)).falseAlarms).toBe(0);
    },
  );

  it.each([
    [1, true, [0, 1, 2, 3, 4, 5]],
    [Infinity, false, [0, 1, 2, 'wrong', 4]],
  ])(
    'replay a loop whose fault comes %d times, and shows an iteration late',
    async (faults, finished, ending) => {
      let done = [];
      let left = faults;
      const result = await guarded({
        iterations: 6,
        bounds,
        iterate(iteration) {
          const history = done.includes('wrong') ? 9 : 0;
          done = [...done, iteration === 3 && left-- > 0 ? 'wrong' : iteration];
          return { ...bounds, history };
        },
        save: () => done,
        restore: (snapshot) => (done = snapshot),
      });
      expect([result.finished, result.alarms[0], done]).toEqual([
        finished,
        { iteration: 4, guard: 'history' },
        ending,
      ]);
    },
  );

  it('catch faults that ruin training on the array, and replay restores the fault-free state bit for bit', async () => {
    const options = { ...FASHION, iterations: 20, cleanRuns: 1, faults: 4, seed: 3 };
    const { accuracy, falseAlarms, runs } = await train({ design: 'float-array' }, options);
    expect([accuracy > 0.5, falseAlarms]).toEqual([true, 0]);
    const ruined = runs.filter((run) => run.ruined);
    expect(ruined.length).toBeGreaterThan(0);
    for (const run of ruined) expect(run).toMatchObject({ latency: 0, identical: true });
    expect(runs.some(({ guard }) => guard === null)).toBe(true);
  });
});
