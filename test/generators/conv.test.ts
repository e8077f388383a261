import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { buildCircuit } from '../../designs/spec.js';
import { convolve } from '../../golden/convolution.js';
import { generate, registers, run, synth, verify } from '../../index.js';
import { additions, breakEven } from '../../scripts/figures/conv-additions.js';
import { toggles } from '../../scripts/figures/leap-toggles.js';
import { runCircuit } from '../../sim/runtime/run.js';
import { matrix, rtlOf, SEEDED, SIMULATORS, tensor } from '../support/fixtures.js';
import { lint } from '../support/lint.js';
import { anyConv } from '../support/specs.js';

const CONV = { design: 'conv' };
const PAIRS = ['streaming', 'leap'].flatMap((engineType) =>
  ['none', 'convguard', 'reuse'].map((check) => ({ ...CONV, engineType, check })),
);
const CHECKED = PAIRS.filter(({ check }) => check !== 'none');
const total = (values) => values.reduce((sum, value) => sum + value, 0);

/** Runs on the model, and calls `watch` with its registers after each cycle. */
async function watched(spec, operands, watch) {
  const circuit = buildCircuit(spec, undefined, operands);
  const model = circuit.model();
  const step = () => {
    model.step();
    watch(model.state.values);
  };
  return runCircuit({ ...circuit, model: () => ({ ...model, step }) }, operands, {});
}

describe.each(PAIRS)('$engineType with $check', (pair) => {
  it('equals plain convolution with no alarm, at any size, kernel, stride and padding', async () => {
    const property = fc.asyncProperty(anyConv, async (any) => {
      const { height, width, kernel, actType, weightType } = any;
      const image = tensor([4, height, width], actType);
      const filter = tensor([3, 4, kernel, kernel], weightType);
      const { output, alarms } = await run({ ...any, ...pair }, { image, filter });
      expect(output).toMatchObject(convolve(image, filter, any));
      expect(alarms).toBe(0);
    });
    await fc.assert(property, SEEDED);
  });

  it('is exact on an all-minimum 16-bit image, on RTL', async () => {
    const image = tensor([24, 19], 'int16', 'min');
    const filter = tensor([5, 5], 'int16', 'min');
    const spec = { ...pair, actType: 'int16', weightType: 'int16' };
    const { output, alarms } = await run(spec, { image, filter }, { on: 'icarus' });
    expect([new Set(output.data), alarms]).toEqual([new Set([25 * 2 ** 30]), 0]);
  });

  it('takes a cycle a pixel and a coefficient, and one more a frame', async () => {
    const cycles = async (frames) =>
      (await run(pair, { image: tensor([frames, 6, 5]), filter: tensor([4, 4]) })).cycles;
    expect((await cycles(12)) - (await cycles(2))).toBe(10 * (30 + 16 + 1));
  });
});

describe.each(CHECKED)('$engineType with $check', (pair) => {
  it('raises the alarm for any single wrong bit of any output', async () => {
    const spec = {
      ...pair,
      height: 5,
      width: 5,
      stride: 2,
      padding: 1,
      actType: 'int4',
      weightType: 'int4',
    };
    const operands = { image: tensor([5, 5], 'int4'), filter: tensor([3, 3], 'int4') };
    const root = registers(spec).findLast(({ role }) => role === 'sum');
    const clean = await run(spec, operands);
    let wrong = 0;
    for (let cycle = 1; cycle <= clean.cycles; cycle++) {
      for (let bit = 0; bit < root.width; bit++) {
        const { output, alarms } = await run(spec, operands, {
          flips: [{ register: root.path, bit, cycle }],
        });
        const differs = output.data.some((value, at) => value !== clean.output.data[at]);
        expect(alarms).toBe(Number(differs));
        wrong += Number(differs);
      }
    }
    expect(wrong).toBe(9 * root.width);
  });

  it('gives the verdict in the time that it states, though pixels that no window uses go on', async () => {
    const operands = { image: tensor([11, 11]), filter: tensor([3, 3]) };
    const spec = { ...pair, stride: 6 };
    const events = {};
    let cycle = 0;
    await watched(spec, operands, ({ results, checker }) => {
      cycle++;
      if (results.valid[0]) events.result = cycle;
      if (checker.verdict[0]) events.verdict = cycle;
    });
    const { value } = buildCircuit(spec).hardware.facts.find(({ name }) => name === 'verdictDelay');
    expect(events.verdict - events.result).toBeLessThanOrEqual(value);
  });
});

it.each(SIMULATORS)("follows each of LeapConv's run-time strides in %s", async (on) => {
  const image = tensor([9, 10]);
  const filter = tensor([3, 3]);
  for (const stride of [1, 2, 3]) {
    const { output, alarms } = await run(
      { ...CONV, engineType: 'leap' },
      { image, filter },
      { on, runtimeStride: stride },
    );
    const plain = convolve(
      { ...image, shape: [1, 9, 10] },
      { ...filter, shape: [1, 1, 3, 3] },
      { stride, padding: 0 },
    );
    expect([output.data, alarms]).toEqual([plain.data, 0]);
  }
});

it('passes any engine in Icarus, with clean lint', async () => {
  const small = anyConv.filter(({ kernel }) => kernel <= 4);
  const property = fc.asyncProperty(small, async (spec) => {
    await lint(spec, 'proc; opt_clean');
    expect((await verify(spec, { cycles: 500, registers: true })).failure).toBeUndefined();
  });
  await fc.assert(property, { ...SEEDED, numRuns: 5, endOnFailure: true });
});

it('passes an 11×11 filter over lines of 4096 pixels', async () => {
  const image = tensor([1, 12, 4096]);
  const filter = tensor([1, 1, 11, 11]);
  const { output, alarms } = await run({ ...CONV, stride: 4 }, { image, filter });
  expect([output.data, alarms]).toEqual([
    convolve(image, filter, { stride: 4, padding: 0 }).data,
    0,
  ]);
});

it.each([
  [
    'a window that moves the wrong way',
    'leap',
    ['conv_leap.v', 'ahead[(n+s-1)*WIDTH', 'ahead[n*WIDTH'],
  ],
  [
    'a border decoder that misses a corner',
    'leap',
    ['conv_implicit_groups.v', '&& col_used_q[t%K]', '|| col_used_q[t%K]'],
  ],
  [
    'a checker that never raises an alarm',
    'streaming',
    ['conv_checker.v', '|difference_q', "1'b0"],
  ],
  ['a filter that is replaced too soon', 'streaming', ['conv_scan.v', ' && !draining_q', '']],
])('fails verify on %s', async (_, engineType, edit) => {
  const spec = { ...CONV, height: 6, width: 6, engineType };
  expect((await verify(spec, { rtl: rtlOf(spec, edit) })).mismatch).toBeDefined();
});

it('marks only an error that fits in the truncated bits as minor', async () => {
  const spec = { ...CONV, height: 4, width: 4, check: 'reuse', truncatedBits: 5 };
  const { path: register } = registers(spec).findLast(({ role }) => role === 'sum');
  const operands = { image: tensor([4, 4]), filter: tensor([3, 3]) };
  const flipped = (bit) =>
    run(spec, operands, { on: 'icarus', flips: [{ register, bit, cycle: 27 }] });
  expect(await flipped(4)).toMatchObject({ alarms: 1, minorAlarms: 1 });
  expect(await flipped(5)).toMatchObject({ alarms: 1, minorAlarms: 0 });
});

describe('the ConvGuard paper', () => {
  it('has a worked example, 48 + 72 = 120, which our accumulators repeat', async () => {
    // Its filter is flipped, since it convolves where we correlate.
    const operands = {
      image: matrix([
        [1, 1, 2],
        [1, 1, 2],
        [1, 1, 2],
      ]),
      filter: matrix([
        [4, 3],
        [2, 1],
      ]),
    };
    let sums;
    const { output, alarms } = await watched(CONV, operands, ({ checker: { groups } }) => {
      if (groups.commons[0] === 12) sums ??= [...groups.borders];
    });
    expect([[...output.data], alarms]).toEqual([[10, 14, 10, 14], 0]);
    const extra = total(sums.map((sum, tap) => sum * operands.filter.data[tap]));
    expect([total(output.data), extra, 12 * total(operands.filter.data)]).toEqual([48, 72, 120]);
  });

  it.each([
    [8, 3, 1],
    [15, 5, 1],
    [13, 5, 2],
  ])('counts the additions at %i, K = %i, S = %i', async (side, kernel, stride) => {
    const image = { shape: [side, side], data: new Float64Array(side * side).fill(1) };
    let counted = 0;
    await watched(
      { ...CONV, stride },
      { image, filter: tensor([kernel, kernel]) },
      ({ checker: { groups } }) => {
        counted = Math.max(counted, total(groups.commons) + total(groups.borders));
      },
    );
    expect(counted).toBe(additions(side, kernel, stride).implicit);
  });

  it('has equations 18 and 19, which break even at 8 for 3×3 and 15 for 5×5', () => {
    const explicit = 25 * (56 - 5 + 1) ** 2;
    expect(additions(56, 5, 1)).toEqual({ explicit, implicit: (1 + 25) * 56 * 56 - explicit });
    expect([breakEven(3, 1).first, breakEven(5, 1).first]).toEqual([8, 15]);
  });

  it('needs K² + S² accumulators', () => {
    const paths = registers({ ...CONV, kernel: 5, stride: 2 }).map(({ path }) => path);
    expect(paths.filter((path) => /(border|common)_q$/.test(path))).toHaveLength(25 + 4);
  });
});

describe('LeapConv', () => {
  const operands = { image: tensor([11, 11]), filter: tensor([5, 5]) };

  it('moves only the columns of a phase, and only in rows of the last', async () => {
    const moves = [];
    await watched({ ...CONV, engineType: 'leap', stride: 2 }, operands, ({ window }) =>
      moves.push(window.move[0]),
    );
    const row = Array.from({ length: 11 }, (_, col) => (col % 2 === 0 ? 0b10101 : 0b01010));
    const rest = new Array(11).fill(0);
    expect(moves.slice(moves.findIndex(Boolean)).slice(0, 33)).toEqual([...row, ...rest, ...row]);
  });

  it('toggles less with each longer stride, and less than the streaming engine', async () => {
    const count = (engineType, stride) =>
      toggles({ ...CONV, engineType, stride, check: 'none' }, operands.image, operands.filter);
    const one = await count('leap', 1);
    const two = await count('leap', 2);
    const four = await count('leap', 4);
    expect(two).toBeLessThan(Math.min(one, await count('streaming', 2)));
    expect(four).toBeLessThan(two);
  });
});

it('maps the line buffers to block RAM on iCE40', async () => {
  const spec = { ...CONV, width: 256, check: 'none' };
  const { cells, flipFlops } = await synth(spec, { target: 'ice40', yosys: 'native' });
  expect(cells.SB_RAM40_4K).toBeGreaterThanOrEqual(2);
  expect(flipFlops).toBeLessThan(256 * 8);
});

it.each([
  [{ kernel: 5, height: 4 }, /--kernel 5 does not fit/],
  [{ kernel: 11, channels: 9 }, /past the limits/],
  [{ accWidth: 18 }, /9 products of int8 × int8 need 19 bits/],
])('refuses %o', (parameters, message) =>
  expect(() => generate({ ...CONV, ...parameters })).toThrow(message),
);

it.each([
  [
    [5, 6],
    [3, 3],
    [3, 4],
  ],
  [
    [3, 5, 6],
    [3, 3],
    [3, 3, 4],
  ],
  [
    [5, 6],
    [2, 3, 3],
    [2, 3, 4],
  ],
  [
    [2, 5, 6],
    [2, 3, 3],
    [3, 4],
  ],
  [
    [7, 2, 5, 6],
    [5, 2, 3, 3],
    [7, 5, 3, 4],
  ],
])('turns an image of %j and a filter of %j into %j', async (image, filter, shape) => {
  expect((await run(CONV, { image: tensor(image), filter: tensor(filter) })).output.shape).toEqual(
    shape,
  );
});
