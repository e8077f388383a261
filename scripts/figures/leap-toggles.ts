// Compares the switching activity of LeapConv and the streaming convolution engine.
import { wordsFor } from '../../core/bits.js';
import { Random } from '../../core/random.js';
import { operands } from '../../core/random-tensor.js';
import type { Tensor } from '../../core/tensor.js';
import { buildCircuit } from '../../designs/spec.js';
import type { Model } from '../../golden/model.js';
import { readTensor, type Spec } from '../../index.js';
import { runCircuit } from '../../sim/runtime/run.js';
import type { Rows } from '../lib/markdown.js';

/** A photograph from Debian's python3-skimage. */
const PICTURE = process.env.PICTURE ?? '/usr/lib/python3/dist-packages/skimage/data/camera.png';
const SIDE = 128;

function ones(word: number): number {
  let count = 0;
  for (let rest = word; rest !== 0; rest &= rest - 1) count++;
  return count;
}

/** Counts the bit toggles in all registers and memories during a convolution. */
export async function toggles(spec: Spec, image: Tensor, filter: Tensor): Promise<number> {
  const circuit = buildCircuit(spec, undefined, { image, filter });
  const model = circuit.model();
  const { registers } = model.state;
  const size = registers.reduce((total, { width }) => total + wordsFor(width), 0);
  const before = new Uint32Array(size);
  const after = new Uint32Array(size);
  let count = 0;
  const step = (): void => {
    model.step();
    model.state.copyAll(after, 0);
    for (let at = 0; at < size; at++) count += ones(before[at] ^ after[at]);
    before.set(after);
  };
  await runCircuit({ ...circuit, model: (): Model => ({ ...model, step }) }, { image, filter }, {});
  return count;
}

export async function leapToggles(): Promise<Rows> {
  const whole = readTensor(PICTURE);
  const [height, width] = whole.shape.slice(-2);
  const top = (height - SIDE) >> 1;
  const left = (width - SIDE) >> 1;
  const data = Float64Array.from(
    { length: SIDE * SIDE },
    (_, at) => whole.data[(top + Math.floor(at / SIDE)) * width + left + (at % SIDE)],
  );
  const image = { ...whole, shape: [SIDE, SIDE], data };
  const table: Rows = [['Filter', 'Stride', 'Streaming', 'LeapConv', 'LeapConv over streaming']];
  for (const kernel of [3, 5, 7]) {
    const filter = {
      shape: [kernel, kernel],
      data: operands(new Random(1), { width: 8, signed: true }, 'random', kernel * kernel),
    };
    for (const stride of new Set([1, 2, 3, kernel])) {
      const perPixel = async (engineType: 'streaming' | 'leap'): Promise<number> =>
        (await toggles({ design: 'conv', stride, engineType, check: 'none' }, image, filter)) /
        data.length;
      const plain = await perPixel('streaming');
      const leap = await perPixel('leap');
      table.push([
        `${kernel}×${kernel}`,
        stride,
        plain.toFixed(0),
        leap.toFixed(0),
        `**${(leap / plain).toFixed(2)}**`,
      ]);
    }
  }
  return table;
}
