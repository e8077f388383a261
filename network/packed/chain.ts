// A chain computes a packed tensor in one sweep: a block of rows at a time goes from its head through every
// stage while it is in the processor's cache. The tensors between the stages are never stored.
import type { Node } from '../graph.js';
import { Marks } from '../operators/parts/windows.js';
import { differ, steps } from '../value.js';
import type { Arena } from './arena.js';
import type { Block, Stage } from './stages.js';
import { type Layout, type PackedTensor, RowList } from './tensor.js';

/** Where a chain's rows come from. */
export interface Head {
  /** Marks the rows that may differ from the kept run's. */
  markChanged(marks: Marks): void;
  /** Fills the block with `count` rows of the list, from entry `first` on: as they are now, or were in the kept run. */
  fill(block: Block, list: RowList, first: number, count: number, faultFree: boolean): void;
  /** If the head is a node of the graph, returns it once its input has changed. */
  reached?(): Node | undefined;
}

/** The head that reads one stored tensor, or two of the same shape. */
export function readTensors(values: PackedTensor, other?: PackedTensor): Head {
  return {
    markChanged(marks) {
      for (const { rows, count } of other ? [values.changed, other.changed] : [values.changed])
        for (let at = 0; at < count; at++) marks.add(rows[at]);
    },
    fill(block, { start }, first, count, faultFree) {
      const from = start + 4 * first;
      values.gather(from, from + 4 * count, block.values.byteOffset, faultFree);
      other?.gather(from, from + 4 * count, block.other.byteOffset, faultFree);
    },
  };
}

/** A node of the graph within a chain. With `readsOther`, it takes both tensors of the head. */
export interface Link {
  node: Node;
  stage: Stage;
  readsOther?: boolean;
}

/** A block of this many values fits the first-level cache. A layer wants at least `MIN_ROWS` for each reading of its weights. */
const BLOCK_VALUES = 4096;
const MIN_ROWS = 16;

export function blockRows({ lanes }: Layout): number {
  return Math.max(MIN_ROWS, 4 * Math.floor(BLOCK_VALUES / lanes / 4));
}

export class Chain {
  private readonly all: RowList;
  private readonly dirty: RowList;
  private readonly marks: Marks;
  private readonly height: number;

  constructor(
    arena: Arena,
    private readonly block: Block,
    readonly head: Head,
    private readonly links: Link[],
    readonly output: PackedTensor,
  ) {
    const { rows } = output.layout;
    this.all = new RowList(arena, rows).assign(steps(rows, 1));
    this.dirty = new RowList(arena, rows);
    this.marks = new Marks(rows);
    this.height = blockRows(output.layout);
  }

  run(): void {
    this.output.changed.count = 0;
    this.sweep(this.all);
  }

  /** Computes again the rows whose inputs differ from the kept run's. */
  update(): void {
    this.head.markChanged(this.marks);
    this.sweep(this.dirty.assign(this.marks.take()));
  }

  /** The last node whose input differs from the kept run's. Call it after `update`. */
  lastReached(): Node | undefined {
    const { dirty, height, links } = this;
    let last = -1;
    for (let first = 0; first < dirty.count && last < links.length - 1; first += height) {
      const [before, now] = [true, false].map((faultFree) => this.inputsOfLinks(first, faultFree));
      const differs = (values: Float32Array, link: number): boolean => differ(values, before[link]);
      last = Math.max(last, now.findLastIndex(differs));
    }
    return last < 0 ? this.head.reached?.() : links[last].node;
  }

  private sweep(list: RowList): void {
    const { block, head, links, output, height } = this;
    for (let first = 0; first < list.count; first += height) {
      const count = Math.min(height, list.count - first);
      head.fill(block, list, first, count, false);
      for (const { stage } of links) stage(block, count * output.layout.lanes);
      const from = list.start + 4 * first;
      output.scatter(from, from + 4 * count, block.values.byteOffset);
    }
  }

  private inputsOfLinks(first: number, faultFree: boolean): Float32Array[] {
    const { block, dirty } = this;
    const count = Math.min(this.height, dirty.count - first);
    const length = count * this.output.layout.lanes;
    this.head.fill(block, dirty, first, count, faultFree);
    return this.links.map(({ stage, readsOther }) => {
      const inputs = new Float32Array(readsOther ? 2 * length : length);
      inputs.set(block.values.subarray(0, length));
      if (readsOther) inputs.set(block.other.subarray(0, length), length);
      stage(block, length);
      return inputs;
    });
  }
}
