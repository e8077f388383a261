import { join } from 'node:path';
import { expect, it } from 'vitest';
import { checks, diagnose, readFaultMap, run } from '../../index.js';
import { readRanking } from '../../reliability/diagnosis/criticality/ranking.js';
import { folder, matrix } from '../support/fixtures.js';

const SMALL = { design: 'array', rows: 2, cols: 2 };
const file = (json) => join(folder({ 'file.json': JSON.stringify(json) }), 'file.json');
const mapOf = (...faults) => file({ format: 1, faults });

async function noticesOf(read) {
  const notices = [];
  await read({ onWarning: (message) => notices.push(message) });
  return notices;
}

it('refuses a fault whose kind stands under another key', () =>
  expect(() => readFaultMap(mapOf({ row: 1, col: 2, type: 'activation' }))).toThrow(
    /"faults.0" has "activation" under the key "type".* Call that key "kind"/,
  ));

it("names each unknown key of a run's fault map once", async () => {
  const faultMap = mapOf({ row: 0, col: 0, slots: 1 }, { row: 1, col: 1, slots: 0 });
  const operands = { a: matrix([[1]]), w: matrix([[1]]) };
  expect(
    await noticesOf((warnings) =>
      run({ ...SMALL, pe: 'bypass' }, operands, { faultMap, ...warnings }),
    ),
  ).toEqual([expect.stringContaining('not used: "faults.slots".')]);
});

it.each([
  ['eror', (warnings) => checks({ from: file({ checks: [[0], [1]], eror: 2 }), ...warnings })],
  [
    'treshold',
    (warnings) =>
      readRanking(
        file({ format: 1, netlist: '', predictor: 'twin', faults: [], row: 1, treshold: 1 }),
        warnings,
      ),
  ],
])('names the unknown key %s', async (key, read) =>
  expect(await noticesOf(read)).toEqual([expect.stringContaining(`not used: "${key}".`)]),
);

it('refuses a graph with an unknown key, by its name', () =>
  expect(() => checks({ graph: file({ processors: { p: ['d'] }, feed: {} }) })).toThrow(
    /no key "feed"/,
  ));

it('has no notice for what it wrote', async () => {
  const map = file(await diagnose(SMALL, { method: 'flare' }));
  const from = file(checks({ items: 6, failed: [0] }));
  expect(await noticesOf((warnings) => readFaultMap(map, warnings))).toEqual([]);
  expect(await noticesOf((warnings) => checks({ from, ...warnings }))).toEqual([]);
});
