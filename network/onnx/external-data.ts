// Reads a model's tensors, wherever their values lie: in the message, further on in the model's file, or in
// the files beside it that ONNX calls external data.
import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join, normalize } from 'node:path';
import { InputError } from '../../core/errors.js';
import { sizeOf } from '../../core/tensor.js';
import { quoted } from '../../core/wording.js';
import { refuseMistake } from '../../formats/tensors/tensor-file.js';
import { InputFile } from '../../host/input-file.js';
import { MAX_SHAPE_VALUES, type Value } from '../value.js';
import { decode, MAX_FILE_BYTES, type TensorProto } from './messages.js';
import { byteLengthOf, ELEMENT_TYPES, valueOf } from './tensor.js';

const KEYS = ['location', 'offset', 'length'];

export class TensorReader {
  /** The external files that were read, by path. */
  readonly files = new Map<string, InputFile>();
  /** External-data keys that were ignored, such as `checksum`. */
  readonly unusedKeys = new Set<string>();
  /** All tensors' bytes pass through this one buffer, so that none wait for the garbage collector. */
  private scratch = Buffer.alloc(0);

  /** `outlined` is the model's file, if the values of large tensors were left in it. */
  constructor(
    private readonly model: string,
    private readonly shapesOnly = false,
    private readonly outlined?: InputFile,
  ) {}

  /** `what` names the tensor in a message. */
  read(proto: TensorProto, what: string): Value {
    const { dims: shape, dataType, extent } = proto;
    const entries = new Map(proto.external.map(({ key, value = '' }) => [key, value]));
    const location = entries.get('location');
    const path = location === undefined ? undefined : this.resolvePath(location);
    const type = ELEMENT_TYPES[dataType]?.type;
    const isNeedless = sizeOf(shape) > MAX_SHAPE_VALUES || !type || (path && !existsSync(path));
    if (this.shapesOnly && isNeedless)
      return { shape, type: type ?? 'float32', data: new Float64Array() };
    if (path) return this.readExternal(proto, `${what} in ${path}`, path, entries);
    const where = `${what} of ${this.model}`;
    if (!extent || !this.outlined) return valueOf(proto, where);
    const bytes = this.readBytes(this.outlined, extent.offset, extent.length);
    if (extent.raw) return valueOf(proto, where, bytes);
    return valueOf(decode<TensorProto>('Tensor', bytes) ?? proto, where);
  }

  private readExternal(
    proto: TensorProto,
    where: string,
    path: string,
    entries: Map<string, string>,
  ): Value {
    for (const key of entries.keys()) if (!KEYS.includes(key)) this.unusedKeys.add(key);
    const count = (key: string): number => {
      const text = entries.get(key) ?? '';
      if (/^\d*$/.test(text)) return Number(text);
      throw new InputError(
        `${where} has the ${key} ${quoted(text)}, which is not a number of bytes. Export the model again.`,
      );
    };
    const offset = count('offset');
    const length = count('length') || byteLengthOf(proto, where);
    return valueOf(proto, where, this.readBytes(this.openFile(path), offset, length));
  }

  private readBytes(file: InputFile, offset: number, wanted: number): Buffer {
    const length = Math.min(wanted, file.size);
    if (this.scratch.length < length) this.scratch = Buffer.allocUnsafeSlow(length);
    return file.read(offset, length, this.scratch);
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
  private openFile(path: string): InputFile {
    const known = this.files.get(path);
    if (known) return known;
    const file = new InputFile(path, this.shapesOnly ? Infinity : MAX_FILE_BYTES);
    refuseMistake(file.head(), path, ['lfs']);
    this.files.set(path, file);
    return file;
  }
}
