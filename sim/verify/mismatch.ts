// Finds and describes the first difference between a simulator's cycle and the model's.
import { readField, wordsFor } from '../../core/bits.js';
import { type IntType, unsigned } from '../../core/int-type.js';
import type { Pins } from '../../core/pins.js';
import type { Probe } from '../device.js';

export interface Mismatch {
  cycle: number;
  /** A port, or the path of a register. */
  signal: string;
  lane: number;
  /** Decimal text, since a lane may be too wide for a JSON number. `actual` may be "X". */
  expected: string;
  actual: string;
}

export function describeMismatch({ cycle, signal, lane, expected, actual }: Mismatch): string {
  return `Cycle ${cycle}: ${signal} lane ${lane} is ${actual} in the RTL, and ${expected} in the model.`;
}

/** A port or register within a cycle's record. */
interface Field {
  name: string;
  offset: number;
  width: number;
  lane: IntType;
  /** X is allowed while the valid word at this offset is 0. With "always", X is always allowed. */
  unknownUnless?: number | 'always';
}

/** Cycle records from the model (`expected`) and from a simulator (`actual`). */
export interface Records {
  expected: Uint32Array;
  actual: Uint32Array;
  unknown?: Uint32Array;
}

/** The layout of a cycle's record: the output frame, then each traced register. */
export class RecordLayout {
  readonly words: number;
  private readonly fields: Field[];

  constructor(pins: Pins, registers: readonly Probe[]) {
    this.fields = pins.outputs.signals.map(({ port, offset, lane }) => ({
      ...port,
      offset,
      lane,
      unknownUnless: port.validWhen === undefined ? undefined : pins.get(port.validWhen).offset,
    }));
    this.words = pins.outputs.words.length;
    for (const { path, width } of registers) {
      const lane = unsigned(width);
      this.fields.push({ name: path, offset: this.words, width, lane, unknownUnless: 'always' });
      this.words += wordsFor(width);
    }
  }

  /** The first difference in the record that starts at word `start`. */
  compare(records: Records, start: number): Omit<Mismatch, 'cycle'> | undefined {
    const { expected, actual, unknown } = records;
    for (const field of this.fields) {
      const { offset, width, unknownUnless: valid } = field;
      const mayBeUnknown =
        valid === 'always' || (valid !== undefined && expected[start + valid] === 0);
      for (let word = 0, at = start + offset; word < wordsFor(width); word++, at++) {
        const differs = expected[at] ^ actual[at];
        const isX = unknown?.[at] ?? 0;
        const wrong = mayBeUnknown ? differs & ~isX : differs | isX;
        if (wrong === 0) continue;
        const bit = 32 * word + 31 - Math.clz32(wrong & -wrong);
        return laneAt(field, Math.floor(bit / field.lane.width), records, start);
      }
    }
    return undefined;
  }
}

function laneAt(
  field: Field,
  lane: number,
  records: Records,
  start: number,
): Omit<Mismatch, 'cycle'> {
  const { width, signed } = field.lane;
  const read = (words: Uint32Array): bigint => {
    const own = words.subarray(start + field.offset);
    let value = 0n;
    for (let bit = 0; bit < width; bit++) {
      value |= BigInt(readField(own, lane * width + bit, unsigned(1))) << BigInt(bit);
    }
    return signed ? BigInt.asIntN(width, value) : value;
  };
  const isX = records.unknown !== undefined && read(records.unknown) !== 0n;
  const expected = String(read(records.expected));
  const actual = isX ? 'X' : String(read(records.actual));
  return { signal: field.name, lane, expected, actual };
}
