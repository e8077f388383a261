// Converts the operators that work on each value alone, and so take their input in any order.
import type { Range } from '../../../core/int-type.js';
import { UNBOUNDED } from '../../operators/parts/origin.js';
import type { Attributes, Conversion, Converter } from '../conversion.js';
import {
  isQuantised,
  type Operation,
  quantisationOf,
  type Tensor,
  Unsupported,
} from '../operation.js';
import type { View } from '../orders.js';
import {
  CLAMPS,
  clampOutput,
  fusedRange,
  integerRange,
  runsOnIntegers,
  scalingAttributes,
} from './fused.js';

/** Whether to use the integer twin of `op`. An operator that has none is refused on integers. */
function usesTwin(
  operation: Operation,
  graph: Conversion,
  inputs: Tensor[],
  hasTwin: boolean,
): boolean {
  const integers = runsOnIntegers(operation, graph, inputs);
  if (integers && !hasTwin) throw new Unsupported(`on ${operation.output.type} values`);
  return integers;
}

interface Unary {
  hasTwin?: boolean;
  attributesOf?: (operation: Operation) => Attributes;
}

function unary(op: string, { hasTwin = false, attributesOf = () => ({}) }: Unary = {}): Converter {
  return (operation, graph) => {
    const x = operation.input(0);
    const { name, order } = graph.view(x);
    const attributes = attributesOf(operation);
    if (!usesTwin(operation, graph, [x], hasTwin))
      return { name: graph.add(op, [name], attributes), order };
    return {
      name: graph.add(`tflite.${op}`, [name], {
        ...attributes,
        ...scalingAttributes(operation, [x]),
      }),
      order,
    };
  };
}

export const ABS = unary('Abs');
export const CEIL = unary('Ceil');
export const ELU = unary('Elu');
export const EXP = unary('Exp');
export const FLOOR = unary('Floor');
export const LOG = unary('Log');
export const NEG = unary('Neg');
export const SQRT = unary('Sqrt');
export const HARD_SWISH = unary('HardSwish', { hasTwin: true });
export const LOGISTIC = unary('Sigmoid', { hasTwin: true });
export const TANH = unary('Tanh', { hasTwin: true });

export const GELU = unary('Gelu', {
  attributesOf: (operation) => ({ approximate: operation.option('approximate') ? 'tanh' : 'none' }),
});

export const LEAKY_RELU = unary('LeakyRelu', {
  hasTwin: true,
  attributesOf: (operation) => ({ alpha: operation.option('alpha') }),
});

export const RSQRT: Converter = (operation, graph) => {
  const { name, order } = SQRT(operation, graph) as View;
  return { name: graph.add('Reciprocal', [name]), order };
};

const clamping: Converter = (operation, graph) => {
  const x = operation.input(0);
  const { output } = operation;
  const range = CLAMPS[operation.name] as Range;
  const { name, order } = graph.view(x);
  if (!runsOnIntegers(operation, graph, [x]))
    return { name: clampOutput(graph, name, output, range), order };
  const attributes = { ...scalingAttributes(operation, [x]), ...integerRange(output, range) };
  return { name: graph.add('tflite.Relu', [name], attributes), order };
};

export const RELU = clamping;
export const RELU6 = clamping;
export const RELU_0_TO_1 = clamping;
export const RELU_N1_TO_1 = clamping;

/** Reads operands in one order: that of the first with the most axes, where the model computes any such. */
export function readAligned(
  graph: Conversion,
  operands: Tensor[],
): { names: string[]; order: number[] } {
  const [leader] = operands.toSorted(
    (a, b) =>
      graph.orderOf(b).length - graph.orderOf(a).length || Number(!!a.bytes) - Number(!!b.bytes),
  );
  const order = graph.orderOf(leader);
  const inOwnOrder = order.every((axis, at) => axis === at);
  const names = operands.map((tensor) =>
    inOwnOrder || graph.orderOf(tensor).length === 0
      ? graph.read(tensor)
      : graph.read(tensor, order),
  );
  return { names, order };
}

function binary(op: string, { hasTwin = false, fused = false } = {}): Converter {
  return (operation, graph) => {
    const inputs = [operation.input(0), operation.input(1)];
    const { output } = operation;
    const range = fused ? fusedRange(operation) : UNBOUNDED;
    const { names, order } = readAligned(graph, inputs);
    if (!usesTwin(operation, graph, inputs, hasTwin))
      return { name: clampOutput(graph, graph.add(op, names), output, range), order };
    const attributes = { ...scalingAttributes(operation, inputs), ...integerRange(output, range) };
    return { name: graph.add(`tflite.${op}`, names, attributes), order };
  };
}

export const ADD = binary('Add', { hasTwin: true, fused: true });
export const SUB = binary('Sub', { hasTwin: true, fused: true });
export const MUL = binary('Mul', { hasTwin: true, fused: true });
export const DIV = binary('Div', { fused: true });
export const POW = binary('Pow');
export const PRELU = binary('PRelu', { hasTwin: true });

/** TFLite compares quantised integers as they are. */
function extreme(op: string): Converter {
  return (operation, graph) => {
    const { names, order } = readAligned(graph, [operation.input(0), operation.input(1)]);
    return { name: graph.add(op, names), order };
  };
}

export const MAXIMUM = extreme('Max');
export const MINIMUM = extreme('Min');

function square(operation: Operation, graph: Conversion, { name, order }: View): View {
  usesTwin(operation, graph, [operation.input(0)], false);
  return { name: graph.add('Mul', [name, name]), order };
}

export const SQUARE: Converter = (operation, graph) =>
  square(operation, graph, graph.view(operation.input(0)));

export const SQUARED_DIFFERENCE: Converter = (operation, graph) => {
  const { names, order } = readAligned(graph, [operation.input(0), operation.input(1)]);
  return square(operation, graph, { name: graph.add('Sub', names), order });
};

export const QUANTIZE: Converter = (operation, graph) => {
  const x = operation.input(0);
  const { output } = operation;
  const { scale, zero } = quantisationOf(output);
  const { name, order } = graph.view(x);
  if (!graph.keepsIntegers(output))
    return { name: clampOutput(graph, name, output, UNBOUNDED), order };
  const fromFloats = x.type === 'float32';
  const scaling = fromFloats
    ? { scales: [scale], zeros: [zero] }
    : scalingAttributes(operation, [x]);
  const op = fromFloats ? 'tflite.Quantize' : 'tflite.Requantize';
  return { name: graph.add(op, [name], { ...scaling, to: output.type }), order };
};

/** Half floats are read as float32 already. */
export const DEQUANTIZE: Converter = (operation, graph) => {
  const x = operation.input(0);
  if (x.type !== 'float16' && !isQuantised(x))
    throw new Unsupported(`on ${x.type} values without a scale`);
  const order = graph.orderOf(x);
  return { name: graph.readReal(x, order), order };
};

export const CAST: Converter = (operation, graph) => {
  const x = operation.input(0);
  if (isQuantised(x)) throw new Unsupported(`from quantised ${x.type}`);
  const { name, order } = graph.view(x);
  return { name: graph.cast(name, operation.output), order };
};
