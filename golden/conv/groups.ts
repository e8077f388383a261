/** What the front of a convolution checker sees in a cycle. */
export interface GroupInputs {
  stride: number;
  /** The channels of a pixel, if one comes. */
  pixel: Float64Array | undefined;
  pixelLast: boolean;
  stepping: boolean;
  lastStep: boolean;
}

/** The part of a checker that sums, for each coefficient, the pixels that it meets. */
export interface Groups {
  /** The sum for the step of the cycle before. */
  readonly group: number;
  /** Returns whether the prediction can begin. */
  clock(reset: boolean, inputs: GroupInputs): boolean;
}
