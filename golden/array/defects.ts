// Computes an integer array's product with stuck bits in its PEs, without simulating cycles.
import { times } from '../../core/arrays.js';
import { type Range, rangeOf, wrap } from '../../core/int-type.js';
import { type Tensor, zeros } from '../../core/tensor.js';
import type { ArrayLayout } from '../../generators/array/layout.js';

/** `mac` is the adder's output, before the route multiplexer. The other sites are registers. */
export const DEFECT_SITES = ['activation', 'weight', 'mac', 'sum'] as const;

export interface Defect {
  site: (typeof DEFECT_SITES)[number];
  row: number;
  col: number;
  bit: number;
  value: 0 | 1;
}

type StuckBits = { place: number; value: number }[];

/** Forces the stuck bits in a number, and wraps it into its register's range. */
function forceBits(number: number, bits: StuckBits, range: Range): number {
  let result = number;
  for (const { place, value } of bits) result += (value - (Math.floor(result / place) & 1)) * place;
  return result < range.min || result > range.max ? wrap(result, range) : result;
}

/** No PE is bypassed. Stuck bits also affect the zeros that pad the last tile. */
export function defectiveGemm(
  { a, w }: Record<'a' | 'w', Tensor>,
  { rows, cols, act, weight, rowSums }: ArrayLayout,
  defects: readonly Defect[],
): Tensor {
  const [height, depth] = a.shape;
  const [, width] = w.shape;
  const product = zeros(height, width);
  const actRange = rangeOf(act);
  const sumRanges = rowSums.map(rangeOf);
  const weightRange = rangeOf(weight);
  const inOrder = defects.toSorted(
    (x, y) => x.col - y.col || DEFECT_SITES.indexOf(x.site) - DEFECT_SITES.indexOf(y.site),
  );
  for (let col = 0; col < width; col++) {
    const affecting = inOrder.filter((each) =>
      each.site === 'activation' ? each.col <= col % cols : each.col === col % cols,
    );
    const [onAct, onWeight, onSum] = [['activation'], ['weight'], ['mac', 'sum']].map((sites) =>
      times(rows, (row) =>
        affecting
          .filter((each) => each.row === row && sites.includes(each.site))
          .map(({ bit, value }) => ({ place: 2 ** bit, value })),
      ),
    );
    const weights = new Float64Array(rows * Math.ceil(depth / rows)).map((_, k) =>
      forceBits(k < depth ? w.data[k * width + col] : 0, onWeight[k % rows], weightRange),
    );
    for (let row = 0; row < height; row++) {
      for (let k = 0; k < depth;) {
        let sum = 0;
        for (let pe = 0; pe < rows; pe++, k++) {
          const given = k < depth ? a.data[row * depth + k] : 0;
          sum +=
            weights[k] * (onAct[pe].length > 0 ? forceBits(given, onAct[pe], actRange) : given);
          if (onSum[pe].length > 0 || sum > sumRanges[pe].max || sum < sumRanges[pe].min)
            sum = forceBits(sum, onSum[pe], sumRanges[pe]);
        }
        product.data[row * width + col] += sum;
      }
    }
  }
  return product;
}
