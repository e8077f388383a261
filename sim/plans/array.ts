import { InputError } from '../../core/errors.js';
import { dotProductType } from '../../core/int-type.js';
import type { Tensor } from '../../core/tensor.js';
import type { ArrayHardware } from '../../generators/array/generator.js';
import type { ArrayLayout } from '../../generators/array/layout.js';
import { addendOf, gemmOperands } from '../../workloads/operands.js';
import { checkSparsity, prune } from '../../workloads/sparsity.js';
import { actRows, weightRows } from '../../workloads/tiles.js';
import { randomTensor } from '../bench.js';
import type { Job, Workload } from '../workload.js';

const SAMPLE_ROWS = 32;

/** `A × W` of any shape: a job for each tile of W, with every row of A. The host adds the tiles up. */
export function arrayWorkload({ layout }: ArrayHardware): Workload {
  const { rows, cols, block, act, weight, latency, checksum } = layout;
  return {
    operands: ['a', 'w'],
    optional: ['c'],
    options: ['prune', 'slots'],
    retries: layout.byColumn || layout.hardened ? 2 : 0,
    sample(random, options) {
      const w = randomTensor(random, weight, [2 * rows * block, cols]);
      const sparsity = { slots: usedSlots(layout, options.slots), block };
      return {
        a: randomTensor(random, act, [SAMPLE_ROWS, w.shape[0]]),
        w: prune(w, sparsity).weights,
      };
    },
    plan(operands, options) {
      const { a, w: given } = gemmOperands(operands, layout);
      const sparsity = { slots: usedSlots(layout, options.slots), block };
      const { weights: w, pruned } = options.prune
        ? prune(given, sparsity)
        : { weights: given, pruned: 0 };
      checkSparsity(w, sparsity);
      const [[height, depth], [, width]] = [a.shape, w.shape];
      const tilesDown = Math.ceil(depth / (rows * block));
      const idleSlots = layout.slots - sparsity.slots;
      return {
        shape: [height, width],
        sum: dotProductType(act, weight, depth),
        start: operands.c && addendOf(operands.c, [height, width]),
        jobs: tilesDown * Math.ceil(width / cols),
        job(index) {
          const [top, left] = [
            (index % tilesDown) * rows * block,
            Math.floor(index / tilesDown) * cols,
          ];
          return tileJob(layout, { a, w, top, left, idleSlots });
        },
        patience: 2 * (latency + (checksum?.digits ?? 0)),
        pruned,
      };
    },
  };
}

function usedSlots({ slots }: ArrayLayout, wanted = slots): number {
  if (Number.isInteger(wanted) && wanted >= 1 && wanted <= slots) return wanted;
  throw new InputError(
    `--slots cannot be ${wanted}: a PE of this array has ${slots}. Give 1 to ${slots}, or change --sparsity.`,
  );
}

interface Tile {
  a: Tensor;
  w: Tensor;
  /** The tile's corner in W. */
  top: number;
  left: number;
  idleSlots: number;
}

function tileJob(layout: ArrayLayout, { a, w, top, left, idleSlots }: Tile): Job {
  const width = w.shape[1];
  const used = Math.min(layout.cols, width - left);
  const rows = weightRows(w, { top, left }, layout);
  const beats = layout.tree ? [rows.flatMap((lanes) => [...lanes])] : rows;
  return {
    inputs: {
      s_weight: beats.map((lanes) => ({ lanes, user: idleSlots })),
      s_act: { [Symbol.iterator]: () => actRows(a, top, layout.rows * layout.block) },
    },
    results: a.shape[0],
    collect({ data }, row, lanes) {
      for (let col = 0; col < used; col++) data[row * width + left + col] += lanes[col];
    },
  };
}
