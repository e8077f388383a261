/**
 * N:M sparsity: at most `slots` of every `block` weights in a column are non-zero. Dense is 1:1.
 */
export interface Sparsity {
  slots: number;
  block: number;
}

export function parseSparsity(text: string): Sparsity {
  const [slots, block] = text === 'dense' ? [1, 1] : text.split(':').map(Number);
  return { slots, block };
}
