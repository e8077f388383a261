// Trains the residual network of examples/fashion on Debian's dataset-fashion-mnist, and writes its float model.
// Usage: npx tsx scripts/train-residual.ts
import { Random } from '../core/random.js';
import { writeOutput } from '../host/output-files.js';
import { readArrays } from '../network/datasets/sample-files.js';
import { crossEntropy } from '../network/training/trainer.js';
import { RESIDUAL, WHOLE_EXAMPLE } from './lib/example.js';
import { buildFloatModel, LAYERS, SIDE } from './lib/residual-network.js';
import { allocatePlanes, BATCH, TrainingLayer } from './lib/training-layer.js';

const EPOCHS = 4;
const RATE = 0.008;
const WARM_UP_STEPS = 200;

const random = new Random(1);
const [images, labels] = [WHOLE_EXAMPLE.trainInputs, WHOLE_EXAMPLE.trainLabels].map(
  (file) => [...readArrays(file).values()][0].data,
);

const input = allocatePlanes(SIDE, 1);
const layers: TrainingLayer[] = [];
for (const plan of LAYERS) {
  const shortcut = layers.find((_, at) => LAYERS[at].name === plan.shortcut)?.output;
  layers.push(new TrainingLayer(plan, layers.at(-1)?.output ?? input, shortcut, random));
}

/** Takes step number `count` on these samples, and returns their mean loss. */
function train(samples: number[], rate: number, count: number): number {
  const area = SIDE ** 2;
  for (let at = 0; at < input.values.length; at++)
    input.values[at] = images[samples[Math.floor(at / area)] * area + (at % area)] / 255;
  for (const layer of layers) layer.forward();
  const scores = layers[layers.length - 1].output;
  const slope = new Float64Array(scores.values.length);
  const wanted = samples.map((sample) => labels[sample]);
  const loss = crossEntropy(Float64Array.from(scores.values), wanted, slope, 1 / BATCH);
  scores.slope.set(slope);
  for (const layer of layers.toReversed()) layer.backward(rate, count);
  return loss;
}

const batches = Math.floor(labels.length / BATCH);
for (let epoch = 0; epoch < EPOCHS; epoch++) {
  const order = random.shuffled([...labels.keys()]);
  let loss = 0;
  for (let batch = 0; batch < batches; batch++) {
    const count = epoch * batches + batch + 1;
    const rate = RATE * Math.min(count / WARM_UP_STEPS, 1 - count / (EPOCHS * batches));
    loss += train(order.slice(batch * BATCH, (batch + 1) * BATCH), rate, count);
  }
  console.log(`Epoch ${epoch + 1}: a mean loss of ${(loss / batches).toFixed(3)}.`);
}
writeOutput(RESIDUAL.float, buildFloatModel(layers.map((layer) => layer.fold())), { force: true });
