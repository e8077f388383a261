// One sample's inference, which can be played again with errors in its layers' sums.
import type { LayerProduct, SumErrors } from '../../../network/layers/pass.js';
import type { Precision } from '../../../network/layers/quantisation.js';
import type { Fate } from './impact.js';

/** The errors in a layer's sums, by the number of the GEMM within the layer. */
export type LayerErrors = Map<number, SumErrors>;

/** A fault as the network meets it. It acts in the layers from `first` to `last`. */
export interface Strike {
  first: number;
  last: number;
  /**
   * Plays one layer's GEMMs under the fault, and returns nothing if a job never ends. `productOf` gives
   * the same object every time for a GEMM whose operands are fault-free.
   */
  errorsIn(
    layer: number,
    productOf: (index: number) => LayerProduct,
  ): Promise<LayerErrors | undefined>;
}

export interface Aftermath {
  fate: Fate;
  /** The first output, and whether any other changed. Only the fate `output` has them. */
  scores?: Float64Array;
  others?: boolean;
}

export interface Inference {
  /** The first output of the fault-free run. */
  scores: Float64Array;
  play(strike: Strike): Promise<Aftermath>;
}

export function faultySum({ float }: Precision, sum: number, error: number): number {
  return float ? error : sum + error;
}
