/** Numbers in row-major order. Integers are exact up to 2^53. */
export interface Tensor {
  shape: number[];
  data: Float64Array;
  /** The largest magnitude that an element could have. It selects the dtype of an npy file. */
  bound?: number;
  /**
   * Marks a floating-point result, so that an npy file gets floats even if all values are whole.
   */
  float?: boolean;
  /**
   * The file that it was read from, the line number of each row of a text file, and the sample type
   * of a picture or a file of unsigned bytes.
   */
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

export function filled(shape: number[], make: (index: number) => number): Tensor {
  const data = new Float64Array(sizeOf(shape));
  for (let at = 0; at < data.length; at++) data[at] = make(at);
  return { shape, data };
}

/** One column of a matrix, as a copy. */
export function columnOf({ shape: [height, width], data }: Tensor, col: number): Float64Array {
  return filled([height], (row) => data[row * width + col]).data;
}

/** Copies a block of a matrix, padded with zeros where it passes the matrix's edge. */
export function blockOf(matrix: Tensor, [top, left]: number[], [height, width]: number[]): Tensor {
  const block = zeros(height, width);
  for (let row = 0; row < Math.min(height, matrix.shape[0] - top); row++)
    block.data.set(rowOf(matrix, top + row).subarray(left, left + width), row * width);
  return block;
}
