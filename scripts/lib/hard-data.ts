// Operands on which a checksum is most likely to miss an error.
import type { Operands } from '../../compiler/target.js';
import { parseType } from '../../core/int-type.js';
import { Random } from '../../core/random.js';
import { randomTensor } from '../../core/random-tensor.js';
import type { Tensor } from '../../core/tensor.js';
import { buildCircuit, type RawSpec } from '../../designs/spec.js';

export const DATA_KINDS = ['random', 'all-zero', 'ReLU-sparse', 'cancelling'] as const;
export type DataKind = (typeof DATA_KINDS)[number];

/** Makes values that lie `step` apart into pairs of opposite sign, so that their sums are zero. */
function cancelling({ shape, data }: Tensor, step: number): Tensor {
  const even = (at: number): number => Math.trunc(data[at] / 2);
  return {
    shape,
    data: data.map((_, at) => (Math.floor(at / step) % 2 ? -even(at - step) : even(at))),
  };
}

function activations(tensor: Tensor, kind: DataKind, step: number): Tensor {
  if (kind === 'cancelling') return cancelling(tensor, step);
  const keep = {
    random: () => true,
    'all-zero': () => false,
    'ReLU-sparse': (value: number) => value > 0,
  }[kind];
  return { ...tensor, data: tensor.data.map((value) => (keep(value) ? value : 0)) };
}

/**
 * Draws signed operands for `jobs` consecutive jobs. A matrix design gets `rows` rows per job, and
 * needs the `prune` option if it is sparse.
 */
export function hardOperands(spec: RawSpec, kind: DataKind, jobs: number, rows: number): Operands {
  const { parameters } = buildCircuit(spec).hardware;
  const random = new Random(1);
  const draw = (type: string, ...shape: unknown[]): Tensor =>
    randomTensor(random, parseType(String(parameters[type])), shape.map(Number));
  const weights = (tensor: Tensor): Tensor =>
    kind === 'cancelling' ? cancelling(tensor, 1) : tensor;
  if (spec.design === 'conv') {
    const { height, width, kernel } = parameters;
    return {
      image: activations(draw('actType', jobs, height, width), kind, 1),
      filter: weights(draw('weightType', kernel, kernel)),
    };
  }
  const depth =
    jobs * Number(parameters.rows) * Number(String(parameters.sparsity).split(':').at(1) ?? 1);
  return {
    a: activations(draw('actType', rows, depth), kind, depth),
    w: weights(draw('weightType', depth, parameters.cols)),
  };
}
