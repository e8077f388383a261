// Measures each command's time and memory at a typical size, and at ten times that size.
import { resolve } from 'node:path';
import { Random } from '../../core/random.js';
import { randomTensor } from '../../core/random-tensor.js';
import { formatNpy } from '../../formats/tensors/npy.js';
import { Scratch } from '../../host/scratch.js';
import { INT8 } from '../lib/layer.js';
import type { Rows } from '../lib/markdown.js';
import { timeCommand } from './command-speed.js';

type Job = [title: string, words: (times: number, scratch: Scratch) => string];

function matrixFile(scratch: Scratch, shape: number[]): string {
  const name = `${shape.join('x')}.npy`;
  scratch.write(name, formatNpy(randomTensor(new Random(1), INT8, shape), 'f4'));
  return scratch.path(name);
}

function topology(scratch: Scratch, layers: number): string {
  scratch.write('layers.csv', `Layer,M,N,K\n${'dense,3136,256,576\n'.repeat(layers)}`);
  return scratch.path('layers.csv');
}

const MODEL = resolve('examples/fashion/model.onnx');
const grid = (times: number): string => `array --rows 16 --cols ${16 * times}`;
const gemm = (scratch: Scratch, times: number): string =>
  `array --a ${matrixFile(scratch, [2000 * times, 200])} --w ${matrixFile(scratch, [200, 64])}`;

const JOBS: Job[] = [
  ['`generate`, 256 PEs', (times) => `generate ${grid(times)}`],
  ['`registers`, 256 PEs', (times) => `registers ${grid(times)}`],
  ['`synth`, 256 PEs', (times) => `synth ${grid(times)}`],
  ['`verify` in Icarus, 256 PEs', (times) => `verify ${grid(times)} --on icarus --cycles 1000`],
  [
    '`verify` in Verilator with its build, 256 PEs',
    (times) => `verify ${grid(times)} --on verilator --cycles 5000 --name a${Date.now()}`,
  ],
  ['`verify` in Icarus, 5,000 cycles', (times) => `verify array --cycles ${5000 * times}`],
  ['`run`, 2,000 rows', (times, scratch) => `run ${gemm(scratch, times)} --out c.npy`],
  ['`inject`, 100,000 faults', (times) => `inject array --jobs 1 --faults ${100_000 * times}`],
  [
    '`inject`, 200 rows',
    (times, scratch) => `inject ${gemm(scratch, times / 10)} --jobs 1 --faults 20000`,
  ],
  [
    '`infer`, 1,000 images',
    (times, scratch) =>
      `infer array --model ${MODEL} --inputs ${matrixFile(scratch, [1000 * times, 28, 28])}`,
  ],
  [
    '`estimate`, 100 layers',
    (times, scratch) => `estimate array --topology ${topology(scratch, 100 * times)}`,
  ],
];

export async function scaling(): Promise<Rows> {
  const table: Rows = [['Command and usual size', 's', 'MB', 'Time at ten times that', 'Memory']];
  const scratch = new Scratch();
  try {
    for (const [title, words] of JOBS) {
      const usual = await timeCommand(words(1, scratch).split(' '));
      const large = await timeCommand(words(10, scratch).split(' '));
      const growth = [large.time / usual.time, large.megabytes / usual.megabytes];
      table.push([
        title,
        usual.time.toFixed(1),
        usual.megabytes,
        ...growth.map((ratio) => `× ${ratio.toFixed(1)}`),
      ]);
    }
  } finally {
    scratch.close();
  }
  return table;
}
