// Describes a layer as GEMMs for the array. No data is copied: tables of offsets locate each operand.
import type { Axes } from '../../layers/parameters.js';
import type { Value } from '../../value.js';
import type { Windows } from './windows.js';

/** One GEMM of a layer: its offsets in the source, the weights and the output, and its first output channel. */
export type Group = Record<'source' | 'weight' | 'output' | 'channel', number>;

/** The sizes of a layer: it is `groups` GEMMs, and each multiplies an m × k matrix by a k × `cols` one. */
export interface LayerSizes extends Record<'m' | 'k' | 'cols' | 'groups', number> {
  /** The output's shape. */
  shape: number[];
}

export interface Lowering {
  /** The output's shape. */
  shape: number[];
  /** Set for a convolution. Its source is the padded input; other layers' source is the input itself. */
  windows?: Windows;
  groups: Group[];
  /** A[m][k] is at offset rows[m] + taps[k] of the source. */
  rows: Int32Array;
  taps: Int32Array;
  /** The input's axes. A list of input scales has one entry per GEMM row. */
  input: Axes;
  /** W[k][n] is at offset taps[k] + n × perCol of the weights, whose output channels run along `axis`. */
  weights: { cols: number; taps: Int32Array; perCol: number } & Axes;
  /** Output [m][n] is at offset rows[m] + n × perCol. */
  outputs: { rows: Int32Array; perCol: number };
}

/** A layer's inputs by role; `y` is the output. `bias` has a value per filter, and `addend` broadcasts over the output. */
export type Operands<Input = Value> = Record<'x' | 'w', Input> &
  Partial<Record<'bias' | 'addend' | `${'x' | 'w' | 'y'}${'Scale' | 'Zero'}`, Input>>;
