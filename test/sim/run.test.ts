import fc from 'fast-check';
import { expect, it } from 'vitest';
import { prune } from '../../core/pruning.js';
import { parseSparsity } from '../../core/sparsity.js';
import { gemm } from '../../golden/gemm.js';
import { run } from '../../index.js';
import { DEVICES, matrix, rtlOf, SEEDED, tensor } from '../support/fixtures.js';
import { anyArray } from '../support/specs.js';

const ARRAY = { design: 'array', rows: 2, cols: 2 };

it('holds the reference to a product worked out by hand', () => {
  const product = gemm(
    matrix([
      [1, 2, 3],
      [4, 5, 6],
    ]),
    matrix([
      [7, 8],
      [9, 10],
      [11, -12],
    ]),
  );
  expect(product).toEqual(
    matrix([
      [58, -8],
      [139, 10],
    ]),
  );
});

it('tiles matrices of any shape on any array', async () => {
  const length = fc.integer({ min: 1, max: 40 });
  const pattern = fc.constantFrom('random', 'min', 'max');
  const property = fc.asyncProperty(
    anyArray,
    length,
    length,
    length,
    pattern,
    async (spec, m, k, n, kind) => {
      const a = tensor([m, k], spec.actType, kind);
      const w = prune(tensor([k, n], spec.weightType, kind), parseSparsity(spec.sparsity)).weights;
      const { output, alarms } = await run(spec, { a, w });
      expect(output.data).toEqual(gemm(a, w).data);
      expect(alarms).toBe(0);
    },
  );
  await fc.assert(property, { ...SEEDED, numRuns: 100 });
});

it('stays exact at the widest sums: 256 rows of 15:16 in uint16', async () => {
  const types = { actType: 'uint16', weightType: 'uint16' };
  const spec = { design: 'array', rows: 256, cols: 2, sparsity: '15:16', ...types };
  const a = tensor([300, 4096], 'uint16', 'max');
  const w = tensor([4096, 2], 'uint16', 'max');
  const { output, alarms } = await run(spec, { a, w }, { prune: true });
  expect(new Set([...output.data].map(BigInt))).toEqual(new Set([3840n * 65535n * 65535n]));
  expect(alarms).toBe(0);
});

it.each(DEVICES)('runs 2:4 hardware as 1:4 on %s, with remainders', async (on) => {
  const a = tensor([9, 19]);
  const w = tensor([19, 7]);
  const spec = { ...ARRAY, sparsity: '2:4' };
  const { output, pruned } = await run(spec, { a, w }, { on, slots: 1, prune: true });
  expect(output.data).toEqual(gemm(a, prune(w, { slots: 1, block: 4 }).weights).data);
  expect(pruned).toBeGreaterThan(90);
});

it('prunes the smallest weights of a block', () => {
  const { weights, pruned } = prune(matrix([[1], [-9], [5], [5], [2]]), { slots: 2, block: 4 });
  expect([[...weights.data], pruned]).toEqual([[0, -9, 5, 0, 2], 2]);
});

it.each([
  [
    {},
    [
      [1, 2],
      [3, 200],
    ],
    [[1], [1]],
    /a: 200 at row 1, column 1 .* outside int8/,
  ],
  [{}, [[1, 2]], [[1], [0.5]], /w: 0.5 at row 1, column 0 .* not a whole number/],
  [{}, [[1, NaN]], [[1], [1]], /NaN at row 0, column 1/],
  [{}, [[1, 2]], [[1, 2]], /a is 1 × 2 and w is 1 × 2.*Transpose/],
  [
    { sparsity: '1:2' },
    [[1, 2]],
    [
      [0, 1],
      [1, 1],
    ],
    /not 1:2 sparse: column 1 has 2 .* rows 0 to 1.*--prune/,
  ],
])('explains operands that do not suit %o', async (parameters, a, w, message) => {
  await expect(run({ ...ARRAY, ...parameters }, { a: matrix(a), w: matrix(w) })).rejects.toThrow(
    message,
  );
});

it('says so when edited RTL never ends a job', async () => {
  const rtl = rtlOf(ARRAY, ['array_result_buffer.v', '|stored_q &&', "1'b0 &&"]);
  const running = run(ARRAY, { a: tensor([4, 2]), w: tensor([2, 2]) }, { rtl });
  await expect(running).rejects.toThrow(/the job never ends/);
});

it('refuses a flip that cannot happen', async () => {
  const operands = { a: tensor([4, 2]), w: tensor([2, 2]) };
  const flip = (register, bit, cycle) =>
    run(ARRAY, operands, { flips: [{ register, bit, cycle }] });
  await expect(flip('u_core.u_control.loaded', 0, 3)).rejects.toThrow(
    /Did you mean u_core.u_control.loaded_q/,
  );
  await expect(flip('u_core.u_control.loaded_q', 1, 3)).rejects.toThrow(/no bit 1/);
  await expect(flip('u_core.u_control.loaded_q', 0, 999)).rejects.toThrow(/no cycle 999/);
});
