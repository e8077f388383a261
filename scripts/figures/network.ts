// Measures the speed of network inference and of fault injection into a network.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import * as ort from 'onnxruntime-web';
import type { Tensor } from '../../core/tensor.js';
import { formatNpy } from '../../formats/tensors/npy.js';
import { Scratch } from '../../host/scratch.js';
import type { InjectOptions } from '../../index.js';
import { readArrays } from '../../network/datasets/sample-files.js';
import { bestTimes, bold, seconds } from '../lib/figures.js';
import type { Rows } from '../lib/markdown.js';
import { timeCommand } from './command-speed.js';
import { disagreements } from './engine-agreement.js';

const {
  MODEL = 'examples/fashion/model.onnx',
  IMAGES = 'examples/fashion/images.idx.gz',
  SCALE = '255',
} = process.env;
const SPEC = { design: 'array' } as const;
const SAMPLES = 10_000;

function network(): { model: string; inputs: Tensor; scale: number } {
  const [{ shape, data }] = readArrays(IMAGES).values();
  const repeated = new Float64Array((SAMPLES * data.length) / shape[0]).map(
    (_, at) => data[at % data.length],
  );
  return {
    model: MODEL,
    inputs: { shape: shape.with(0, SAMPLES), data: repeated },
    scale: 1 / Number(SCALE),
  };
}

/** Runs the built command, and returns its microseconds per sample or per fault. */
async function measureCost(command: 'infer' | 'inject', ...flags: string[]): Promise<number> {
  const scratch = new Scratch([['images.npy', formatNpy(network().inputs, 'f4')]]);
  const files = [
    '--model',
    resolve(MODEL),
    '--inputs',
    scratch.path('images.npy'),
    '--scale',
    `1/${SCALE}`,
  ];
  const { stdout } = await timeCommand([command, 'array', ...files, ...flags, '--json']).finally(
    () => scratch.close(),
  );
  const rates = JSON.parse(stdout) as Record<string, number>;
  return 1e6 / rates[command === 'infer' ? 'samplesPerSecond' : 'faultsPerSecond'];
}

const rounded = (value: number): number => Number(value.toPrecision(3));

export async function inferSpeed(): Promise<Rows> {
  const options = network();
  const { shape, data } = options.inputs;
  ort.env.wasm.numThreads = 1;
  const session = await ort.InferenceSession.create(readFileSync(MODEL));
  const pixels = Float32Array.from(data, (value) => value * options.scale);
  const size = data.length / SAMPLES;
  const runAll = async (count: number): Promise<void> => {
    for (let at = 0; at < count; at++) {
      const image = new ort.Tensor('float32', pixels.subarray(at * size, (at + 1) * size), [
        1,
        1,
        ...shape.slice(1),
      ]);
      await session.run({ [session.inputNames[0]]: image });
    }
  };
  await runAll(500);
  const [theirs, ours] = await bestTimes([
    async () => (1e6 * (await seconds(() => runAll(SAMPLES)))) / SAMPLES,
    () => measureCost('infer'),
  ]);
  return [
    ['Runtime', 'µs an image', 'Over onnxruntime'],
    ['onnxruntime-web', rounded(theirs), 1],
    ['`infer`, int8', rounded(ours), bold(ours / theirs)],
  ];
}

export async function networkFaults(): Promise<Rows> {
  const options = network();
  const clean = await measureCost('infer');
  const stepped = await measureCost('infer', '--limit', '16', '--cycle-model');
  const table: Rows = [
    [
      'Flips in',
      'µs a fault',
      `Over a clean inference, ${rounded(clean)} µs`,
      `Over one on the cycle model, ${rounded(stepped / 1000)} ms`,
      'Same logits',
    ],
  ];
  for (const part of [undefined, 'pe', 'buffer'] satisfies InjectOptions['part'][]) {
    const campaign = { ...options, limit: 4, part };
    const faulty = await measureCost(
      'inject',
      ...`--limit 4 --faults 100000 --jobs 1${part ? ` --part ${part}` : ''}`.split(' '),
    );
    const { differing } = await disagreements(SPEC, {
      ...campaign,
      faults: 1000,
      engine: 'golden',
    });
    const title = part ? `\`--part ${part}\`` : 'All registers';
    table.push([
      title,
      rounded(faulty),
      bold(faulty / clean),
      (faulty / stepped).toFixed(4),
      1000 - differing.length,
    ]);
  }
  return table;
}
