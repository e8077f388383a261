import { expect, it } from 'vitest';
import { Random } from '../../core/random.js';
import { buildCircuit } from '../../designs/spec.js';
import { GridKernel } from '../../golden/array/grid-kernel.js';
import { arrayModel } from '../../golden/array/model.js';

it.each([
  { rows: 8, cols: 8 },
  { rows: 5, cols: 13, actType: 'uint16', weightType: 'int16', weightBuffers: 2 },
  { rows: 1, cols: 65, actType: 'uint2', weightType: 'uint2' },
  { rows: 4, cols: 8, sparsity: '2:4', check: 'hardened' },
  { rows: 3, cols: 9, sparsity: '3:5', actType: 'int3', weightBuffers: 2 },
  { rows: 22, cols: 3, sparsity: '1:3' },
])('steps %j in WebAssembly as in TypeScript, under random pins and flips', (parameters) => {
  const { hardware } = buildCircuit({ design: 'array', ...parameters });
  expect(GridKernel.suits(hardware.layout)).toBe(true);
  const fast = arrayModel(hardware);
  const plain = arrayModel(hardware, { plain: true });
  const random = new Random(3);
  const { registers } = plain.state;
  for (let cycle = 0; cycle < 3000; cycle++) {
    for (const signal of plain.pins.inputs.signals) signal.scramble(random);
    plain.pins.get('rst_n').high = cycle > 0 && !random.chance(0.005);
    fast.pins.inputs.words.set(plain.pins.inputs.words);
    const index = random.below(registers.length);
    const bit = random.below(registers[index].width);
    for (const model of [fast, plain]) {
      model.state.poke(index, bit, 'flip');
      model.step();
    }
    expect(fast.state.equals(plain.state.save()), `cycle ${cycle}`).toBe(true);
  }
});
