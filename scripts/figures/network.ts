import { readFileSync } from 'node:fs';
import * as ort from 'onnxruntime-web';
import type { Tensor } from '../../core/tensor.js';
import { infer, inject, type InjectOptions } from '../../index.js';
import { readArrays } from '../../workloads/sample-files.js';
import { seconds } from '../lib/figures.js';
import type { Rows } from '../lib/markdown.js';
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

const rounded = (value: number): number => Number(value.toPrecision(3));

export async function inferSpeed(): Promise<Rows> {
  const options = network();
  const { shape, data } = options.inputs;
  ort.env.wasm.numThreads = 1;
  const session = await ort.InferenceSession.create(readFileSync(MODEL));
  const [pixels, size] = [
    Float32Array.from(data, (value) => value * options.scale),
    data.length / SAMPLES,
  ];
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
  const theirs = (1e6 * (await seconds(() => runAll(SAMPLES)))) / SAMPLES;
  const ours = 1e6 / (await infer(SPEC, options)).samplesPerSecond;
  return [
    ['', 'µs an image', 'Over onnxruntime'],
    ['onnxruntime-web', rounded(theirs), 1],
    ['`infer`, int8', rounded(ours), `**${(ours / theirs).toFixed(2)}**`],
  ];
}

export async function networkFaults(): Promise<Rows> {
  const options = network();
  const clean = 1e6 / (await infer(SPEC, options)).samplesPerSecond;
  const stepped =
    1e6 / (await infer(SPEC, { ...options, limit: 8, cycleModel: true })).samplesPerSecond;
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
    const cost =
      1e6 / (await inject(SPEC, {}, { ...campaign, faults: 100_000, jobs: 1 })).faultsPerSecond;
    const { differing } = await disagreements(SPEC, {
      ...campaign,
      faults: 1000,
      engine: 'golden',
    });
    const title = part ? `\`--part ${part}\`` : 'All registers';
    table.push([
      title,
      rounded(cost),
      `**${(cost / clean).toFixed(2)}**`,
      (cost / stepped).toFixed(4),
      1000 - differing.length,
    ]);
  }
  return table;
}
