import type { Node } from '../graph.js';
import { codeOf, ELEMENT_TYPES } from '../onnx/tensor.js';
import { isInteger } from '../value.js';
import { elementwise } from './parts/elementwise.js';
import { typeHolds, UNBOUNDED } from './parts/origin.js';
import { sameShape } from './parts/shapes.js';
import { among, ANY, FLAG, required } from './signature.js';

/** float16 is left out: it is computed as float32, so a cast to it would not round. */
const TARGETS = 'float32 float64 bool int8 uint8 int16 uint16 int32 uint32 int64 uint64'.split(' ');

/** These apply only to 8-bit floats. */
const ROUNDING = { saturate: FLAG, round_mode: among('up', 'down', 'nearest') };

function targetOf(node: Node): string {
  return ELEMENT_TYPES[node.number('to', 0)]?.type as string;
}

export const Cast = elementwise({
  group: 'Arithmetic',
  inputs: { input: ANY },
  attributes: { ...ROUNDING, to: required(among(...TARGETS.map(codeOf))) },
  formula: (node, [x]) => ({ operands: [x], compute: (value) => value, type: targetOf(node) }),
  origin(node, known) {
    const type = targetOf(node);
    const { range } = known.of(node.inputs[0]);
    // Values outside an integer type wrap around.
    if (!isInteger(type) || !typeHolds(type, range)) return { type, range: UNBOUNDED };
    return { type, range: { min: Math.trunc(range.min), max: Math.trunc(range.max) } };
  },
  rounds: true,
  meaning: 'input',
});

export const CastLike = elementwise({
  group: 'Arithmetic',
  inputs: {
    input: ANY,
    target_type: {
      ...ANY,
      types: 'a type of 8 bits or more',
      accepts: (type) => TARGETS.includes(type),
    },
  },
  attributes: ROUNDING,
  formula: (_, [x, { type }]) => ({ operands: [x], compute: (value) => value, type }),
  shape: sameShape,
  alignment: undefined,
  rounds: true,
  meaning: 'input',
});
