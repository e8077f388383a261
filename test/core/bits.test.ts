import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readField, readFields, toBigInt, writeField, writeFields } from '../../core/bits.js';
import { dotProductType, parseType, rangeOf } from '../../core/int-type.js';
import { SEEDED } from '../support/fixtures.js';
import { anyType } from '../support/specs.js';

it('packs a field anywhere as big integers do, and leaves its neighbours alone', () => {
  const field = [fc.nat(90), fc.integer({ min: 1, max: 64 }), fc.boolean(), fc.maxSafeInteger()];
  const property = fc.property(...field, (offset, width, signed, any) => {
    const wrap = signed ? BigInt.asIntN : BigInt.asUintN;
    const value = wrap(Math.min(width, 53), BigInt(any));
    const words = new Uint32Array(5).fill(0xffffffff);
    writeField(words, offset, width, Number(value));
    const cleared = (1n << 160n) - 1n - (((1n << BigInt(width)) - 1n) << BigInt(offset));
    expect(toBigInt(words)).toBe(cleared | (BigInt.asUintN(width, value) << BigInt(offset)));
    expect(readField(words, offset, { width, signed })).toBe(Number(value));
  });
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});

it('packs and unpacks many fields at once as it does one by one', () => {
  const lanes = fc.array(fc.maxSafeInteger(), { maxLength: 9 });
  const widths = fc.integer({ min: 1, max: 53 });
  const property = fc.property(widths, fc.boolean(), lanes, (width, signed, any) => {
    const wrap = signed ? BigInt.asIntN : BigInt.asUintN;
    const values = any.map((value) => Number(wrap(width, BigInt(value))));
    const [together, singly] = [0, 1].map(() => new Uint32Array(16).fill(0xa5a5a5a5));
    writeFields(together, width, values);
    values.forEach((value, at) => writeField(singly, at * width, width, value));
    expect(together).toEqual(singly);
    const read = values.map(() => NaN);
    readFields(together, { width, signed }, read);
    expect(read).toEqual(values);
  });
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});

it('gives a dot product the fewest bits that hold it', () => {
  const property = fc.property(
    anyType,
    anyType,
    fc.integer({ min: 1, max: 3840 }),
    (a, b, terms) => {
      const ends = (name) => Object.values(rangeOf(parseType(name)));
      const sums = ends(a).flatMap((x) => ends(b).map((y) => x * y * terms));
      const holds = ({ min, max }) => sums.every((sum) => sum >= min && sum <= max);
      const type = dotProductType(parseType(a), parseType(b), terms);
      expect(holds(rangeOf(type))).toBe(true);
      expect(holds(rangeOf({ ...type, width: type.width - 1 }))).toBe(false);
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 500 });
});
