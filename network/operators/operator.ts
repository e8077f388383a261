// The record that describes an operator. The runner, the quantiser, the trainer, fault injection and
// repair read these fields instead of testing operators' names. Every optional field has a safe default.
import type { Inputs, Node } from '../graph.js';
import type { Value } from '../value.js';
import type { LayerSizes, Lowering, Operands } from './parts/lowering.js';
import type { Formula } from './parts/mapping.js';
import type { OriginRule } from './parts/origin.js';
import type { PatchRule } from './parts/patchable.js';
import type { Cell } from './parts/recurrence.js';
import type { ShapeRule } from './parts/shapes.js';
import type { Signature } from './signature.js';

/** The rows of the docs' table of operators, in order. */
export const GROUPS = [
  'On the array',
  'Recurrent',
  'Activations',
  'Arithmetic',
  'Logic',
  'Normalisation',
  'Pools',
  'Shapes',
] as const;

export type Operator = HostOperator | ArrayOperator;

interface Common extends Signature {
  group: (typeof GROUPS)[number];
  shape: ShapeRule;
  /** Default: repair restores the channels' original order before the node. */
  channels?: ChannelRule;
  /** Default: the output is unbounded, and a layer that reads it is quantised by calibration. */
  origin?: OriginRule;
  /** Training updates the node's constant float inputs. */
  trainable?: boolean;
  /** It appears only in quantised models, which repair and training refuse. */
  quantised?: boolean;
  /** It rounds to another number format, so a fault masked here counts as masked by requantisation. */
  rounds?: boolean;
  /** It reads its input's shape but not its values, so neither faults nor gradients pass through. */
  readsShapeOnly?: boolean;
  /** What its output means at the end of a classifier. `input`: the same as its first input. Default: logits. */
  meaning?: 'class' | 'probability' | 'distribution' | 'input';
  /**
   * For an elementwise operator, how the other inputs line up with the first: at the last axis, as in
   * NumPy, or from the channel axis on. Repair permutes channels through such a node and its constants.
   */
  alignment?: (node: Node) => 'last axis' | 'channel axis' | undefined;
}

export interface HostOperator extends Common {
  run: (node: Node, inputs: Inputs) => Value | Value[];
  /** Default: training refuses the operator by name. */
  gradient?: Gradient;
  /** Default: the whole output is recomputed whenever a fault changes an input. */
  patch?: PatchRule;
  /** Set for a recurrent operator. Its nodes are unrolled when a model is read, to put their products on the array. */
  cell?: Cell;
  /** Set if `run` applies this formula to each element. A packed network fuses such nodes into the layer before them. */
  formula?: (node: Node, inputs: Inputs) => Formula;
  /** Describes a node that treats each pixel's channels alike, so that it can be packed. It may not read its first input's values. */
  pixels?: (node: Node, inputs: Inputs) => PixelSources | undefined;
}

/** An operator that runs on the array as GEMMs. Its gradient and its patch follow from its lowering. */
export interface ArrayOperator extends Common {
  /** `x` is the shape of the input, and `w` that of the weights. */
  lower: (node: Node, x: number[], w: number[]) => Lowering;
  /** The sizes of the lowering, without building its tables. */
  measure: (node: Node, x: number[], w: number[]) => LayerSizes;
  operands: <Input>(inputs: readonly Input[]) => Operands<Input>;
  /** The axis of the input, of this rank, that holds its channels. */
  inputChannelAxis: (node: Node, rank: number) => number;
  outputChannelAxis: (rank: number) => number;
  /** Whether weights of this shape form one matrix, with no groups and no batch. */
  hasOneMatrix: (node: Node, w: number[]) => boolean;
  /** Its third input is added to the product. */
  takesBias?: boolean;
  /** Default: the type of the output's zero point, or else of the input. */
  outputType?: string;
  /** Set if it requantises in fixed point, as TFLite does. Gives a column's real factor from its scales. Default: in float32, as ONNX does. */
  fixedPointFactor?: (node: Node, scales: Record<'input' | 'weight' | 'output', number>) => number;
}

export function runsOnArray(operator: Operator): operator is ArrayOperator {
  return 'lower' in operator;
}

/**
 * In each plane of an image with its channels on axis 1, output pixel p is the largest of the input
 * pixels `sources[s][p]`. A source of -1 stands for `fill`.
 */
export interface PixelSources {
  sources: Int32Array[];
  fill: number;
}

/** One node's part in backpropagation. */
export interface GradientStep {
  node: Node;
  inputs: Inputs;
  output: Value;
  /** The gradient of the loss with respect to the output. */
  slope: Float64Array;
  /** Accumulators for the gradient with respect to each input; undefined where none is needed. */
  into: (Float64Array | undefined)[];
}

export type Gradient = (step: GradientStep) => void;

/** Where a tensor holds its channels: index i of `axis` belongs to channel ⌊i / inner⌋ mod the channel count. */
export interface ChannelLayout {
  axis: number;
  inner: number;
}

/** Gives the layout of the first input's channels in the output, or undefined if the node mixes channels. */
export type ChannelRule = (
  node: Node,
  from: ChannelLayout,
  sizes: { input: number[]; output: number[]; channels: number },
) => ChannelLayout | undefined;
