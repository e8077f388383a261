import { describe, expect, it } from 'vitest';
import {
  generate,
  openDevice,
  overclock,
  overclockGain,
  overclockPlot,
  synth,
} from '../../../index.js';
import { connect } from '../../../reliability/mitigation/overclock/attempt.js';
import { withPeriod } from '../../../reliability/mitigation/overclock/late-bits.js';
import { rtlOf } from '../../support/fixtures.js';

const SMALL = {
  design: 'array',
  rows: 2,
  cols: 2,
  actType: 'int6',
  weightType: 'int6',
  checksumWidth: 8,
};

it('the controller climbs, backs off, retries at the base, and probes again', async () => {
  const device = await openDevice(
    { design: 'frequency-controller', step: 5, interval: 2 },
    { on: 'icarus' },
  );
  const steer = await connect(device);
  const answers = [];
  for (const error of [false, false, true, false, false, false])
    answers.push(
      await steer([
        { error, last: false },
        { error: false, last: true },
      ]),
    );
  await device.close();
  expect(answers.map(({ frequency, retry }) => (retry ? -frequency : frequency))).toEqual([
    105, 110, -100, 105, 105, 110,
  ]);
  expect(() => generate({ design: 'frequency-controller', maxFrequency: 100 })).toThrow(/no room/);
});

it('a bit whose path is longer than the period keeps its value, and no other does', async () => {
  const device = await openDevice({ design: 'frequency-controller' });
  const bits = [6, 5, 2].map((bit) => ({ path: 'target_q', bit, delay: bit }));
  await withPeriod(device, bits, 5).step();
  expect(await device.read('target_q')).toBe(100n - 64n);
});

it('gains nothing at the break-even rate', () => {
  const { breakEven } = overclockGain({ ratio: 1.25, errorRate: 0, stages: 4 });
  expect(breakEven).toBeCloseTo(0.05);
  expect(overclockGain({ ratio: 1.25, errorRate: breakEven, stages: 4 }).speedup).toBeCloseTo(1);
});

describe('under timing errors', () => {
  it('the frequency follows its limit, and the outputs stay right', async () => {
    const found = await overclock(
      SMALL,
      {},
      { tiles: 1500, drift: 0.1, controller: { interval: 10 } },
    );
    expect(found.longestPath.delay).toBe((await synth(SMALL)).longestPath.delay);
    const settled = found.trace.filter(({ tile }) => tile > 100);
    for (const { frequency, limit } of settled)
      expect(Math.abs(frequency / limit - 1)).toBeLessThan(0.08);
    const frequencies = settled.map(({ frequency }) => frequency);
    expect(Math.max(...frequencies) - Math.min(...frequencies)).toBeGreaterThan(20);
    expect([found.retried > 0, found.missed]).toEqual([true, 0]);
    expect(found.speedup).toBeLessThan(found.meanFrequency / 100);
    expect(found.speedup).toBeCloseTo(found.model[0].speedup, 1);
    expect(overclockPlot(found)).toContain('simulated');
  });

  it('the RTL does what the model does', async () => {
    const options = { yosys: 'native', tiles: 20, controller: { step: 15, interval: 3 } };
    const modelled = await overclock(SMALL, {}, options);
    expect(modelled.retried).toBeGreaterThan(0);
    expect(await overclock(SMALL, {}, { ...options, on: 'icarus' })).toEqual({
      ...modelled,
      on: 'icarus',
    });
  });

  it('the misses of a broken checker are counted', async () => {
    const rtl = rtlOf(SMALL, [
      'array_difference.v',
      '(shift && |difference_q[DIGIT_WIDTH-1:0]) || (closed && |difference_q)',
      'closed && &difference_q',
    ]);
    const { missed } = await overclock(
      SMALL,
      {},
      { rtl, yosys: 'native', tiles: 8, controller: { step: 15 } },
    );
    expect(missed).toBeGreaterThan(0);
  });

  it.each([
    [{ ...SMALL, check: 'none' }, {}, /no verdicts/],
    [{ design: 'fortalesa' }, {}, /--mode drg/],
    [SMALL, { guardBand: 0.01 }, /must be safe/],
  ])('refuses %j with %j', (spec, options, message) =>
    expect(overclock(spec, {}, options)).rejects.toThrow(message),
  );
});
