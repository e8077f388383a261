import { times } from '../../../core/arrays.js';
import type { StraitHardware } from '../../../generators/strait/generator.js';
import { Bus } from '../../bus/bus.js';
import { Monitor } from '../../bus/monitor.js';
import { Scoreboard } from '../../bus/scoreboard.js';
import type { Bench } from '../bench.js';
import { arrayBench } from './array.js';

/** The array's bench, plus a self-test before the long jobs, which must find no fault. */
export function straitBench(hardware: StraitHardware): Bench {
  const { rows, cols } = hardware.layout;
  const jobs = arrayBench(hardware);
  return {
    shortJob: jobs.shortJob,
    longJob: jobs.longJob + Math.ceil(hardware.bist.testCycles / 3),
    attach(testbench, conditions) {
      const checked = jobs.attach(testbench, conditions);
      const start = testbench.device.pins.get('test_start');
      const reports = new Scoreboard(new Monitor(new Bus(testbench, 'm_fault'), { stalls: 0.3 }));
      const lanes = new Float64Array(cols);
      let fresh = false;
      testbench.attach({
        reset() {
          fresh = true;
          start.high = false;
        },
        drive() {
          start.high = fresh && conditions.extreme;
          fresh = false;
          if (start.high)
            reports.expect(times(2 * rows, (beat) => ({ lanes, last: beat === 2 * rows - 1 })));
        },
      });
      return () => checked() + reports.matched;
    },
  };
}
