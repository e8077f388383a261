import { pixelBeats } from '../../../compiler/frames.js';
import type { Beat } from '../../../core/beat.js';
import { rangeOf } from '../../../core/int-type.js';
import type { ConvGuardHardware } from '../../../generators/convguard/generator.js';
import { Bus } from '../../bus/bus.js';
import { Driver } from '../../bus/driver.js';
import { type Bench, isChecksum, VerdictScoreboard } from '../bench.js';
import { frameCycles, randomFrame, resultBeats } from './frames.js';

/** Emulates an engine by plain arithmetic, with deliberate errors, on both sides of its streams. */
export function convGuardBench({ layout }: ConvGuardHardware): Bench {
  const { stride, padding, result } = layout;
  return {
    shortJob: 2 * frameCycles(layout),
    longJob: 2 * frameCycles(layout),
    upsets: isChecksum,
    attach(testbench, conditions) {
      const { random } = testbench;
      const verdicts = new VerdictScoreboard(testbench, conditions);
      let script: Iterator<unknown> | undefined;
      testbench.attach({
        reset: () => (script = undefined),
        drive() {
          (script ??= engine()).next();
          for (const driver of drivers) {
            driver.gaps = conditions.gaps;
            if (driver.bus.ready) driver.bus.ready.high = !random.chance(conditions.stalls);
          }
        },
      });
      const drivers = ['filter', 'pixel', 'result'].map(
        (name) => new Driver(new Bus(testbench, name), { noise: true }),
      );
      const [filters, pixels, results] = drivers;

      function* corrupt(beats: Iterable<Beat>): Generator<Beat> {
        let error = 2 ** random.below(Math.min(result.width, 50) - 1);
        for (const { lanes, last } of beats) {
          const values = Array.from(lanes);
          if (last || random.chance(0.1)) {
            const lane = random.below(values.length);
            values[lane] += values[lane] + error <= rangeOf(result).max ? error : -error;
            error = 0;
          }
          yield { lanes: values, last };
        }
      }

      /** Yields once a cycle. Results overlap the pixels, and the next filter follows at once. */
      function* engine(): Generator<void> {
        for (let frames = 0; ; frames++) {
          const frame = randomFrame(random, layout, conditions, frames);
          const error = conditions.mistakes && random.chance(0.4);
          filters.send(Array.from(frame.filters.data, (value) => ({ lanes: [value] })));
          while (!filters.idle || !results.idle) yield;
          pixels.send(pixelBeats(frame.image, 0, layout));
          yield;
          yield;
          const beats = resultBeats(frame, stride, padding);
          results.send(error ? corrupt(beats) : beats);
          verdicts.expect({ error, last: true });
          while (!pixels.idle) yield;
        }
      }

      return () => verdicts.matched;
    },
  };
}
