// Reads class labels, and puts them in the samples' order.
import { InputError } from '../../core/errors.js';
import { listed, type Warnings } from '../../core/notices.js';
import { filled, type Tensor } from '../../core/tensor.js';
import { counted, quoted } from '../../core/wording.js';
import type { Keys } from '../../formats/tables/sample-table.js';
import type { StoredTensor } from '../../formats/tensors/binary.js';
import { PICTURE_NAME } from './image-folder.js';
import { isFolder, type NamedArray, openArrays } from './sample-files.js';

export function isLabels({ name }: NamedArray): boolean {
  return /^(y|labels?|targets?)([_-].*)?$|_(y|labels?)$/i.test(name);
}

/** Chooses the only array, or else the one with "test" in its name. */
export function pick(arrays: NamedArray[]): NamedArray | undefined {
  return arrays.length === 1 ? arrays[0] : arrays.find(({ name }) => /test/i.test(name));
}

/** If both the labels and `samples` have ids or file names, labels are matched to samples by those. */
export function readLabels(
  source: string | Tensor,
  warnings: Warnings,
  samples: { keys?: Keys[] } = {},
): ArrayLike<number> {
  if (typeof source !== 'string') return requireClasses(source, 'labels');
  if (isFolder(source))
    throw new InputError(
      `${source} is a folder. Give class folders as --inputs, with no --labels.`,
    );
  const arrays = openArrays(source, 'labels', warnings);
  const array = pick(arrays.length > 1 ? arrays.filter(isLabels) : arrays);
  const names = (some: NamedArray[]): string => listed(some, ({ name }) => quoted(name));
  if (!array)
    throw new InputError(`${source} has the arrays ${names(arrays)}. Call the labels "y".`);
  if (arrays.length > 1)
    warnings.onWarning?.(
      `${source}: the labels are the array ${quoted(array.name)}, and not ${names(arrays.filter((each) => each !== array))}.`,
    );
  const labels = requireClasses(array.read(), source);
  const { keys = [] } = array;
  if (keys.length === 0) return labels;
  const rows =
    rowsByKey(source, keys, samples.keys ?? [], warnings) ?? rowsByNumber(source, keys, warnings);
  return rows ? Float64Array.from(rows, (row) => labels[row]) : labels;
}

/** Reads classes from whole numbers or one-hot rows. Returns undefined if the tensor holds neither. */
export function classesIn({ shape, data }: StoredTensor): ArrayLike<number> | undefined {
  const width = shape.length === 2 && shape[0] > 1 ? shape[1] : 1;
  const hotIn = (row: number): number => {
    const values = data.subarray(row * width, (row + 1) * width);
    const hot = values.indexOf(1);
    return values.every((value, at) => value === 0 || at === hot) ? hot : -1;
  };
  const labels = width === 1 ? data : filled([shape[0]], hotIn).data;
  return labels.every((label) => Number.isInteger(label) && label >= 0) ? labels : undefined;
}

function requireClasses(tensor: StoredTensor, file: string): ArrayLike<number> {
  const labels = classesIn(tensor);
  if (labels) return labels;
  throw new InputError(
    `${file} does not hold classes. Give a whole number from 0 for each sample, or one-hot rows; in a table with other columns, name the labels' column "label".`,
  );
}

/** Normalises a key, so that `images/007.png` matches `7`. */
function normaliseKey(key: string): string {
  return key
    .replace(/^.*[/\\]/, '')
    .replace(PICTURE_NAME, '')
    .replace(/^0*(\d+)(\.0+)?$/, '$1');
}

/** Finds each sample's row in the label table. Returns undefined if no key column matches the samples. */
function rowsByKey(
  file: string,
  labelKeys: Keys[],
  sampleKeys: Keys[],
  warnings: Warnings,
): number[] | undefined {
  const pairs = labelKeys.flatMap((own) => sampleKeys.map((other) => ({ own, other })));
  // An id of 1 and a pandas index of 1 may be different samples, so columns with the same name are tried first.
  const alike = pairs.filter(({ own, other }) => own.name === other.name);
  const unlike = pairs.filter(({ own, other }) => !own.isIndex && !other.isIndex);
  for (const { own, other } of [...alike, ...unlike]) {
    const names = other.values();
    const keys = own.values();
    if (keys.length === names.length && keys.every((key, row) => key === names[row]))
      return [...keys.keys()];
    const wanted = new Set(names.map(normaliseKey));
    if (keys.some((key) => wanted.has(normaliseKey(key))))
      return matchRows(`${file}: ${own.name}`, keys, names, warnings);
  }
  return undefined;
}

function matchRows(
  column: string,
  keys: string[],
  names: string[],
  { onWarning }: Warnings,
): number[] {
  const rowOf = new Map(keys.map((key, row) => [normaliseKey(key), row]));
  const twice = keys.find((key, row) => rowOf.get(normaliseKey(key)) !== row);
  if (twice !== undefined)
    throw new InputError(`${column} has ${quoted(twice)} twice. Give each sample one label.`);
  const rows = names.map((name) => rowOf.get(normaliseKey(name)) ?? -1);
  // Labels for only the first samples are enough for a run with --limit.
  const known = rows.slice(0, rows.findLastIndex((row) => row >= 0) + 1);
  const used = new Set(known);
  const spare = keys.filter((_, row) => !used.has(row));
  if (used.has(-1) || (known.length < rows.length && spare.length > 0)) {
    const missing = names.filter((_, at) => rows[at] < 0);
    throw new InputError(
      `${column} lacks ${counted(missing.length, 'sample')}: ${listed(missing, quoted)}. Give a label for each.`,
    );
  }
  if (spare.length > 0)
    onWarning?.(
      `${column} names no sample with ${listed(spare, quoted)}. Those rows are not used.`,
    );
  return known;
}

/** Ids that count from 0 or 1 without gaps are taken as sample numbers. Otherwise the file's order is kept. */
function rowsByNumber(file: string, keys: Keys[], { onWarning }: Warnings): number[] | undefined {
  const numbered = keys.find((column) => !column.isIndex) ?? keys[0];
  const ids = numbered.values().map(Number);
  const rows = [...ids.keys()].sort((first, second) => ids[first] - ids[second]);
  const least = ids[rows[0]];
  const counts = (least === 0 || least === 1) && rows.every((row, at) => ids[row] === least + at);
  const used = counts && (!numbered.isIndex || rows.every((row, at) => row === at));
  const unused = keys.filter((column) => !used || column !== numbered);
  const others = listed(unused, ({ name }) => name);
  onWarning?.(
    used
      ? `${file}: ${numbered.name} is taken for each sample's place, counted from ${least}.${others && ` Not used: ${others}.`}`
      : `${file}: nothing in the samples matches ${others}, so the labels are taken in the order of the file. Make sure that the samples are in that order.`,
  );
  return used ? rows : undefined;
}
