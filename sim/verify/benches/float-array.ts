import { floatRows } from '../../../compiler/tiles.js';
import type { FloatFormat } from '../../../core/float-format.js';
import type { Random } from '../../../core/random.js';
import { filled } from '../../../core/tensor.js';
import type { FloatHardware } from '../../../generators/float-array/generator.js';
import { plainFloatGemm } from '../../../golden/float-gemm.js';
import { type Bench, feedJobs } from '../bench.js';

/**
 * Random sources of operands: ordinary values, values whose products underflow or overflow, small
 * integers (which cancel), arbitrary bit patterns, and special values.
 */
function operandSources(random: Random, format: FloatFormat): (() => number)[] {
  const { bias, smallest, largest, lane } = format;
  const edges = [0, smallest, 2 ** (1 - bias), 1, largest, Infinity, NaN];
  return [
    ...[0, 0, -bias / 2 - 2, bias / 2].map((scale) => () => 2 ** scale * random.normal()),
    () => random.below(5) - 2,
    () => format.decode(random.below(2 ** lane.width)),
    () => random.pick([-1, 1]) * random.pick(edges),
  ];
}

export function floatBench({ layout, grid }: FloatHardware): Bench {
  const { rows, cols, input, sum } = grid;
  const shortJob = layout.latency + rows + 12;
  return {
    shortJob,
    longJob: shortJob + 20,
    attach(testbench, conditions) {
      const { random } = testbench;
      const kinds = operandSources(random, input);
      return feedJobs(testbench, conditions, ['s_weight', 's_act'], ({ drivers, results }) => {
        const draw = random.pick(conditions.extreme ? kinds.slice(2) : kinds);
        const [a, w] = [
          [1 + random.below(conditions.extreme ? 32 : 12), rows],
          [rows, cols],
        ].map((shape) => filled(shape, () => input.round(draw())));
        drivers[0].send(Array.from(floatRows(w, input), ({ lanes }) => ({ lanes })));
        drivers[1].send(floatRows(a, input));
        results.expect([...floatRows(plainFloatGemm(a, w, grid), sum)]);
      });
    },
  };
}
