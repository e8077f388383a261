/** Whole numbers in row-major order. Doubles hold them exactly up to 2^53. */
export interface Tensor {
  shape: number[];
  data: Float64Array;
  /** The largest magnitude that its computation could give. It picks an npy file's type. */
  bound?: number;
  /** Where it came from: the file, a text file's line for each row, and the type of a picture's or of unsigned bytes' samples. */
  source?: { file: string; lines?: number[]; type?: string };
}

export const MAX_ELEMENTS = 2 ** 27;

export function zeros(...shape: number[]): Tensor {
  return { shape, data: new Float64Array(sizeOf(shape)) };
}

export function sizeOf(shape: readonly number[]): number {
  return shape.reduce((size, length) => size * length, 1);
}

/** One row of a matrix, as a view. */
export function rowOf({ shape, data }: Tensor, row: number): Float64Array {
  return data.subarray(row * shape[1], (row + 1) * shape[1]);
}
