// Checks the header of an npy or IDX file against the size limits, before any data is read.
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/notices.js';
import { MAX_ELEMENTS, sizeOf } from '../../core/tensor.js';
import { counted } from '../../core/wording.js';

export interface Header {
  /** NumPy's name for the type. */
  descr: string;
  fortranOrder?: boolean;
  shape: number[];
  dataStart: number;
}

export interface Layout extends Header {
  /** The offset of the first byte after the data. */
  end: number;
}

export function checkedLayout(header: Header, file: string): Layout {
  const { descr, shape, dataStart } = header;
  const size = sizeOf(shape);
  if (size <= MAX_ELEMENTS && shape.length <= 32)
    return { ...header, end: dataStart + size * Number(descr.at(-1)) };
  throw new InputError(
    `${file} is past the limits of ${counted(MAX_ELEMENTS, 'value')} and 32 dimensions. Split it.`,
  );
}

/** Warns of bytes after the array. Calling numpy.save twice on one file leaves them, and so does concatenating files. */
export function noteSurplus(bytes: number, file: string, { onWarning }: Warnings): void {
  if (bytes > 0)
    onWarning?.(
      `${file} has ${counted(bytes, 'byte')} more than its header describes. Only the first array is read.`,
    );
}
