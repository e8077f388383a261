// Drives the built golden model with the same traffic as plain-loop.cpp. Takes the array's side and
// a cycle count, and prints the number of results and the elapsed seconds.
import type * as Systolith from '../../index.js';

const PACKAGE = 'systolith';
const built = (await import(PACKAGE)) as typeof Systolith;

const [side, cycles] = process.argv.slice(-2).map(Number);
const device = await built.openDevice({ design: 'array', rows: side, cols: side });
const [reset, acts, weights, last, ready, valid] =
  'rst_n s_act_tdata s_weight_tdata s_act_tlast s_act_tready m_result_tvalid'
    .split(' ')
    .map((name) => device.pins.get(name));
for (const name of ['s_weight_tvalid', 's_act_tvalid', 'm_result_tready'])
  device.pins.get(name).high = true;

function drive(): number {
  let rows = 0;
  let results = 0;
  for (let cycle = 0; cycle < cycles; cycle++) {
    reset.high = cycle > 0;
    acts.words[cycle % acts.words.length] = Math.imul(cycle, 0x9e3779b9);
    weights.words[cycle % weights.words.length] = Math.imul(cycle, 0x85ebca6b);
    last.high = rows % 64 === 63;
    void device.step();
    rows += ready.words[0];
    results += valid.words[0];
  }
  return results;
}

const start = performance.now();
const results = drive();
console.log(`${results} ${(performance.now() - start) / 1000}`);
