// Measures the speed of network inference and of fault injection into a network.
import { readFileSync } from 'node:fs';
import * as ort from 'onnxruntime-web';
import { times } from '../../core/arrays.js';
import { buildCircuit } from '../../designs/spec.js';
import { Scratch } from '../../host/scratch.js';
import type { InjectOptions } from '../../index.js';
import { loadNetwork } from '../../network/datasets/load.js';
import type { Values } from '../../network/network.js';
import { PackedNetwork } from '../../network/packed/packed-network.js';
import { matrixUnitOf } from '../../sim/runtime/estimate.js';
import { bestTimes, bold, rounded, seconds } from '../lib/figures.js';
import type { Rows } from '../lib/markdown.js';
import { exampleSubject, flagsOf, fullSizeSubject, type Subject } from '../lib/subjects.js';
import { timeCommand } from './command-speed.js';
import { disagreements } from './engine-agreement.js';

const SPEC = { design: 'array' } as const;
/** Each timing runs the samples in turn for this long. */
const SECONDS = 0.5;
const SAMPLES = 8;

/** Returns a function that measures the seconds of one call of `run`, which gets a sample's number. */
function timer(run: (sample: number) => unknown, samples: number): () => Promise<number> {
  return async () => {
    let runs = 0;
    let time = 0;
    while (time < SECONDS) time += await seconds(() => run(runs++ % samples));
    return time / runs;
  };
}

/** The timer of what `infer` does for each sample, and those samples. */
export function timeInference(subject: Subject): { time: () => Promise<number>; feeds: Values[] } {
  const { network, samples } = loadNetwork({ ...subject, calibrationSamples: 2 });
  const count = Math.ceil(Math.min(SAMPLES, samples.count) / samples.batch);
  const feeds = times(count, (at) => samples.feed(at * samples.batch));
  const precision = matrixUnitOf(buildCircuit(SPEC));
  const packed = new PackedNetwork(network, { precision, recycle: true });
  packed.run(feeds[0]);
  return { time: timer((at) => packed.run(feeds[at]), count), feeds };
}

async function timeOnnxRuntime(model: string, feeds: Values[]): Promise<() => Promise<number>> {
  ort.env.wasm.numThreads = 1;
  const session = await ort.InferenceSession.create(readFileSync(model), { logSeverityLevel: 3 });
  const inputs = feeds.map((feed) =>
    Object.fromEntries(
      [...feed].map(([name, { type, data, shape }]) => [
        name,
        new ort.Tensor(type as 'float32', [...data], shape),
      ]),
    ),
  );
  return timer((at) => session.run(inputs[at]), inputs.length);
}

export async function inferSpeed(given: Subject[]): Promise<Rows> {
  const scratch = new Scratch();
  const table: Rows = [['Model', '`infer`, ms', 'onnxruntime-web, ms', 'Over onnxruntime']];
  try {
    const own = (['int8', 'float'] as const).map((type) =>
      fullSizeSubject(scratch, 'MobileNetV2', type, SAMPLES),
    );
    for (const subject of [
      ...own,
      ...['residual.onnx', 'model.onnx'].map(exampleSubject),
      ...given,
    ]) {
      const { time, feeds } = timeInference(subject);
      const isOnnx = subject.model.endsWith('.onnx');
      const timers = isOnnx ? [time, await timeOnnxRuntime(subject.model, feeds)] : [time];
      const [ours, theirs] = await bestTimes(timers);
      const compared = isOnnx ? [rounded(1000 * theirs), bold(ours / theirs)] : ['', ''];
      table.push([subject.title, rounded(1000 * ours), ...compared]);
    }
    return table;
  } finally {
    scratch.close();
  }
}

export async function networkFaults(given: Subject[]): Promise<Rows> {
  const table: Rows = [
    ['Model', 'Flips in', 'µs a fault', 'Over a fault-free inference', 'Same logits'],
  ];
  for (const subject of [exampleSubject('residual.onnx'), exampleSubject('model.onnx'), ...given]) {
    const [inference] = await bestTimes([timeInference(subject).time]);
    for (const part of [undefined, 'pe', 'buffer'] satisfies InjectOptions['part'][]) {
      const flags = `--limit 4 --faults 100000 --jobs 1 --json${part ? ` --part ${part}` : ''}`;
      const { stdout } = await timeCommand([
        'inject',
        'array',
        ...flagsOf(subject),
        ...flags.split(' '),
      ]);
      const fault = 1 / (JSON.parse(stdout) as { faultsPerSecond: number }).faultsPerSecond;
      const campaign = { ...subject, limit: 4, part, faults: 1000, engine: 'golden' } as const;
      const { faults, differing } = await disagreements(SPEC, campaign);
      const title = part ? `\`--part ${part}\`` : 'All registers';
      table.push([
        subject.title,
        title,
        rounded(1e6 * fault),
        bold(fault / inference),
        faults - differing.length,
      ]);
    }
  }
  return table;
}
