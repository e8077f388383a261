// Multiplies two matrices on the RTL of a checked array, in Icarus.
import { deepStrictEqual } from 'node:assert';
import { run, type Spec } from 'systolith';

const spec: Spec = { design: 'array', rows: 2, cols: 2 };
const a = { shape: [2, 3], data: Float64Array.of(1, 2, 3, 4, 5, 6) };
const w = { shape: [3, 1], data: Float64Array.of(7, 8, -9) };

const { output, cycles, alarms } = await run(spec, { a, w }, { on: 'icarus' });

deepStrictEqual([...output.data], [-4, 14]);
console.log(`[${output.data.join(', ')}] in ${cycles} cycles, with ${alarms} alarms`);
