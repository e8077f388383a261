// A WebAssembly kernel, compiled on first use from a template of WebAssembly text.
import { readFileSync } from 'node:fs';
import compile from 'watr/compile';
import { libraries } from '../../host/libraries.js';

export const PAGE = 2 ** 16;

export type Exports = Record<string, (...numbers: number[]) => number>;

export interface Memory {
  buffer: ArrayBuffer;
  grow(pages: number): number;
}

/** The parts of the WebAssembly global that are used here. Node's type definitions omit it. */
declare const WebAssembly: {
  Memory: new (size: { initial: number; maximum?: number; shared?: boolean }) => Memory;
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

interface Views {
  int16: Int16Array;
  int32: Int32Array;
  float32: Float32Array;
  float64: Float64Array;
}

function viewsOf(buffer: ArrayBuffer): Views {
  return {
    int16: new Int16Array(buffer),
    int32: new Int32Array(buffer),
    float32: new Float32Array(buffer),
    float64: new Float64Array(buffer),
  };
}

const modules = new Map<string, object>();

function compileModule(template: URL, context: object): object {
  const key = JSON.stringify([template, context]);
  let module = modules.get(key);
  if (!module) {
    const options = { noEscape: true, strict: true };
    const text = libraries.handlebars().compile(readFileSync(template, 'utf8'), options)(context);
    module = new WebAssembly.Module(compile(text) as Uint8Array);
    modules.set(key, module);
  }
  return module;
}

export function instantiate(template: URL, context: object, memory: Memory | undefined): Exports {
  return new WebAssembly.Instance(compileModule(template, context), { host: { memory } }).exports;
}

/** Creates a memory of up to 4 GB. Being shared, it can grow without detaching the arrays that view it. */
export function createSharedMemory(): Memory {
  return new WebAssembly.Memory({ initial: 1, maximum: 2 ** 32 / PAGE, shared: true });
}

export class Kernel {
  private memory: Memory | undefined;
  /** Typed views of the kernel's memory, valid until the next `layOut`. */
  views = viewsOf(new ArrayBuffer(0));
  private instance: Exports | undefined;

  constructor(
    private readonly template: URL,
    private readonly context: object,
  ) {}

  /** Call `layOut` first. */
  get exports(): Exports {
    return (this.instance ??= instantiate(this.template, this.context, this.memory));
  }

  /** Allocates blocks of these sizes in bytes, and returns the byte offset of each. */
  layOut(sizes: readonly number[]): number[] {
    let end = 0;
    const starts = sizes.map((size) => {
      const start = end;
      end += 16 * Math.ceil(size / 16);
      return start;
    });
    const pages = Math.ceil((end - this.views.int32.byteLength) / PAGE);
    if (this.memory && pages <= 0) return starts;
    // In V8, growing any memory slows all typed arrays from then on, so create it at full size.
    if (this.memory) this.memory.grow(pages);
    else this.memory = new WebAssembly.Memory({ initial: pages });
    this.views = viewsOf(this.memory.buffer);
    return starts;
  }
}
