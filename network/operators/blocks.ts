// Operators that move values between an image's channels and square blocks of its pixels.
import { InputError } from '../../core/errors.js';
import type { Node } from '../graph.js';
import { reshaped, transposed } from '../value.js';
import type { HostOperator } from './operator.js';
import { selectedOrigin } from './parts/origin.js';
import { copying } from './parts/selection.js';
import { among, ANY, INT, required, since } from './signature.js';

/** The input is seen with the axes `split`, which are put in `order` and then joined into `shape`. */
type Move = Record<'split' | 'order' | 'shape', number[]>;

function moving(plan: (image: number[], block: number, node: Node) => Move): HostOperator {
  const planChecked = (node: Node, image: number[]): Move => {
    const block = node.number('blocksize', 1);
    const move = plan(image, block, node);
    if (image.length === 4 && block > 0 && move.split.every(Number.isInteger)) return move;
    throw new InputError(
      `its input of ${image.join(' × ')} is not an image that blocks of ${block} divide`,
    );
  };
  return {
    ...copying((node, [x]) => {
      const { split, order, shape } = planChecked(node, x.shape);
      return reshaped(transposed(reshaped(x, split), order), shape);
    }),
    inputs: { input: ANY },
    attributes: { blocksize: required(INT) },
    shape: (node, [x]) => planChecked(node, x.shape).shape,
    origin: selectedOrigin(),
  };
}

export const DepthToSpace: HostOperator = {
  ...moving(([batch, channels, height, width], block, node) => {
    const depth = channels / block ** 2;
    const shape = [batch, depth, height * block, width * block];
    return node.text('mode', 'DCR') === 'DCR'
      ? { split: [batch, block, block, depth, height, width], order: [0, 3, 4, 1, 5, 2], shape }
      : { split: [batch, depth, block, block, height, width], order: [0, 1, 4, 2, 5, 3], shape };
  }),
  attributes: { blocksize: required(INT), mode: since(11, among('DCR', 'CRD')) },
};

export const SpaceToDepth = moving(([batch, channels, height, width], block) => ({
  split: [batch, channels, height / block, block, width / block, block],
  order: [0, 3, 5, 1, 2, 4],
  shape: [batch, channels * block ** 2, height / block, width / block],
}));
