// The shapes that a model's file states for its tensors, in which a name such as `batch` may stand for a length.
import type { Graph } from './graph.js';

export class StatedShapes {
  private readonly lengths = new Map<string, number>();
  /** The tensors whose real shape is not the stated one, as after a model's input was resized. */
  private readonly contradicted = new Set<string>();

  constructor(private readonly shapes: Graph['statedShapes']) {}

  /** Takes the lengths of named dimensions from a tensor whose shape is known. */
  learn(tensor: string, shape: readonly number[]): void {
    const stated = this.shapes?.get(tensor) ?? [];
    stated.forEach((side, axis) => {
      if (typeof side === 'string' && side !== '' && !this.lengths.has(side))
        this.lengths.set(side, shape[axis]);
      if (stated.length !== shape.length || (this.lengthOf(side) ?? shape[axis]) !== shape[axis])
        this.contradicted.add(tensor);
    });
  }

  /** Undefined unless every length is known, and the file was right about the tensors that this one comes from. */
  of(tensor: string, sources: readonly string[]): number[] | undefined {
    if (sources.some((source) => this.contradicted.has(source))) return undefined;
    const shape = this.shapes?.get(tensor)?.map((side) => this.lengthOf(side));
    return shape?.every((length) => length !== undefined) ? shape : undefined;
  }

  private lengthOf(side: number | string): number | undefined {
    return typeof side === 'number' ? side : this.lengths.get(side);
  }
}
