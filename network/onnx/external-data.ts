// Reads ONNX's external data: tensor values that a model keeps in files beside it.
import { dirname, isAbsolute, join, normalize } from 'node:path';
import { InputError } from '../../core/errors.js';
import { quoted } from '../../core/wording.js';
import { refuseMistake } from '../../formats/tensors/tensor-file.js';
import { readInput } from '../../host/input-file.js';
import type { Value } from '../value.js';
import { MAX_FILE_BYTES, type TensorProto } from './messages.js';
import { byteLengthOf, valueOf } from './tensor.js';

const KEYS = ['location', 'offset', 'length'];

/** Reads a model's tensors, from the model or from the files that they name. */
export class TensorReader {
  /** The files that were read, by path. */
  readonly files = new Map<string, Buffer>();
  /** External-data keys that were ignored, such as `checksum`. */
  readonly unusedKeys = new Set<string>();

  constructor(private readonly model: string) {}

  /** `what` names the tensor in a message. */
  read(proto: TensorProto, what: string): Value {
    const entries = new Map(proto.external.map(({ key, value = '' }) => [key, value]));
    const location = entries.get('location');
    if (location === undefined) return valueOf(proto, `${what} of ${this.model}`);
    for (const key of entries.keys()) if (!KEYS.includes(key)) this.unusedKeys.add(key);
    const path = this.resolvePath(location);
    const where = `${what} in ${path}`;
    const count = (key: string): number => {
      const text = entries.get(key) ?? '';
      if (/^\d*$/.test(text)) return Number(text);
      throw new InputError(
        `${where} has the ${key} ${quoted(text)}, which is not a number of bytes. Export the model again.`,
      );
    };
    const offset = count('offset');
    const length = count('length') || byteLengthOf(proto, where);
    return valueOf(proto, where, this.readFile(path).subarray(offset, offset + length));
  }

  private resolvePath(location: string): string {
    const relative = normalize(location.replaceAll('\\', '/'));
    if (isAbsolute(relative) || relative.split('/').includes('..')) {
      throw new InputError(
        `${this.model} keeps weights in ${quoted(location)}, outside its folder. Export it with them beside it.`,
      );
    }
    return join(dirname(this.model), relative);
  }

  /** Only a Git LFS pointer is refused: raw values can begin with a short magic number, such as gzip's, by chance. */
  private readFile(path: string): Buffer {
    const bytes = this.files.get(path) ?? readInput(path, MAX_FILE_BYTES);
    refuseMistake(bytes, path, ['lfs']);
    this.files.set(path, bytes);
    return bytes;
  }
}
