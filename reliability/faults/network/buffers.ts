// Flips in the operand buffers of several arrays that share a GEMM, after Omland et al. In one step, an
// array multiplies a tile of A by a tile of W, and adds the product to a tile of C. It works on a block of
// L × L tiles of C at a time, looping over the depth, then the rows, then the columns. So its buffers hold
// one tile of A for L steps, L tiles of W for L × L steps, and one tile of C for one step.
import type { MatrixUnit } from '../../../compiler/target.js';
import { times } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import type { FaultSite } from '../../../core/fault-site.js';
import type { IntType } from '../../../core/int-type.js';
import type { Register } from '../../../generators/registers.js';
import type { LayerProduct } from '../../../network/layers/pass.js';
import { flipError } from '../propagation/rules.js';

export interface BufferOptions {
  arrays?: number;
  /** L, the number of tiles of weights that each array holds. */
  bufferTiles?: number;
}

export interface Buffers {
  arrays: number;
  tiles: number;
  /** A tile of A is `depth` × `depth`, and one of W or C is `depth` × `cols`. */
  depth: number;
  cols: number;
  act: IntType;
  weight: IntType;
  sum: IntType;
}

export function buffersOf(
  { depth, cols, act, weight, float }: MatrixUnit,
  { part, arrays, bufferTiles }: BufferOptions & { part?: string },
): Buffers | undefined {
  if (part !== 'buffer') {
    if ((arrays ?? bufferTiles) === undefined) return undefined;
    throw new InputError(
      '--arrays and --buffer-tiles describe the operand buffers. Add --part buffer.',
    );
  }
  if (float) throw new InputError('--part buffer is for arrays of integers. Choose another part.');
  const sum = { width: Math.max(32, act.width + weight.width + 16), signed: true };
  const buffers = { arrays: arrays ?? 1, tiles: bufferTiles ?? 2, depth, cols, act, weight, sum };
  if (
    [buffers.arrays, buffers.tiles].every(
      (count) => Number.isInteger(count) && count >= 1 && count <= 1024,
    )
  )
    return buffers;
  throw new InputError('--arrays and --buffer-tiles are counts. Give 1 to 1024.');
}

/** Lists each array's buffers as registers, in the order A, W, C. Each holds its tile row by row. */
export function bufferRegisters({
  arrays,
  tiles,
  depth,
  cols,
  act,
  weight,
  sum,
}: Buffers): Register[] {
  return times(arrays, (array): Register[] => [
    {
      path: `array[${array}].a`,
      width: depth * depth * act.width,
      part: 'buffer',
      role: 'activation',
      lane: act.width,
    },
    ...times(tiles, (tile): Register => ({
      path: `array[${array}].w[${tile}]`,
      width: depth * cols * weight.width,
      part: 'buffer',
      role: 'weight',
      lane: weight.width,
    })),
    {
      path: `array[${array}].c`,
      width: depth * cols * sum.width,
      part: 'buffer',
      role: 'sum',
      lane: sum.width,
    },
  ]).flat();
}

function blocksOf(
  { tiles, depth, cols }: Buffers,
  [m, k, n]: number[],
): Record<'across' | 'count' | 'steps', number> {
  const across = Math.ceil(n / (tiles * cols));
  return {
    across,
    count: across * Math.ceil(m / (tiles * depth)),
    steps: Math.ceil(k / depth) * tiles * tiles,
  };
}

/** The steps that the busiest array takes for a GEMM of this shape. The arrays take the blocks in turn. */
export function stepsOf(buffers: Buffers, shape: number[]): number {
  const { count, steps } = blocksOf(buffers, shape);
  return Math.ceil(count / buffers.arrays) * steps;
}

/**
 * Returns the errors that a flip at the start of a step adds to the product, by row-major index. No
 * checker sees them.
 */
export function bufferErrors(
  buffers: Buffers,
  { source, rows, taps, offset, weights }: LayerProduct,
  { register, bit, cycle }: FaultSite,
): Map<number, number> {
  const { arrays, tiles, depth, cols } = buffers;
  const m = rows.length;
  const [k, n] = weights.shape;
  const { across, steps } = blocksOf(buffers, [m, k, n]);
  const array = Math.floor(register / (tiles + 2));
  const held = register % (tiles + 2);
  const step = cycle - 1;
  const block = Math.floor(step / steps) * arrays + array;
  const top = Math.floor(block / across) * tiles * depth;
  const left = (block % across) * tiles * cols;
  const deep = Math.floor((step % steps) / tiles ** 2) * depth;
  const down = Math.floor(step / tiles) % tiles;
  const along = step % tiles;
  const [type, width] =
    held === 0 ? [buffers.act, depth] : [held <= tiles ? buffers.weight : buffers.sum, cols];
  const y = Math.floor(bit / type.width / width);
  const x = Math.floor(bit / type.width) % width;
  const aAt = (row: number, inner: number): number =>
    row < m && inner < k ? source[rows[row] + taps[inner]] + offset : 0;
  const wAt = (inner: number, col: number): number =>
    inner < k && col < n ? weights.data[inner * n + col] + weights.offsets[col] : 0;
  const errors = new Map<number, number>();
  const add = (row: number, col: number, error: number): unknown =>
    row < m && col < n && error !== 0 && errors.set(row * n + col, error);
  if (held === 0) {
    const row = top + down * depth + y;
    const change = flipError(aAt(row, deep + x), bit % type.width, type);
    for (let col = left + along * cols; col < left + tiles * cols; col++)
      add(row, col, change * wAt(deep + x, col));
  } else if (held <= tiles) {
    const col = left + (held - 1) * cols + x;
    const change = flipError(wAt(deep + y, col), bit % type.width, type);
    // A tile further along is loaded only when its first step comes.
    const first = down + Number(held - 1 < along);
    const loaded = down > 0 || held - 1 <= along;
    for (let row = top + first * depth; loaded && row < top + tiles * depth; row++)
      add(row, col, change * aAt(row, deep + y));
  } else {
    const row = top + down * depth + y;
    const col = left + along * cols + x;
    let partial = 0;
    for (let inner = 0; inner < deep; inner++) partial += aAt(row, inner) * wAt(inner, col);
    add(row, col, flipError(partial, bit % type.width, type));
  }
  return errors;
}
