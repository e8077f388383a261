// What the algebra of every design shares. A rule tells the effect of a flip in one bank of registers.
import { countBelow } from '../../../core/arrays.js';
import { Effect } from '../../../core/effect.js';
import { type IntType, rangeOf, wrap } from '../../../core/int-type.js';
import type { AdderTree } from '../../../generators/common/adder-tree.js';
import type { ResultBuffer, ResultBufferBanks } from '../../../generators/common/buffers.js';
import type { VerdictBanks } from '../../../generators/common/hardening.js';
import type { Bank } from '../../../generators/registers.js';
import type { State, Values } from '../../../golden/state.js';
import type { FaultFreeRun } from '../stimulus/fault-free-run.js';
import type { Propagator } from './propagator.js';

/** `index` counts within the bank. */
export type Rule = (index: number, bit: number, cycle: number) => Effect;

/** Each bank, by the array that holds it in the clean run's model, with its rule. */
export type Rules = [Float64Array | bigint[], Rule][];

export const MASKED: Effect = Object.freeze(new Effect());

export const FALSE_ALARM: Effect = Object.freeze(Object.assign(new Effect(), { alarm: true }));

/** For a register that only the checker reads. */
export function alarmIf(live: boolean): Effect {
  return live ? FALSE_ALARM : MASKED;
}

/** One copy of a voted register is outvoted, and needs no rule. */
export function buildPropagator(state: State, rules: Rules): Propagator {
  const byArray = new Map<unknown, Rule>(rules);
  const voted = new Set<unknown>(state.voted);
  return (register, bit, cycle, unvoted = false) => {
    const { array, index } = state.locate(register);
    if (!unvoted && voted.has(array)) return MASKED;
    return byArray.get(array)?.(index, bit, cycle);
  };
}

/** How much a value changes when one of its bits flips. */
export function flipError(value: number, bit: number, { width, signed }: IntType): number {
  const worth = 2 ** bit;
  const wasSet = Math.floor(value / worth) % 2 !== 0;
  return wasSet === (signed && bit === width - 1) ? worth : -worth;
}

/** A product or a node of an adder tree. */
export interface Summand {
  /** The terms below it, and the cycles by which it follows them. */
  first: number;
  end: number;
  level: number;
  type: IntType;
}

export function termSummand({ term }: AdderTree, index: number): Summand {
  return { first: index, end: index + 1, level: 0, type: term };
}

export function nodeSummand({ nodes, count }: AdderTree, index: number): Summand {
  const { level, place, type } = nodes[index];
  return { first: place << level, end: Math.min((place + 1) << level, count), level, type };
}

/** How much the tree's sum changes when a bit of a summand flips. Only the root's width can wrap it. */
export function treeError(
  tree: AdderTree,
  { first, end, type }: Summand,
  bit: number,
  termAt: (index: number) => number,
): number {
  let part = 0;
  let sum = 0;
  for (let index = 0; index < tree.count; index++) {
    const term = termAt(index);
    sum += term;
    if (index >= first && index < end) part += term;
  }
  return wrap(sum + flipError(part, bit, type), rangeOf(tree.sum)) - sum;
}

/** When the rows of the clean run reach the buffer: the cycle in which each row's column 0 is written. */
export interface Arrivals {
  written: number[];
  colSkew: number;
}

/** A word of the result buffer matters from when it is written until it is read. Only parity sees it. */
export function resultBufferRules(
  clean: FaultFreeRun,
  { cols, depth, lane, hardened }: ResultBuffer,
  held: Values<ResultBufferBanks>,
  { written, colSkew }: Arrivals,
): Rules {
  const { taken } = clean.outputs;
  const resultAt = clean.results();
  const read = written.map((cycle, row) =>
    Math.max(cycle + colSkew * (cols - 1) + 1, taken[row - 1] ?? 0),
  );
  // The marks of `tlast` are one more column, written with the last.
  const delayOf = (col: number): number => colSkew * Math.min(col, cols - 1);
  const spoil = (row: number, col: number, bit: number): Effect => {
    if (row < 0) return MASKED;
    const effect = new Effect();
    const value = resultAt(row, col);
    effect.addWrong(row, col, col < cols ? value + flipError(value, bit, lane) : 1 - value);
    effect.alarm = hardened;
    return effect;
  };
  const inWord = (col: number, address: number, cycle: number): number => {
    const newest = countBelow(written, cycle - delayOf(col)) - 1;
    const row = newest - ((newest - address + depth) % depth);
    return row >= 0 && cycle <= read[row] ? row : -1;
  };
  const onOutput = (cycle: number): number => {
    const row = countBelow(read, cycle) - 1;
    return row >= 0 && cycle <= taken[row] ? row : -1;
  };
  const word: Rule = (index, bit, cycle) => {
    const col = Math.floor(index / depth);
    return spoil(inWord(col, index % depth, cycle), col, bit);
  };
  // A column that writes to the wrong words does so for good: follow that one RAM to the end.
  const writeAddress: Rule = (col, bit, cycle) => {
    const effect = new Effect();
    const words = new Float64Array(depth);
    let next = countBelow(written, cycle - delayOf(col));
    for (let row = Math.max(0, next - depth); row < next; row++)
      words[row % depth] = resultAt(row, col);
    let address = (next % depth) ^ (1 << bit);
    for (let row = countBelow(read, cycle); row < read.length; row++) {
      for (; next < written.length && written[next] + delayOf(col) < read[row]; next++) {
        if (address < depth) words[address] = resultAt(next, col);
        address = address + 1 < depth ? address + 1 : 0;
      }
      if (words[row % depth] !== resultAt(row, col)) effect.addWrong(row, col, words[row % depth]);
    }
    return effect;
  };
  return [
    [held.columns.words, word],
    [held.columns.data, (col, bit, cycle) => spoil(onOutput(cycle), col, bit)],
    [held.parity.words, (address, _, cycle) => alarmIf(inWord(cols - 1, address, cycle) >= 0)],
    [held.parity.data, (_, __, cycle) => alarmIf(onOutput(cycle) >= 0)],
    [held.columns.writeAddress, writeAddress],
    // A voted RAM keeps its words, of one bit each, in one register.
    [held.last.words, (address, bit, cycle) => word(cols * depth + address + bit, 0, cycle)],
    [held.last.data, (_, bit, cycle) => spoil(onOutput(cycle), cols, bit)],
    [held.last.writeAddress, (_, bit, cycle) => writeAddress(cols, bit, cycle)],
  ];
}

/** `written` has the cycles in which the rows' parity bits leave their chain. */
export function hardeningRules(
  { outputs: { judged } }: FaultFreeRun,
  { parity, verdict }: Values<{ parity: Bank; verdict: VerdictBanks }>,
  written: number[],
): Rules {
  const leaving = new Set(written);
  return [
    [parity, (_, stage, cycle) => alarmIf(leaving.has(cycle + parity.length - 1 - stage))],
    [
      verdict.suspects,
      (_, job, cycle) => alarmIf(countBelow(judged, cycle + 1) + job < judged.length),
    ],
    [verdict.error, (_, __, cycle) => alarmIf(judged.includes(cycle))],
    [verdict.columns, () => MASKED],
  ];
}
