// WebAssembly, compiled from a template of its text when it is first used.
import { readFileSync } from 'node:fs';
import compile from 'watr/compile';
import { libraries } from '../../host/libraries.js';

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

const modules = new Map<string, object>();

function compiled(template: URL, context: object): object {
  const key = JSON.stringify([template, context]);
  let module = modules.get(key);
  if (!module) {
    const options = { noEscape: true, strict: true };
    const text = libraries.handlebars().compile(readFileSync(template, 'utf8'), options)(context);
    modules.set(key, (module = new WebAssembly.Module(compile(text) as Uint8Array)));
  }
  return module;
}

export class Kernel {
  private memory: InstanceType<typeof WebAssembly.Memory> | undefined;
  /** Of its memory, until the next `layOut`. */
  views = viewsOf(new ArrayBuffer(0));
  private instance: Exports | undefined;

  constructor(
    private readonly template: URL,
    private readonly context: object,
  ) {}

  /** Call `layOut` first. */
  get exports(): Exports {
    return (this.instance ??= new WebAssembly.Instance(compiled(this.template, this.context), {
      host: { memory: this.memory },
    }).exports);
  }

  /** Makes room for blocks of these sizes in bytes, and returns where each starts. */
  layOut(sizes: readonly number[]): number[] {
    let end = 0;
    const starts = sizes.map(
      (size) => (end += 16 * Math.ceil(size / 16)) - 16 * Math.ceil(size / 16),
    );
    const pages = Math.ceil((end - this.views.int32.byteLength) / PAGE);
    if (this.memory && pages <= 0) return starts;
    // The first growth of any memory slows every typed array in V8, so it starts at its size.
    if (this.memory) this.memory.grow(pages);
    else this.memory = new WebAssembly.Memory({ initial: pages });
    this.views = viewsOf(this.memory.buffer);
    return starts;
  }
}
