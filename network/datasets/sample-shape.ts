// Converts one input's samples to the shape and the type that the model expects.
import { InputError } from '../../core/errors.js';
import { parseType, rangeOf } from '../../core/int-type.js';
import type { Warnings } from '../../core/notices.js';
import { sizeOf } from '../../core/tensor.js';
import { counted, quoted } from '../../core/wording.js';
import type { StoredTensor } from '../../formats/tensors/binary.js';
import type { GraphInput } from '../graph.js';
import { allocate, isFloat, rounding, transposed, type Value } from '../value.js';
import { buildQuantiser, holdsIntegersOf } from './sample-quantiser.js';

/** Each value becomes (value × scale − mean) / deviation. A list has one number per channel. */
export interface Normalisation {
  scale?: number;
  mean?: number[];
  deviation?: number[];
}

export interface Runs {
  count: number;
  batch: number;
  /** The input of the run that starts at this sample. */
  at(first: number): Value;
}

/** Guesses a sample's channel axis: the last if it has 1 to 4 entries and the first does not, and otherwise the first. */
export function channelAxis(sample: number[]): number {
  const short = (length: number): boolean => length >= 1 && length <= 4;
  return sample.length > 1 && short(sample[sample.length - 1]) && !short(sample[0])
    ? sample.length - 1
    : 0;
}

/** A length of -1 in the pattern matches any length. */
function fits(shape: number[], pattern: number[]): boolean {
  return (
    shape.length === pattern.length &&
    pattern.every((length, axis) => length < 0 || length === shape[axis])
  );
}

/** Matches data of the `given` shape to the model's sample shape `sides`. `order` is set if the data must be transposed. */
function matchShape(
  given: number[],
  sides: number[],
): { sample: number[]; order?: number[] } | undefined {
  const own = given.slice(1);
  if (fits(own, sides)) return { sample: own };
  const axes = [...own.keys()];
  const order = [
    [...axes.slice(-1), ...axes.slice(0, -1)],
    [...axes.slice(1), 0],
  ].find((each) =>
    fits(
      each.map((axis) => own[axis]),
      sides,
    ),
  );
  if (order) return { sample: order.map((axis) => own[axis]), order };
  const bare = (shape: number[]): string => shape.filter((length) => length !== 1).join();
  const flat = Math.min(own.length, sides.length) <= 1 && sizeOf(own) === sizeOf(sides);
  const sample = [[1, ...own], [...own, 1], given].find((shape) => fits(shape, sides));
  if (sample) return { sample };
  return flat || [own, given].some((shape) => bare(shape) === bare(sides))
    ? { sample: sides }
    : undefined;
}

/** Cuts a tensor into batches for one input. Real samples for a quantised input are quantised by its scale. */
export function cutIntoBatches(
  input: GraphInput,
  tensor: StoredTensor,
  options: Normalisation & Warnings,
): Runs {
  if (!input.quantisation || (!isNormalised(options) && holdsIntegersOf(input, tensor)))
    return cutInOwnType(input, tensor, options);
  const reals = cutInOwnType({ ...input, type: 'float32' }, tensor, options);
  const quantise = buildQuantiser(input, options);
  return { ...reals, at: (first) => quantise(reals.at(first)) };
}

export function isNormalised({ scale, mean, deviation }: Normalisation): boolean {
  return (scale ?? mean ?? deviation) !== undefined;
}

/** An input with a single, fixed dimension is taken to have no batch axis. */
export function cutInOwnType(
  input: GraphInput,
  { shape: given, data, source }: StoredTensor,
  options: Normalisation,
): Runs {
  const wanted = input.shape ?? given;
  const unbatched =
    wanted.length === 0 ||
    (wanted.length === 1 && wanted[0] > 1) ||
    (wanted[0] > 1 && fits(given.slice(1), wanted));
  const [batch, sides] = unbatched ? [1, wanted] : [Math.max(wanted[0], 1), wanted.slice(1)];
  const file = source?.file ?? 'The input';
  const found = matchShape(given, sides);
  if (!found || data.length === 0) {
    throw new InputError(
      `${file} is ${given.join(' × ')}, but the model's input ${quoted(input.name)} is ${wanted.map((length) => (length < 0 ? 'N' : length)).join(' × ')}. Reshape it, with the samples first.`,
    );
  }
  const { sample, order } = found;
  const size = sizeOf(sample);
  const normalise = buildNormaliser(input, sample, options, file);
  return {
    count: data.length / size,
    batch,
    at(first) {
      let value = allocate([batch, ...(order ? given.slice(1) : sample)], input.type);
      value.data.set(data.subarray(first * size, (first + batch) * size));
      if (order) value = transposed(value, [0, ...order.map((axis) => axis + 1)]);
      normalise(value.data);
      return unbatched ? { ...value, shape: sample } : value;
    },
  };
}

function buildNormaliser(
  { type }: GraphInput,
  sample: number[],
  { scale = 1, mean = [0], deviation = [1] }: Normalisation,
  file: string,
): (data: Float64Array) => void {
  const axis = channelAxis(sample);
  const channels = sample.at(axis) ?? 1;
  const run = sizeOf(sample.slice(axis + 1));
  if (
    [mean, deviation].some(({ length }) => length !== 1 && length !== channels) ||
    deviation.includes(0)
  ) {
    throw new InputError(
      `The input has ${counted(channels, 'channel')}. Give --mean and --deviation one number, or one for each; no deviation may be 0.`,
    );
  }
  const round = rounding(type);
  const { min, max } = isFloat(type)
    ? { min: -Number.MAX_VALUE, max: Number.MAX_VALUE }
    : rangeOf(parseType(type === 'bool' ? 'uint1' : type));
  return (data) => {
    for (let at = 0, block = 0; at < data.length; block++) {
      const centre = mean[block % mean.length];
      const spread = deviation[block % deviation.length];
      for (const end = at + run; at < end; at++) {
        const value = (data[at] * scale - centre) / spread;
        data[at] = round(value);
        if (value >= min && value <= max && (data[at] === value || isFloat(type))) continue;
        throw new InputError(
          `${file} gives ${value}, but the model takes finite ${type} values. Correct the data, or change --scale.`,
        );
      }
    }
  };
}
