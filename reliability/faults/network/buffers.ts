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
  /** For a float array, these are the lanes that carry its formats. */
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
  const sum = float?.sum.lane ?? {
    width: Math.max(32, act.width + weight.width + 16),
    signed: true,
  };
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

/** A flipped value in a buffer, and the results that use it before it is replaced. */
export interface BufferFlip {
  holds: 'act' | 'weight' | 'sum';
  /** The bit's position within the value. */
  bit: number;
  /** An operand's index along the depth of the GEMM. For a sum, the number of products in it so far. */
  inner: number;
  rows: number[];
  cols: number[];
}

/** The indices from `first` on that lie before both `end` and the edge of the matrix. */
function spanOf(first: number, end: number, edge: number): number[] {
  return times(Math.max(0, Math.min(end, edge) - first), (at) => first + at);
}

/** Finds what a flip at the start of a step hits. A flip in a tile's padding reaches no result. */
export function locateFlip(
  buffers: Buffers,
  [m, k, n]: number[],
  { register, bit, cycle }: FaultSite,
): BufferFlip {
  const { arrays, tiles, depth, cols } = buffers;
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
  const holds = held === 0 ? 'act' : held <= tiles ? 'weight' : 'sum';
  const { width } = buffers[holds];
  const perRow = holds === 'act' ? depth : cols;
  const y = Math.floor(bit / width / perRow);
  const x = Math.floor(bit / width) % perRow;
  const flip = (inner: number, [row, bottom]: number[], [col, right]: number[]): BufferFlip => ({
    holds,
    bit: bit % width,
    inner,
    rows: inner < k ? spanOf(row, bottom, m) : [],
    cols: spanOf(col, right, n),
  });
  if (holds === 'weight') {
    const tile = held - 1;
    const col = left + tile * cols + x;
    // A tile further along is loaded only when its first step comes.
    const loaded = down > 0 || tile <= along;
    const first = loaded ? down + Number(tile < along) : tiles;
    return flip(deep + y, [top + first * depth, top + tiles * depth], [col, col + 1]);
  }
  const row = top + down * depth + y;
  const col = left + along * cols;
  return holds === 'act'
    ? flip(deep + x, [row, row + 1], [col, left + tiles * cols])
    : flip(deep, [row, row + 1], [col + x, col + x + 1]);
}
