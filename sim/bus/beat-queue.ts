import type { Beat } from '../../core/beat.js';

/** A FIFO of beats. It reads a generator lazily, one beat at a time. */
export class BeatQueue {
  private sources: Iterator<Beat>[] = [];
  private head: Beat | undefined;

  /** Number of added sequences that are not yet exhausted. */
  get backlog(): number {
    return this.sources.length;
  }

  add(beats: Iterable<Beat>): void {
    this.sources.push(beats[Symbol.iterator]());
  }

  peek(): Beat | undefined {
    while (!this.head && this.sources.length > 0) {
      const next = this.sources[0].next();
      if (next.done) this.sources.shift();
      else this.head = next.value;
    }
    return this.head;
  }

  take(): Beat | undefined {
    const beat = this.peek();
    this.head = undefined;
    return beat;
  }

  clear(): void {
    this.sources = [];
    this.head = undefined;
  }
}
