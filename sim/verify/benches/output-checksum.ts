import { anyPattern, operands } from '../../../core/random-tensor.js';
import type { OutputChecksumHardware } from '../../../generators/output-checksum/generator.js';
import { Bus } from '../../bus/bus.js';
import { Monitor } from '../../bus/monitor.js';
import { Scoreboard } from '../../bus/scoreboard.js';
import type { Bench } from '../bench.js';

export function outputChecksumBench({ cols, result }: OutputChecksumHardware): Bench {
  return {
    shortJob: cols + 12,
    longJob: cols + 12,
    attach(testbench, conditions) {
      const { random, device } = testbench;
      const [valid, data, last, user] = ['valid', 'data', 'last', 'user'].map((name) =>
        device.pins.get(`result_${name}`),
      );
      const scoreboard = new Scoreboard(new Monitor(new Bus(testbench, 'm_total')));
      /** The rows that began in the last `cols` cycles, the newest first. */
      const wave: Float64Array[] = [];

      testbench.attach({
        drive() {
          const pattern = conditions.extreme
            ? random.pick(['min', 'max'] as const)
            : anyPattern(random);
          const row = operands(random, result, pattern, cols);
          wave.unshift(row);
          wave.length = Math.min(wave.length, cols);
          data.writeLanes(wave.map((earlier, col) => earlier[col]));
          valid.high = !random.chance(conditions.gaps);
          last.scramble(random);
          user.scramble(random);
          if (!valid.high) return;
          const total = row.reduce((sum, value) => sum + value);
          scoreboard.expect([{ lanes: [total], last: last.high, user: user.readLane(0) }]);
        },
        reset: () => (valid.high = false),
      });
      return () => scoreboard.matched;
    },
  };
}
