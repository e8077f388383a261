/** At most `slots` of every `block` weights down a column are not zero. Dense is 1 of 1. */
export interface Sparsity {
  slots: number;
  block: number;
}

export function parseSparsity(text: string): Sparsity {
  const [slots, block] = text === 'dense' ? [1, 1] : text.split(':').map(Number);
  return { slots, block };
}
