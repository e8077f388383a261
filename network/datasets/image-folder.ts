// Reads a folder of pictures as a network's samples. Sub-folders are classes, in the order of their names.
import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { InputError } from '../../core/errors.js';
import { listed, type Warnings } from '../../core/notices.js';
import { type Tensor, zeros } from '../../core/tensor.js';
import { quoted } from '../../core/wording.js';
import { isFolder, naturally } from './sample-files.js';

export const PICTURE_NAME = /\.(png|jpe?g|pgm|ppm)$/i;

export interface Pictures {
  files: string[];
  labels?: number[];
}

const visible = (folder: string): string[] =>
  readdirSync(folder)
    .filter((name) => !/^(\.|__MACOSX)/.test(name))
    .sort(naturally)
    .map((name) => join(folder, name));

const picturesIn = (folder: string): string[] =>
  visible(folder).filter((path) => PICTURE_NAME.test(path));

export function listPictures(folder: string, { onWarning }: Warnings): Pictures {
  const files = picturesIn(folder);
  // Sorted by code point, which is how PyTorch and Keras number classes.
  const classes = visible(folder).filter(isFolder).sort();
  const others = [
    ...visible(folder).filter((path) => !classes.includes(path)),
    ...classes.flatMap(visible),
  ].filter((path) => !PICTURE_NAME.test(path));
  if (others.length > 0)
    onWarning?.(
      `${folder}: files other than PNG, JPEG and PGM pictures are left out: ${listed(others, (path) => quoted(relative(folder, path)))}.`,
    );
  if (files.length > 0 && classes.every((path) => picturesIn(path).length === 0)) return { files };
  if (files.length > 0)
    onWarning?.(`${folder} has class folders, so the pictures beside them are left out.`);
  const numbers = classes.map((path) => /[/\\](\d{1,5})$/.exec(path)?.[1]);
  const numbered = numbers.every((number) => number !== undefined);
  if (numbered && classes.length > 10)
    onWarning?.("Each folder's number is its class. PyTorch and Keras would put 10 before 2.");
  // Interleave the classes, so that the first samples (for --limit and calibration) cover them all.
  const entries = classes
    .flatMap((path, at) =>
      picturesIn(path).map((file, turn) => ({
        file,
        turn,
        label: numbered ? Number(numbers[at]) : at,
      })),
    )
    .sort((first, second) => first.turn - second.turn);
  if (entries.length === 0)
    throw new InputError(
      `${folder} has no PNG, JPEG or PGM pictures. Name a folder of such pictures, or a file of samples.`,
    );
  return { files: entries.map(({ file }) => file), labels: entries.map(({ label }) => label) };
}

/** Converts a picture to [channels, height, width], resizing bilinearly and converting between grey and colour. */
export function fitPicture({ shape, data }: Tensor, [channels, height, width]: number[]): Tensor {
  const [planes, rows, cols] = [1, ...shape].slice(-3);
  const fitted = zeros(channels, height, width);
  const between = (at: number, from: number, to: number): [number, number, number] => {
    const place = Math.min(Math.max(((at + 0.5) * from) / to - 0.5, 0), from - 1);
    return [Math.floor(place), Math.ceil(place), place % 1];
  };
  for (let channel = 0, at = 0; channel < channels; channel++) {
    const pixel = (y: number, x: number): number => {
      const plane = (index: number): number => data[(index * rows + y) * cols + x];
      return planes === 3 && channels === 1
        ? 0.299 * plane(0) + 0.587 * plane(1) + 0.114 * plane(2)
        : plane(channel % planes);
    };
    for (let y = 0; y < height; y++) {
      const [top, bottom, down] = between(y, rows, height);
      for (let x = 0; x < width; x++) {
        const [left, right, across] = between(x, cols, width);
        const line = (row: number): number =>
          pixel(row, left) * (1 - across) + pixel(row, right) * across;
        fitted.data[at++] = line(top) * (1 - down) + line(bottom) * down;
      }
    }
  }
  return fitted;
}
