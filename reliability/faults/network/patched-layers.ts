// Brings a layer up to date with its changed inputs and the errors in its sums, whether it is packed or not.
import { multiply } from '../../../golden/product.js';
import type { Inputs } from '../../../network/graph.js';
import type { Layer } from '../../../network/layers/layer.js';
import type { LayerProduct, Pass } from '../../../network/layers/pass.js';
import type { Precision } from '../../../network/layers/quantisation.js';
import type { Patchable } from '../../../network/operators/parts/patchable.js';
import { Marks } from '../../../network/operators/parts/windows.js';
import type { Chain } from '../../../network/packed/chain.js';
import type { PackedLayer } from '../../../network/packed/layer.js';
import { faultySum, type LayerErrors } from './inference.js';

export interface PatchedLayer {
  /** Quantises the changed inputs. Returns whether an operand of the array then differs. */
  refresh(): boolean;
  productOf: (index: number) => LayerProduct;
  /** Computes again the outputs that the changed operands or the errors reach. */
  update(errors: LayerErrors): void;
}

export function patchPackedLayer(layer: PackedLayer, chain: Chain): PatchedLayer {
  const faultFree: LayerProduct[] = [];
  const refresh = (): boolean => layer.source.changed.count > 0;
  return {
    refresh,
    productOf: (index) =>
      refresh() ? layer.product(index) : (faultFree[index] ??= layer.product(index)),
    update(errors) {
      layer.setErrors(errors);
      chain.update();
    },
  };
}

interface PlainLayer {
  layer: Layer;
  pass: Pass;
  operands: Inputs;
  /** The input, the pass's source, the other operands that a fault can change, and the output. */
  tensors: Record<'input' | 'source' | 'output', Patchable> & { others: Patchable[] };
}

export function patchPlainLayer(
  { layer, pass, operands, tensors }: PlainLayer,
  precision: Precision,
): PatchedLayer {
  const { input, source, others, output } = tensors;
  const {
    windows,
    rows,
    weights: { cols },
  } = pass.lowering;
  const marks = new Marks(rows.length);
  const perSample = input.data.length / operands[0].shape[0];
  const faultFreeSums: Float64Array[] = [];
  let current = pass;
  let changedRows: number[] = [];
  let differs = false;

  function refresh(): boolean {
    if (others.some(({ isPatched }) => isPatched)) {
      // The layer caches its weights by object identity, so it must be given copies.
      current = layer.begin(
        operands.map((value) => value && { ...value }),
        precision,
      );
      changedRows = [...rows.keys()];
      return (differs = current.differsFrom(pass));
    }
    current = pass;
    for (const place of input.places) {
      const known = source.places.length;
      source.set(windows?.placeOf(place) ?? place, pass.encode(input.data[place], place));
      if (source.places.length > known)
        windows?.markCovering(place, marks, Math.floor(place / perSample) * windows.starts.length);
    }
    differs = source.isPatched;
    changedRows = differs && !windows ? [...rows.keys()] : marks.take().sort((a, b) => a - b);
    return differs;
  }

  function finish(sum: number, index: number, row: number, col: number): void {
    const place = current.placeOf(index, row, col);
    output.set(place, current.finish(sum, index, col, place));
  }

  function update(errors: LayerErrors): void {
    const starts = Int32Array.from(changedRows, (row) => rows[row]);
    for (const [index, product] of starts.length > 0 ? current.products.entries() : []) {
      const sums = multiply({ ...product, rows: starts });
      // An output is written once, because one that is changed and changed back would still count as patched.
      const wrong = new Set(Array.from(errors.get(index)?.places ?? []));
      for (let at = 0; at < sums.length; at++) {
        const row = changedRows[Math.floor(at / cols)];
        if (!wrong.has(row * cols + (at % cols))) finish(sums[at], index, row, at % cols);
      }
    }
    for (const [index, { places, values }] of errors) {
      const product = current.products[index];
      const sums = differs
        ? multiply(product)
        : (faultFreeSums[index] ??= multiply(product).slice());
      for (let at = 0; at < places.length; at++)
        finish(
          faultySum(precision, sums[places[at]], values[at]),
          index,
          Math.floor(places[at] / cols),
          places[at] % cols,
        );
    }
  }

  return {
    refresh,
    productOf: (index) => (differs ? { ...current.products[index] } : pass.products[index]),
    update,
  };
}
