// WebAssembly, compiled from its text in templates/kernels when it is first used.
import { readFileSync } from 'node:fs';
import compile from 'watr/compile';
import { libraries } from '../host/libraries.js';

const PAGE = 2 ** 16;

type Exports = Record<string, (...numbers: number[]) => number>;

/** What we use of the global, which the types of Node leave out. */
declare const WebAssembly: {
  Memory: new (size: { initial: number }) => { buffer: ArrayBuffer; grow(pages: number): number };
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

export class Kernel {
  private readonly memory = new WebAssembly.Memory({ initial: 1 });
  /** Of its memory, until the next `layOut`. */
  views = viewsOf(this.memory.buffer);
  private compiled: Exports | undefined;

  constructor(
    private readonly template: string,
    private readonly context: object,
  ) {}

  get exports(): Exports {
    if (this.compiled) return this.compiled;
    const text = readFileSync(
      new URL(`../templates/kernels/${this.template}.wat.hbs`, import.meta.url),
      'utf8',
    );
    const bytes = compile(
      libraries.handlebars().compile(text, { noEscape: true, strict: true })(this.context),
    ) as Uint8Array;
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), {
      host: { memory: this.memory },
    });
    return (this.compiled = exports);
  }

  /** Makes room for blocks of these sizes in bytes, and returns where each starts. */
  layOut(sizes: readonly number[]): number[] {
    let end = 0;
    const starts = sizes.map(
      (size) => (end += 16 * Math.ceil(size / 16)) - 16 * Math.ceil(size / 16),
    );
    const missing = end - this.views.int32.byteLength;
    if (missing > 0) {
      this.memory.grow(Math.ceil(missing / PAGE));
      this.views = viewsOf(this.memory.buffer);
    }
    return starts;
  }
}
