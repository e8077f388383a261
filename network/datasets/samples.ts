// Reads a user's samples, and assigns them to a network's inputs.
import { basename } from 'node:path';
import { InputError } from '../../core/errors.js';
import { listed, type Warnings } from '../../core/notices.js';
import { sizeOf, type Tensor } from '../../core/tensor.js';
import { counted, quoted } from '../../core/wording.js';
import type { Keys } from '../../formats/tables/sample-table.js';
import type { StoredTensor } from '../../formats/tensors/binary.js';
import { readTensor } from '../../formats/tensors/tensor-file.js';
import type { Graph, GraphInput } from '../graph.js';
import type { Values } from '../network.js';
import { allocate, transposed } from '../value.js';
import { fitPicture, listPictures, PICTURE_NAME } from './image-folder.js';
import { classesIn, isLabels, pick } from './labels.js';
import { isFolder, type NamedArray, openArrays, protoFiles } from './sample-files.js';
import { buildQuantiser } from './sample-quantiser.js';
import {
  channelAxis,
  cutInOwnType,
  cutIntoBatches,
  isNormalised,
  type Normalisation,
} from './sample-shape.js';

export { readLabels } from './labels.js';

export type Source = string | Tensor;

export interface Samples {
  count: number;
  /** Samples in one run of the network. */
  batch: number;
  /** The inputs of the run that starts at this sample. A last, partial batch is filled with zeros. */
  feed(first: number): Values;
  /** Set if the samples' source holds labels too. */
  labels?: ArrayLike<number>;
  /** The labels come from class folders, whose samples are interleaved. */
  fromFolders?: boolean;
  /** The samples' ids or file names, for `readLabels` to match. */
  keys?: Keys[];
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
    if (PICTURE_NAME.test(first)) return pictureSamples(inputs[0], { files: [first] }, options);
  }
  if (sources.length > Math.max(inputs.length, 1)) {
    throw new InputError(
      `${graph.file} takes ${counted(inputs.length, 'input')}, and --inputs is given ${sources.length} times. Put an input's samples in one file.`,
    );
  }
  const arrays = sources.flatMap((source, at): NamedArray[] =>
    typeof source === 'string'
      ? openArrays(source, 'samples', options)
      : [{ name: `input ${at}`, file: 'The input', read: () => source }],
  );
  const chosen = assignArrays(graph, arrays);
  const spare = arrays.filter((array) => !chosen.includes(array));
  const labelled = pick(spare.filter(isLabels));
  const unused = spare.filter((array) => array !== labelled);
  if (unused.length > 0)
    options.onWarning?.(
      `${unused[0].file}: the model has no input for ${listed(unused, ({ name }) => quoted(name))}, which is not used.`,
    );
  checkSameKeys(chosen);
  const cuts = inputs.map((input, at) => cutIntoBatches(input, chosen[at].read(), options));
  if (cuts.some(({ count, batch }) => count / batch !== cuts[0].count / cuts[0].batch)) {
    throw new InputError('The inputs have different numbers of samples. Give as many of each.');
  }
  return {
    ...(cuts.at(0) ?? { count: 1, batch: 1 }),
    feed: (start) =>
      new Map(
        inputs.map(({ name }, at) => [name, cuts[at].at((start / cuts[0].batch) * cuts[at].batch)]),
      ),
    labels: labelsBeside(labelled?.read() ?? chosen.find(({ labels }) => labels)?.labels, options),
    keys: chosen.flatMap(({ keys = [] }) => keys),
  };
}

/** Assigns each input the array with its name, or else the next unassigned array. */
function assignArrays({ file, inputs }: Graph, arrays: NamedArray[]): NamedArray[] {
  const named = inputs.map((input) => arrays.find(({ name }) => name === input.name));
  const open = named.filter((array) => !array).length;
  const others = arrays.filter((array) => !named.includes(array));
  const data = others.length > open ? others.filter((array) => !isLabels(array)) : others;
  const rest = data.length === open ? data : inputs.length === 1 ? [pick(data)] : [];
  return named.map((array) => {
    const chosen = array ?? rest.shift();
    if (chosen) return chosen;
    throw new InputError(
      `${file} takes ${inputs.map(({ name }) => quoted(name)).join(', ')}, and --inputs has ${listed(arrays, ({ name }) => quoted(name))}. ` +
        'Give one file for each, or an npz with those names.',
    );
  });
}

/** The tables of several inputs are read row by row, so a column of ids must be the same in all. */
function checkSameKeys([first, ...others]: NamedArray[]): void {
  for (const { file, keys = [] } of others) {
    const differing = keys.find((own) =>
      first.keys?.some(
        (each) => each.name === own.name && each.values().join() !== own.values().join(),
      ),
    );
    if (differing)
      throw new InputError(
        `${first.file} and ${file} differ in ${differing.name}. Give the same samples in the same order.`,
      );
  }
}

/** Labels stored with the samples may be regression targets, so they get a warning and not an error. */
function labelsBeside(
  tensor: StoredTensor | undefined,
  { onWarning }: Warnings,
): ArrayLike<number> | undefined {
  const labels = tensor && classesIn(tensor);
  if (tensor && !labels)
    onWarning?.(
      `${tensor.source?.file}: the labels are not whole numbers from 0 or one-hot rows, so they are not used.`,
    );
  return labels;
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
  let stated = given;
  if (sides.length === 3) stated = last ? [sides[2], sides[0], sides[1]] : sides;
  if (sides.length === 2) stated = [1, ...sides];
  const shape = stated.map((length, axis) => (length < 0 ? given[axis] : length));
  if (shape.slice(1).join() !== given.slice(1).join())
    options.onWarning?.(`The pictures are resized to ${shape[1]} × ${shape[2]}.`);
  // Pixels are a uint8 input's own integers, though resizing gives them fractions.
  const arePixels = input.type === 'uint8' && !isNormalised(options);
  const quantise =
    input.quantisation &&
    buildQuantiser(arePixels ? { ...input, quantisation: undefined } : input, options);
  const unquantised = quantise ? { ...input, type: 'float32' } : input;
  return {
    count: files.length,
    batch,
    labels,
    fromFolders: labels !== undefined,
    keys: [{ name: 'the file names', values: () => files.map((file) => basename(file)) }],
    feed(start) {
      const tensor = allocate([batch, ...shape], 'float64');
      files
        .slice(start, start + batch)
        .forEach((file, at) =>
          tensor.data.set(fitPicture(readTensor(file), shape).data, at * sizeOf(shape)),
        );
      const ordered = last ? transposed(tensor, [0, 2, 3, 1]) : tensor;
      const source = { file: files[start] };
      const value = cutInOwnType(unquantised, { ...ordered, source }, options).at(0);
      return new Map([[input.name, quantise?.(value) ?? value]]);
    },
  };
}
