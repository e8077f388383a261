// SCALE-Sim's layer lists: convolutions, or GEMMs as M, N, K; either may have a sparsity.
import { InputError } from '../core/errors.js';
import { quoted } from '../core/wording.js';
import type { Sparsity } from '../generators/array/schema.js';
import { decodeText, MEGABYTE, readInput } from '../host/input-file.js';
import { csvLines } from './csv.js';
import { refuseMistake } from './tensor-file.js';

/** `groups` GEMMs, each of m × k by k × n / groups. */
export interface LayerShape {
  name: string;
  m: number;
  k: number;
  n: number;
  groups: number;
  /** Of its weights, if the list says. */
  sparsity?: Sparsity;
}

const COLUMNS = {
  convolution: [
    /^(ifmap|input)(.*height|h)$/,
    /^(ifmap|input)(.*width|w)$/,
    /^(filter|kernel)(.*height|h)$/,
    /^(filter|kernel)(.*width|w)$/,
    /chan/,
    /^(num.*)?filters?$/,
    /stride/,
  ],
  gemm: [/^m$/, /^n$/, /^k$/],
};
const MAX_LENGTH = 2 ** 24;

export function readTopology(file: string): LayerShape[] {
  const bytes = readInput(file, 8 * MEGABYTE);
  refuseMistake(bytes, file);
  const text = decodeText(bytes);
  if (text.includes('\0'))
    throw new InputError(`${file} is not text. Give an ONNX file as --model.`);
  const lines = csvLines(text, file);
  const wordsOf = (cells: string[]): string[] =>
    cells.map((cell) => cell.toLowerCase().replace(/[^a-z]/g, ''));
  const columnsIn = (cells: string[]): number[] | undefined =>
    Object.values(COLUMNS)
      .map((patterns) =>
        patterns.map((pattern) => wordsOf(cells).findIndex((word) => pattern.test(word))),
      )
      .find((columns) => new Set(columns).size === columns.length && !columns.includes(-1));
  const header = lines.find(({ cells }) => columnsIn(cells));
  const rows = lines.filter(({ number, cells }) =>
    header ? number > header.number && !columnsIn(cells) : /^\d/.test(cells[1] ?? ''),
  );
  const layers = rows.filter(({ cells }) => cells.length > 1);
  if (layers.length === 0)
    throw new InputError(`${file} has no layers. Give SCALE-Sim's columns, or name, M, N and K.`);
  const columns =
    (header && columnsIn(header.cells)) ??
    (layers[0].cells.length >= 8 ? [1, 2, 3, 4, 5, 6, 7] : [1, 2, 3]);
  const named = wordsOf(header?.cells ?? []).findIndex((word) => /layer|name/.test(word));
  return layers.map(({ number, cells }) => {
    const refuse = (problem: string): InputError =>
      new InputError(`${file}, line ${number}: ${problem}.`);
    const lengths = columns.map((column) => {
      const length = Number(cells.at(column)?.replace(/(?<=\d)[\s,'](?=\d{3}\b)/g, ''));
      if (Number.isInteger(length) && length >= 1 && length <= MAX_LENGTH) return length;
      throw refuse(
        `${header?.cells[column] ?? `column ${column + 1}`} is ${quoted(cells[column] ?? '')}. Give a whole number from 1 to ${MAX_LENGTH}`,
      );
    });
    const name = cells[named < 0 ? Math.min(...columns) - 1 : named] || `line ${number}`;
    const [, slots, block] =
      cells.map((cell) => /^(\d+) ?: ?(\d+)(:00)?$/.exec(cell)).find((match) => match) ?? [];
    const sparsity = slots ? { slots: Number(slots), block: Number(block) } : undefined;
    if (sparsity && !(sparsity.slots >= 1 && sparsity.slots <= sparsity.block))
      throw refuse(`${slots}:${block} is no sparsity. Write N:M with N up to M`);
    if (lengths.length === 3)
      return { name, m: lengths[0], n: lengths[1], k: lengths[2], groups: 1, sparsity };
    const [height, width, filterHeight, filterWidth, channels, filters, stride] = lengths;
    if (filterHeight > height || filterWidth > width)
      throw refuse('the filter is larger than the input. Add the padding to the input');
    const m =
      Math.ceil((height - filterHeight + stride) / stride) *
      Math.ceil((width - filterWidth + stride) / stride);
    const area = filterHeight * filterWidth;
    // The lists mark a depthwise layer by its name, or by giving it one filter.
    const groups = name.includes('DP') || (filters === 1 && area > 1) ? channels : 1;
    return { name, m, k: (area * channels) / groups, n: filters * groups, groups, sparsity };
  });
}
