import { InputError } from './errors.js';
import type { Sparsity } from './sparsity.js';
import type { Tensor } from './tensor.js';

/** Yields each block that breaks N:M sparsity, with the indices of its non-zero weights. */
function* crowdedBlocks(
  { shape: [depth, width], data }: Tensor,
  { slots, block }: Sparsity,
): Generator<{ top: number; col: number; places: number[] }> {
  if (slots === block) return;
  for (let top = 0; top < depth; top += block) {
    for (let col = 0; col < width; col++) {
      const places: number[] = [];
      for (let row = top; row < Math.min(top + block, depth); row++) {
        if (data[row * width + col] !== 0) places.push(row * width + col);
      }
      if (places.length > slots) yield { top, col, places };
    }
  }
}

export function checkSparsity(w: Tensor, sparsity: Sparsity): void {
  const { slots, block } = sparsity;
  for (const { top, col, places } of crowdedBlocks(w, sparsity)) {
    const bottom = Math.min(top + block, w.shape[0]) - 1;
    throw new InputError(
      `${w.source?.file ?? 'w'} is not ${slots}:${block} sparse: column ${col} has ` +
        `${places.length} non-zero weights in rows ${top} to ${bottom}. ` +
        'Add --prune to drop the smallest.',
    );
  }
}

/** Keeps the N largest-magnitude weights in each block of M. A tie goes to the upper row. */
export function prune(w: Tensor, sparsity: Sparsity): { weights: Tensor; pruned: number } {
  const data = w.data.slice();
  let pruned = 0;
  for (const { places } of crowdedBlocks(w, sparsity)) {
    places.sort((first, second) => Math.abs(data[second]) - Math.abs(data[first]));
    for (const place of places.slice(sparsity.slots)) data[place] = 0;
    pruned += places.length - sparsity.slots;
  }
  return { weights: { ...w, data }, pruned };
}
