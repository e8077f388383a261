import { times } from '../../../core/arrays.js';
import { rangeOf } from '../../../core/int-type.js';
import type { Random } from '../../../core/random.js';
import { anyPattern, operands } from '../../../core/random-tensor.js';
import { CLOSING, DIGIT } from '../../../generators/common/checksum.js';
import type { AccumulatorHardware } from '../../../generators/digit-serial-accumulator/generator.js';
import { splitDigits } from '../../../golden/digits.js';
import { Bus } from '../../bus/bus.js';
import { Driver } from '../../bus/driver.js';
import { type Bench, feed, jobRows, longJobRows, VerdictScoreboard } from '../bench.js';

export function accumulatorBench({ total, checksum }: AccumulatorHardware): Bench {
  const { act, interval, digits } = checksum;
  const range = rangeOf(total);
  const sum = (values: number[], step = 0): bigint =>
    values.reduce((all, value, at) => all + (BigInt(value) << BigInt(step * at)), 0n);

  /** The digit totals that encode the sum of `rows`, each clamped to the range of a total. */
  function prediction(rows: number[]): number[] {
    const exact = splitDigits(sum(rows), { width: act.width, signed: total.signed }, digits);
    return exact.map((digit) => Math.max(range.min, Math.min(range.max, Number(digit))));
  }

  function corrupt(random: Random, values: number[]): void {
    const at = random.below(values.length);
    const error = 2 ** random.below(total.width - 1);
    values[at] += values[at] + error <= range.max ? error : -error;
  }

  return {
    shortJob: 16 + digits,
    longJob: longJobRows(interval) + digits,
    attach(testbench, conditions) {
      const { random } = testbench;
      const driver = new Driver(new Bus(testbench, 's_total'), { noise: true });
      const verdicts = new VerdictScoreboard(testbench, conditions);

      function addJob(): void {
        const pattern = conditions.extreme
          ? random.pick(['min', 'max'] as const)
          : anyPattern(random);
        const wanted = conditions.extreme ? longJobRows(interval) : jobRows(random, interval);
        const rows = [...operands(random, total, pattern, Math.min(wanted, interval))];
        const predicted = prediction(rows);
        if (conditions.mistakes && random.chance(0.5))
          corrupt(random, random.pick([rows, predicted]));
        const last = random.chance(0.5);
        driver.send([
          ...rows.map((value, row) => ({ lanes: [value], last: last && row === rows.length - 1 })),
          ...times(digits, (digit) => ({
            lanes: [predicted[digit]],
            user: digit === digits - 1 ? DIGIT | CLOSING : DIGIT,
          })),
        ]);
        verdicts.expect({ error: sum(rows) !== sum(predicted, act.width), last });
      }

      feed(testbench, conditions, { drivers: [driver], monitors: [], addJob });
      return () => verdicts.matched;
    },
  };
}
