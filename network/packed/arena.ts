// The WebAssembly memory that holds a packed network, and the kernels that work in it.
import {
  createSharedMemory,
  type Exports,
  instantiate,
  PAGE,
} from '../../golden/kernels/kernel.js';

/** A typed array in the arena. Its `byteOffset` is its address. */
type View = Int16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

interface ViewType<Made extends View> {
  new (buffer: ArrayBuffer, offset: number, length: number): Made;
  BYTES_PER_ELEMENT: number;
}

const CACHE_LINE = 64;

export function endOf({ byteOffset, byteLength }: View): number {
  return byteOffset + byteLength;
}

export class Arena {
  /** A WebAssembly memory never shrinks, and is freed late. So the last one is used again. */
  private static spare: Arena | undefined;
  private readonly memory = createSharedMemory();
  private readonly kernels = new Map<string, Exports>();
  /** Bytes that are allocated now, and the most that ever were. */
  used = 0;
  private touched = 0;

  static take(): Arena {
    const arena = Arena.spare ?? new Arena();
    Arena.spare = undefined;
    return arena;
  }

  /** No array of the arena may be used after this. */
  release(): void {
    this.touched = Math.max(this.touched, this.used);
    this.used = 0;
    Arena.spare = this;
  }

  /** Allocates an array of zeros. */
  allocate<Made extends View>(type: ViewType<Made>, length: number): Made {
    const address = this.used;
    this.used += CACHE_LINE * Math.ceil((length * type.BYTES_PER_ELEMENT) / CACHE_LINE);
    const pages = Math.ceil((this.used - this.memory.buffer.byteLength) / PAGE);
    if (pages > 0) this.memory.grow(Math.max(pages, 64));
    const array = new type(this.memory.buffer, address, length);
    if (address < this.touched) array.fill(0);
    return array;
  }

  kernel(name: string, context: object): Exports {
    const key = name + JSON.stringify(context);
    const kernel =
      this.kernels.get(key) ??
      instantiate(new URL(`kernels/${name}.wat.hbs`, import.meta.url), context, this.memory);
    this.kernels.set(key, kernel);
    return kernel;
  }
}
