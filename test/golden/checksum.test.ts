import { expect, it } from 'vitest';
import { times } from '../../core/arrays.js';
import { rangeOf } from '../../core/int-type.js';
import { deriveChecksum } from '../../generators/common/checksum.js';
import { InputChecksum } from '../../golden/common/checksum.js';

/** What the digits of an IC block stand for, after its lane has summed to `sum`. */
function sent(checksum, sum) {
  const { min, max } = rangeOf(checksum.act);
  const held = Float64Array.of(checksum.start + sum);
  const { min: lowest, max: highest } = rangeOf(checksum.laneSum);
  if (held[0] < lowest || held[0] > highest) return 'the register overflows';
  const block = new InputChecksum(checksum, held);
  const digits = times(checksum.digits, (digit) => {
    const lane = new Float64Array(1);
    block.clock(lane, 0, false, 1 << digit, false);
    return lane[0];
  });
  if (digits.some((digit) => digit < min || digit > max)) return 'a digit is no activation';
  return digits.reduceRight((total, digit) => total * 2 ** checksum.act.width + digit);
}

it('sends every sum of up to 256 int8 values exactly', () => {
  const checksum = deriveChecksum({ width: 8, signed: true });
  const sums = times(256 * 255 + 1, (index) => index - 256 * 128);
  expect(sums.filter((sum) => sent(checksum, sum) !== sum)).toEqual([]);
});

it('sends the extreme sums of every type and checksum width exactly', () => {
  for (const signed of [true, false]) {
    for (let width = 2; width <= 16; width++) {
      for (let checksumWidth = width + 1; checksumWidth <= 32; checksumWidth++) {
        const checksum = deriveChecksum({ width, signed }, checksumWidth);
        const { min, max } = rangeOf(checksum.act);
        for (const sum of [min * checksum.interval, max * checksum.interval, 0, 1]) {
          expect(sent(checksum, sum), `${width} ${signed} ${checksumWidth}`).toBe(sum);
        }
      }
    }
  }
});
