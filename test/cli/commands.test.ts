// The text, JSON and files of atpg, calibrate, overclock, rank, sweep and train.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { filled } from '../../core/tensor.js';
import { ModelBuilder } from '../../scripts/lib/onnx-builder.js';
import { enterFolder, report } from '../support/cli.js';

const ONE_PE = 'array --rows 1 --cols 1 --act-type int2 --weight-type int2';
const NETWORK = '--model model.onnx --inputs inputs.csv --labels labels.csv';
/** A sample's class is the position of its larger value. */
const SAMPLES = [
  [8, 1],
  [1, 8],
  [7, 0],
  [0, 7],
  [3, 2],
  [2, 3],
  [6, 2],
  [1, 5],
];

/** Enters a folder with a one-layer network that classifies every sample correctly. */
function enterNetworkFolder() {
  const model = new ModelBuilder();
  const weights = model.constant(filled([2, 2], (at) => [1, -0.5, -0.5, 1][at]));
  enterFolder({
    'model.onnx': model.build([2], model.node('MatMul', ['input', weights])),
    'inputs.csv': SAMPLES.map((sample) => `${sample.join()}\n`).join(''),
    'labels.csv': SAMPLES.map(([first, second]) => `${Number(second > first)}\n`).join(''),
  });
}

const read = (path) => readFileSync(path, 'utf8');

/** Returns the cells of the table's row that starts with these cells. */
function findRow(text, ...start) {
  const rows = text.split('\n').map((line) => line.trim().split(/ {2,}/));
  return rows.find((cells) => start.every((cell, at) => cells[at] === cell));
}

describe('atpg', () => {
  it('detects every testable fault, and writes the patterns and the gates', async () => {
    enterFolder();
    const { json, text } = await report(`atpg ${ONE_PE} --out patterns.json --netlist gates.v`);
    const { stuck, transition, patterns, gates } = json;
    expect(stuck.faults).toBeGreaterThan(2 * gates);
    for (const { faults, untestable, detected } of [stuck, transition])
      expect(detected).toBe(faults - untestable);
    expect(findRow(text, 'Transition').slice(1, 6)).toEqual([
      ...[
        patterns.transition.length,
        transition.faults,
        transition.untestable,
        transition.detected,
      ].map(String),
      '100.00%',
    ]);
    expect(text).toContain(`The PE has ${gates} gates.`);
    expect(text).toMatch(/Wrote patterns.json.\nWrote gates.v.$/);
    expect(JSON.parse(read('patterns.json'))).toEqual(json);
    expect(read('gates.v')).toMatch(/module pe_gates \(\n +input +wire \[1:0\] act,/);
  });
});

describe('rank', () => {
  it('puts the critical faults first, in a file by which atpg orders its patterns', async () => {
    enterNetworkFolder();
    const { json, text } = await report(
      `rank ${ONE_PE} ${NETWORK} --labelled 50% --evaluate --threshold 70% --out ranking.json`,
    );
    const { faults, scores } = json;
    const critical = faults.filter(({ accuracy }) => accuracy < 0.7).length;
    expect(json).toMatchObject({
      row: 0,
      col: 0,
      samples: 8,
      threshold: 0.7,
      simulated: faults.length,
    });
    expect(critical).toBeGreaterThan(0);
    expect(critical).toBeLessThan(faults.length);
    expect(faults.map((fault) => fault.critical)).toEqual(faults.map((_, at) => at < critical));
    expect(text).toContain('A fault is critical below 70.00%.');
    expect(text).toContain(`Critical faults: ${critical}.`);
    // A predictor that calls every fault benign misses all the critical ones.
    expect(findRow(text, 'all benign').at(-1)).toBe(String(scores[0].critical));
    expect(JSON.parse(read('ranking.json'))).toEqual(json);

    const ordered = await report(`atpg ${ONE_PE} --ranking ranking.json`);
    const first = ordered.json.critical;
    expect(first.faults).toBeGreaterThanOrEqual(critical);
    expect(ordered.json.stuck.coverage).toBe(1);
    expect(ordered.text).toMatch(
      new RegExp(
        `The first ${first.patterns} stuck-at patterns? test the ${first.faults} critical faults`,
      ),
    );
  });
});

describe('calibrate', () => {
  const LINE = 'calibrate float-array --format bf16 --depth 64 --columns 8 --trials 200';

  it('recommends the largest error that it saw, plus 20%', async () => {
    const { json, text } = await report(LINE);
    expect(json).toMatchObject({ depth: 64, columns: 8, trials: 200 });
    // Each of 64 additions in fp32 rounds by at most 2^-24 of the sum.
    expect(json.largest).toBeGreaterThan(0);
    expect(json.largest).toBeLessThan(2 * 64 * 2 ** -24);
    expect(json.eMax).toBe(1.2 * Math.max(json.largest, 2 ** -24));
    expect(text).toContain('Multiplied 200 rows by 64 × 8 weights.');
    expect(Number(/Use --e-max (\S+)\.$/.exec(text)[1]) / json.eMax).toBeCloseTo(1, 1);
  });

  it('allows for the rounding of the output to bf16, if that comes before the check', async () => {
    const { json } = await report(`${LINE} --round-output before-check`);
    expect(json.eMax).toBeGreaterThan(2 ** -8);
  });
});

describe('sweep', () => {
  it('holds each bit of a weight at 0 and at 1, and plots the accuracy', async () => {
    enterNetworkFolder();
    const { json, text } = await report(
      `sweep float-array --rows 2 --cols 2 ${NETWORK} --site weight --row 1 --col 0 --plot sweep.svg`,
    );
    expect(json).toMatchObject({ samples: 8, faultFree: 1, bits: { length: 2 * 16 } });
    // This PE holds -0.5. With its sign stuck at 0, class 1 wins only if b > 3a, which [2, 3] fails.
    expect(json.bits.filter(({ bit }) => bit === 15)).toMatchObject([
      { row: 1, col: 0, field: 'sign', value: 0, accuracy: 7 / 8 },
      { row: 1, col: 0, field: 'sign', value: 1, accuracy: 1 },
    ]);
    expect(findRow(text, 'weight', '15', 'sign', '0')[4]).toBe('87.50%');
    expect(text).toMatch(/Fault-free accuracy: 100.00%, on 8 samples.\nWrote sweep.svg.$/);
    expect(read('sweep.svg')).toMatch(/<svg[^]*one bit of PE \(1, 0\) stuck/);
  });
});

describe('overclock', () => {
  const LINE = `overclock ${ONE_PE} --yosys native --base-frequency 200 --step 10 --drift 0`;

  it('climbs by --step to the end of the guard band, and reruns the jobs that fail there', async () => {
    enterFolder();
    const { json, text, exitCode } = await report(
      `${LINE} --tiles 60 --guard-band 50% --stages 3 --plot clock.svg`,
    );
    expect(exitCode).toBe(0);
    expect(json).toMatchObject({ simulated: true, baseFrequency: 200, tiles: 60, missed: 0 });
    expect(json.trace.slice(0, 3)).toEqual(
      [200, 210, 220].map((frequency, tile) => ({ tile, frequency, limit: 300 })),
    );
    expect(json.retried).toBeGreaterThan(0);
    expect(json.speedup).toBeGreaterThan(1.2);
    expect(text).toMatch(/^Timing errors are simulated/);
    expect(text).toContain('Every final output equals the fault-free output.');
    expect(findRow(text, 'Streaming, 3 stages')[1]).toBe(json.model[1].speedup.toFixed(3));
    expect(read('clock.svg')).toMatch(/<svg[^]*<\/svg>/);
  });
});

describe('train', () => {
  it('tries transient and permanent faults in turn, and counts what the guards did', async () => {
    const samples =
      '--inputs examples/fashion/images.idx.gz --labels examples/fashion/labels.idx.gz --scale 1/255';
    const { json, text } = await report(
      `train float-array ${samples} --iterations 3 --clean-runs 1 --faults 5`,
    );
    const kinds = json.runs.map(({ fault }) => fault.kind);
    expect(kinds).toEqual(['transient', 'permanent', 'transient', 'permanent', 'transient']);
    const count = (kind, holds) =>
      String(json.runs.filter((run) => run.fault.kind === kind && holds(run)).length);
    const counts = (holds) => [count('transient', holds), count('permanent', holds)];
    expect(json.runs.some(({ guard, identical }) => guard && identical)).toBe(true);
    expect(findRow(text, 'Runs')).toEqual(['Runs', '3', '2']);
    expect(findRow(text, 'Runs with an alarm').slice(1)).toEqual(counts(({ guard }) => guard));
    expect(findRow(text, 'Bit-identical after rollback').slice(1)).toEqual(
      counts(({ identical }) => identical),
    );
    expect(text).toContain(
      `Fault-free accuracy: ${(100 * json.accuracy).toFixed(2)}%. False alarms: ${json.falseAlarms} in 1 fault-free run.`,
    );
  });
});
