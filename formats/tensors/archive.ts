// Unpacks gzip files and zip members. Their first bytes can be read alone, to check a header before unpacking the rest.
import { constants, gunzipSync } from 'node:zlib';
import { InputError } from '../../core/errors.js';
import { quoted } from '../../core/wording.js';
import { HEAD_BYTES, MEGABYTE } from '../../host/input-file.js';

export interface Packed {
  /** The file's name in messages. */
  file: string;
  head(): Buffer;
  unpack(maxBytes: number): Buffer;
}

/** Deflate's highest possible compression ratio. */
const MAX_RATIO = 1032;
/** `head` unpacks this many more compressed bytes per try. They expand to at most 8 MB. */
const STEP_BYTES = 8192;
const GZIP_HEADER = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0]);
/** A zip field with this value has its real one among the 64-bit fields. */
const ZIP64 = 0xffffffff;

export function gzipped(bytes: Buffer, file: string): Packed {
  return {
    file,
    head() {
      const options = { finishFlush: constants.Z_SYNC_FLUSH };
      let head: Buffer = Buffer.alloc(0);
      for (let end = 0; head.length < HEAD_BYTES && end < Math.min(bytes.length, MEGABYTE);) {
        end += STEP_BYTES;
        head = explainDamage(file, () => gunzipSync(bytes.subarray(0, end), options));
      }
      return head;
    },
    unpack(maxBytes) {
      // If the output fits one chunk, zlib makes no second copy. Pages that it never writes use no memory.
      const chunkSize = Math.min(maxBytes, MAX_RATIO * bytes.length) + constants.Z_MIN_CHUNK;
      return explainDamage(
        file,
        () => gunzipSync(bytes, { chunkSize, maxOutputLength: maxBytes }),
        `, or unpacks to over the ${Math.round(maxBytes / MEGABYTE)} MB that its content may have`,
      );
    },
  };
}

function explainDamage<Content>(file: string, unpack: () => Content, otherCause = ''): Content {
  try {
    return unpack();
  } catch {
    throw new InputError(
      `${file} is cut off or damaged${otherCause}. Copy it again${otherCause && ', or split it'}.`,
    );
  }
}

/** The members by name, from the archive's central directory. */
export function zipMembers(zip: Buffer, file: string): Map<string, Packed> {
  return explainDamage(file, () => {
    const members = new Map<string, Packed>();
    for (let at = directoryStart(zip); zip.toString('latin1', at, at + 4) === 'PK\x01\x02';) {
      const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
      const extraEnd = nameEnd + zip.readUInt16LE(at + 30);
      const name = zip.toString('utf8', at + 46, nameEnd);
      const entry = zip.subarray(at, nameEnd);
      members.set(
        name,
        openMember(zip, entry, zip.subarray(nameEnd, extraEnd), `${file} (${quoted(name)})`),
      );
      at = extraEnd + zip.readUInt16LE(at + 32);
    }
    return members;
  });
}

function directoryStart(zip: Buffer): number {
  const end = zip.lastIndexOf('PK\x05\x06', -22, 'latin1');
  if (end < 0) throw new RangeError('The archive has no end record.');
  const start = zip.readUInt32LE(end + 16);
  if (start !== ZIP64) return start;
  return Number(zip.readBigUInt64LE(zip.lastIndexOf('PK\x06\x06', end, 'latin1') + 48));
}

function openMember(zip: Buffer, entry: Buffer, extra: Buffer, file: string): Packed {
  let wide = 0;
  while (wide < extra.length && extra.readUInt16LE(wide) !== 1)
    wide += 4 + extra.readUInt16LE(wide + 2);
  const [size, packedSize, header] = [24, 20, 42].map((field) => {
    const value = entry.readUInt32LE(field);
    return value === ZIP64 ? Number(extra.readBigUInt64LE((wide += 8) - 4)) : value;
  });
  const start = header + 30 + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
  const data = zip.subarray(start, start + packedSize);
  if (entry.readUInt16LE(10) === 0) return { file, head: () => data, unpack: () => data };
  // Wrapping the member as a gzip stream makes zlib check its CRC and length.
  const trailer = Buffer.alloc(8);
  entry.copy(trailer, 0, 16, 20);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  const wrapped = (...parts: Buffer[]): Packed =>
    gzipped(Buffer.concat([GZIP_HEADER, ...parts]), file);
  return {
    file,
    head: () => wrapped(data.subarray(0, 2 * HEAD_BYTES)).head(),
    unpack: (maxBytes) => wrapped(data, trailer).unpack(maxBytes),
  };
}
