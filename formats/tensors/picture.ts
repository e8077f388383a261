// PNG, JPEG and PGM pictures: [H, W] if grey, and [3, H, W] if in colour. Transparency is left out.
import { inflateSync } from 'node:zlib';
import { InputError, messageOf } from '../../core/errors.js';
import { MAX_ELEMENTS, type Tensor, zeros } from '../../core/tensor.js';
import { libraries } from '../../host/libraries.js';

const MAX_JPEG_MEGAPIXELS = 40;
/** Channels per pixel, indexed by PNG colour type. */
const PNG_SAMPLES = [1, 0, 3, 1, 2, 0, 4];

export function isPng(bytes: Buffer): boolean {
  return bytes.toString('latin1', 0, 4) === '\x89PNG';
}

export function isJpeg(bytes: Buffer): boolean {
  return bytes.toString('latin1', 0, 3) === '\xff\xd8\xff';
}

export function isPgm(bytes: Buffer): boolean {
  return /^P[2356]\s+(#|\d)/.test(bytes.toString('latin1', 0, 32));
}

function checkSides(file: string, height: number, width: number): void {
  if (height * width === 0) throw new InputError(`${file} has no pixels. Save it again.`);
  if (3 * height * width <= MAX_ELEMENTS) return;
  throw new InputError(
    `${file} is ${height} × ${width}, which is too large. Crop it to 4096 a side.`,
  );
}

interface Samples {
  height: number;
  width: number;
  /** Values per pixel in `values`. The first `planes` of them are kept. */
  step: number;
  planes: number;
  /** The values have 16 bits, not 8. */
  deep: boolean;
  values: ArrayLike<number>;
}

function toPlanes(file: string, { height, width, step, planes, deep, values }: Samples): Tensor {
  const picture = planes > 1 ? zeros(planes, height, width) : zeros(height, width);
  const area = height * width;
  for (let plane = 0; plane < planes; plane++) {
    for (let at = 0; at < area; at++) picture.data[plane * area + at] = values[at * step + plane];
  }
  return { ...picture, source: { file, type: deep ? 'uint16' : 'uint8' } };
}

/**
 * Prepares a PNG for the decoder. It drops the transparency chunk, because the decoder turns a transparent
 * colour black. It also checks the amount of pixel data against the header, which the decoder does not.
 */
function preparePng(bytes: Buffer): Buffer {
  const kept = [bytes.subarray(0, 8)];
  const packed: Buffer[] = [];
  for (let at = 8, kind = ''; at + 8 <= bytes.length && kind !== 'IEND';) {
    const end = at + 12 + bytes.readUInt32BE(at);
    kind = bytes.toString('latin1', at + 4, at + 8);
    if (kind !== 'tRNS') kept.push(bytes.subarray(at, end));
    if (kind === 'IDAT') packed.push(bytes.subarray(at + 8, end - 4));
    at = end;
  }
  const bitsInRow = bytes.readUInt32BE(16) * bytes[24] * PNG_SAMPLES[bytes[25]];
  const least = bytes.readUInt32BE(20) * (1 + Math.ceil(bitsInRow / 8));
  // Interlacing cuts a row into up to four, each with a filter byte and padding.
  const { length } = inflateSync(Buffer.concat(packed), { maxOutputLength: 4 * least });
  if (length < least) throw new RangeError(`it has ${length} of ${least} bytes of pixels`);
  return Buffer.concat(kept);
}

export function parsePng(bytes: Buffer, file: string, warn?: (message: string) => void): Tensor {
  if (bytes.length > 24) checkSides(file, bytes.readUInt32BE(20), bytes.readUInt32BE(16));
  const deep = bytes[24] === 16;
  let png;
  try {
    png = libraries.png().PNG.sync.read(preparePng(bytes), { skipRescale: deep });
  } catch (error) {
    throw new InputError(
      `${file} is a broken or cut-off PNG (${messageOf(error)}). Save it again.`,
    );
  }
  const { height, width, data: values } = png;
  const grey = isGrey(values);
  if (grey && png.color && !png.palette)
    warn?.(`${file} has three equal channels, and is read as one.`);
  return toPlanes(file, { height, width, step: 4, planes: grey ? 1 : 3, deep, values });
}

export function parseJpeg(bytes: Buffer, file: string): Tensor {
  // Each block of 64 pixels takes at least one bit, so the file's size bounds the resolution that its header may claim.
  const maxResolutionInMP = Math.min(MAX_JPEG_MEGAPIXELS, (bytes.length * 8 * 64) / 1e6);
  try {
    const {
      height,
      width,
      data: values,
    } = libraries
      .jpeg()
      .decode(bytes, { useTArray: true, tolerantDecoding: false, maxResolutionInMP });
    return toPlanes(file, {
      height,
      width,
      step: 4,
      planes: isGrey(values) ? 1 : 3,
      deep: false,
      values,
    });
  } catch (error) {
    if (maxResolutionInMP === MAX_JPEG_MEGAPIXELS && messageOf(error).includes('limit exceeded'))
      throw new InputError(`${file} has too many pixels. Crop it to 4096 a side.`);
    throw new InputError(
      `${file} is a broken or cut-off JPEG (${messageOf(error)}). Save it again.`,
    );
  }
}

/** Editors often save a grey picture with three equal channels. */
function isGrey(rgba: ArrayLike<number>): boolean {
  for (let at = 0; at < rgba.length; at += 4) {
    if (rgba[at] !== rgba[at + 1] || rgba[at] !== rgba[at + 2]) return false;
  }
  return true;
}

/** Netpbm: PGM, and its colour sibling PPM, in binary or in text. */
export function parsePgm(bytes: Buffer, file: string): Tensor {
  const head = bytes
    .toString('latin1', 0, 65_536)
    .replace(/#.*/g, (comment) => ' '.repeat(comment.length));
  const header = /^P(\d)\s+(\d+)\s+(\d+)\s+(\d+)\s/.exec(head);
  const [kind, width, height, white] = header?.slice(1).map(Number) ?? [];
  if (!header || white < 1 || white > 65_535) {
    throw new InputError(`${file} has a broken PGM header. Save it again.`);
  }
  checkSides(file, height, width);
  const planes = kind % 3 === 0 ? 3 : 1;
  const deep = white > 255;
  const count = height * width * planes;
  // One character ends the header, unless all its lines end in CRLF.
  const crlf = /\r\n.*\r$/s.test(header[0]) && bytes[header[0].length] === 10;
  const body = bytes.subarray(header[0].length + Number(crlf));
  const values = kind < 4 ? textSamples(body, count + 1) : binarySamples(body, count, deep);
  if (values.length < count) {
    throw new InputError(
      `${file} is cut off: it has ${values.length} of ${count} values. Copy it again.`,
    );
  }
  if (values.length > count || values.some((value) => !(value >= 0 && value <= white))) {
    throw new InputError(
      `${file} should have ${count} values from 0 to ${white}, as its header says. Correct the header or the values.`,
    );
  }
  return toPlanes(file, { height, width, step: planes, planes, deep, values });
}

function textSamples(body: Buffer, limit: number): Float32Array {
  const values = new Float32Array(Math.min(limit, body.length));
  let count = 0;
  for (const [word] of body.toString('latin1').matchAll(/#.*|[^\s#]+/g)) {
    if (count === limit) break;
    if (!word.startsWith('#')) values[count++] = Number(word);
  }
  return values.subarray(0, count);
}

function binarySamples(body: Buffer, count: number, deep: boolean): Uint16Array {
  const length = Math.min(count, deep ? body.length >> 1 : body.length);
  return new Uint16Array(length).map((_, at) => (deep ? body.readUInt16BE(2 * at) : body[at]));
}

/** Writes an 8-bit PNG. If any value is outside 0 to 255, all are scaled to fit, with a warning. */
export function formatPng({ shape, data }: Tensor, warn?: (message: string) => void): Buffer {
  const [height = 1, width = 1] = shape.slice(-2);
  const area = height * width;
  const planes = data.length / area;
  const min = data.reduce((a, b) => Math.min(a, b));
  const max = data.reduce((a, b) => Math.max(a, b));
  const scaled = min < 0 || max > 255;
  if (scaled)
    warn?.(
      `The PNG shows ${min} as black and ${max} as white. Write npy or CSV for the exact values.`,
    );
  const level = (value: number): number =>
    scaled ? Math.round((255 * (value - min)) / (max - min || 1)) : value;
  // Three planes are a colour picture; any other number of planes is stacked vertically in grey.
  const colour = planes === 3;
  const { PNG } = libraries.png();
  const png = new PNG({ width, height: colour ? height : height * planes });
  png.data = Buffer.alloc(data.length);
  data.forEach((value, at) => {
    png.data[colour ? 3 * (at % area) + Math.floor(at / area) : at] = level(value);
  });
  const colorType = colour ? 2 : 0;
  return PNG.sync.write(png, { colorType, inputColorType: colorType, inputHasAlpha: false });
}
