// A user's samples, in the shapes and types that a network's inputs have.
import { InputError } from '../core/errors.js';
import { sizeOf, type Tensor } from '../core/tensor.js';
import { counted, quoted } from '../core/wording.js';
import { fitPicture, listPictures } from './image-folder.js';
import type { Graph, GraphInput } from './network/graph.js';
import type { Values } from './network/network.js';
import { allocate, transposed } from './network/value.js';
import { isFolder, protoFiles, readArrays } from './sample-files.js';
import { channelAxis, cut, type Normalisation } from './sample-shape.js';
import { readTensor, type Warnings } from './tensor-file.js';

export type Source = string | Tensor;

export interface Samples {
  count: number;
  /** Samples in one run of the network. */
  batch: number;
  /** The inputs of the run that starts at this sample. Past the last one they are zeros. */
  feed(first: number): Values;
  /** If the source has them. */
  labels?: ArrayLike<number>;
  /** Those come from class folders, which are read in turn. */
  fromFolders?: boolean;
}

const LABELS = /^(y|labels?|targets?)([_-].*)?$|_(y|labels?)$/i;

/** Of several arrays, the one that is meant: a test set before others. */
function pick(arrays: Map<string, Tensor>, names: string[]): Tensor | undefined {
  const name = names.length === 1 ? names[0] : names.find((each) => /test/i.test(each));
  return name === undefined ? undefined : arrays.get(name);
}

export function readLabels(source: Source, warnings: Warnings): ArrayLike<number> {
  if (typeof source === 'string' && isFolder(source))
    throw new InputError(
      `${source} is a folder. Give class folders as --inputs, with no --labels.`,
    );
  const arrays =
    typeof source === 'string' ? readArrays(source, warnings) : new Map([['labels', source]]);
  const names = [...arrays.keys()];
  const tensor = pick(arrays, names.length > 1 ? names.filter((name) => LABELS.test(name)) : names);
  const where = typeof source === 'string' ? source : 'labels';
  if (!tensor)
    throw new InputError(`${where} has the arrays ${names.join(', ')}. Call the labels "y".`);
  const { shape, data } = tensor;
  const width = shape.length === 2 && shape[0] > 1 ? shape[1] : 1;
  const labels =
    width === 1
      ? data
      : Float64Array.from({ length: shape[0] }, (_, row) =>
          data.subarray(row * width, (row + 1) * width).indexOf(1),
        );
  if (labels.every((label) => Number.isInteger(label) && label >= 0)) return labels;
  throw new InputError(
    `${where} does not hold classes. Give a whole number from 0 for each sample, or one-hot rows.`,
  );
}

export function readSamples(
  graph: Graph,
  sources: Source[],
  options: Normalisation & Warnings,
): Samples {
  const [first] = sources;
  const { inputs } = graph;
  if (typeof first === 'string' && sources.length === 1 && inputs.length === 1) {
    if (isFolder(first) && protoFiles(first).length === 0)
      return pictureSamples(inputs[0], listPictures(first, options), options);
    if (/\.(png|jpe?g|pgm|ppm)$/i.test(first))
      return pictureSamples(inputs[0], { files: [first] }, options);
  }
  if (sources.length > Math.max(inputs.length, 1)) {
    throw new InputError(
      `${graph.file} takes ${counted(inputs.length, 'input')}, and --inputs is given ${sources.length} times. Put an input's samples in one file.`,
    );
  }
  const entries = sources.flatMap((source, at): [string, Tensor][] =>
    typeof source === 'string' ? [...readArrays(source, options)] : [[`input ${at}`, source]],
  );
  const arrays = new Map(entries);
  const [labels, others] = [true, false].map((wanted) =>
    [...arrays.keys()].filter((name) => LABELS.test(name) === wanted),
  );
  const tensors = inputs.map(({ name }, at) => {
    const tensor =
      arrays.get(name) ??
      (entries.length === inputs.length
        ? entries[at][1]
        : inputs.length === 1
          ? pick(arrays, others)
          : undefined);
    if (tensor) return tensor;
    throw new InputError(
      `${graph.file} takes ${inputs.map((each) => quoted(each.name)).join(', ')}, and --inputs has ${[...arrays.keys()].map(quoted).join(', ')}. ` +
        'Give one file for each, or an npz with those names.',
    );
  });
  const known = entries.length > inputs.length ? pick(arrays, labels) : undefined;
  const cuts = inputs.map((input, at) => cut(input, tensors[at], options));
  if (cuts.some(({ count, batch }) => count / batch !== cuts[0].count / cuts[0].batch)) {
    throw new InputError('The inputs have different numbers of samples. Give as many of each.');
  }
  return {
    ...(cuts.at(0) ?? { count: 1, batch: 1 }),
    feed: (start) =>
      new Map(
        inputs.map(({ name }, at) => [name, cuts[at].at((start / cuts[0].batch) * cuts[at].batch)]),
      ),
    labels: known && readLabels(known, options),
  };
}

function pictureSamples(
  input: GraphInput,
  { files, labels }: { files: string[]; labels?: number[] },
  options: Normalisation & Warnings,
): Samples {
  const given = [1, ...readTensor(files[0]).shape].slice(-3);
  const [batch, ...sides] = (input.shape ?? [1, ...given]).map((length, axis) =>
    axis === 0 ? Math.max(length, 1) : length,
  );
  const last = channelAxis(sides) === 2;
  const stated =
    sides.length === 3
      ? last
        ? [sides[2], sides[0], sides[1]]
        : sides
      : sides.length === 2
        ? [1, ...sides]
        : given;
  const shape = stated.map((length, axis) => (length < 0 ? given[axis] : length));
  if (shape.slice(1).join() !== given.slice(1).join())
    options.onWarning?.(`The pictures are resized to ${shape[1]} × ${shape[2]}.`);
  return {
    count: files.length,
    batch,
    labels,
    fromFolders: labels !== undefined,
    feed(start) {
      const tensor = allocate([batch, ...shape], 'float64');
      files
        .slice(start, start + batch)
        .forEach((file, at) =>
          tensor.data.set(fitPicture(readTensor(file), shape).data, at * sizeOf(shape)),
        );
      const ordered = last ? transposed(tensor, [0, 2, 3, 1]) : tensor;
      return new Map([
        [input.name, cut(input, { ...ordered, source: { file: files[start] } }, options).at(0)],
      ]);
    },
  };
}
