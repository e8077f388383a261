import { times } from '../../core/arrays.js';
import { bitsFor } from '../../core/int-type.js';
import { type ResultBufferBanks, resultBufferBanks, skewBank } from '../common/buffers.js';
import {
  accumulatorBanks,
  type AccumulatorBanks,
  type Checksum,
  checkTimerBank,
  inputChecksumBank,
  outputChecksumBank,
} from '../common/checksum.js';
import { Bank, type Register, Scope } from '../registers.js';
import type { ArrayLayout } from './layout.js';

/** What a PE holds of a tile. Each bank runs row by row, then column by column, then by slot. */
export type TileBanks = Record<'weight' | 'index' | 'idle', Bank>;

export type GridBanks = Record<'act' | 'sum', Bank> & Record<'tile' | 'nextTile', TileBanks>;

export type ControlBanks = Record<
  'loadRow' | 'wait' | 'loaded' | 'running' | 'swap' | 'valid' | 'last',
  Bank
>;

export type CheckerBanks = { accumulator: AccumulatorBanks } & Record<
  'token' | 'totalValid' | 'totalLast' | 'timer' | 'ic' | 'oc',
  Bank
>;

export type ArrayBanks = {
  grid: GridBanks;
  control: ControlBanks;
  skew: Bank;
  results: ResultBufferBanks;
  checker?: CheckerBanks;
};

export function arrayBanks(layout: ArrayLayout): ArrayBanks {
  return {
    grid: gridBanks('u_core.u_grid', layout),
    control: controlBanks('u_core.u_control', layout),
    skew: skewBank('u_skew', layout.skew),
    results: resultBufferBanks('u_results', layout.resultBuffer),
    ...(layout.checksum && { checker: checkerBanks('u_core.u_checker', layout, layout.checksum) }),
  };
}

function gridBanks(path: string, layout: ArrayLayout): GridBanks {
  const { rows, cols, slots, block, act, weight, indexWidth, rowSums, shadowed } = layout;
  const inEachPe = (name: string, role: string, widthIn: (row: number) => number): Register[] =>
    times(widthIn(0) > 0 ? rows * cols : 0, (pe) => {
      const [row, col] = [Math.floor(pe / cols), pe % cols];
      const place = `${path}.row[${row}].u_row.col[${col}]`;
      return { path: `${place}.${name}`, width: widthIn(row), part: 'pe', role, row, col };
    });
  const tile = (prefix: string, present: boolean): TileBanks => {
    const bank = (name: string, lanes: number, laneWidth: number, signed = false): Bank => {
      const role = (prefix + name).replace('_', '-');
      const width = present ? lanes * laneWidth : 0;
      const registers = inEachPe(`u_pe.${prefix}${name}_q`, role, () => width);
      return new Bank(registers, { laneWidth, signed });
    };
    return {
      weight: bank('weight', slots, weight.width, weight.signed),
      index: bank('index', slots, indexWidth),
      idle: bank('idle', slots - 1, 1),
    };
  };
  const acts = inEachPe('u_act.value_q', 'activation', () => block * act.width);
  const sums = inEachPe('u_pe.sum_q', 'sum', (row) => rowSums[row].width);
  return {
    tile: tile('', true),
    nextTile: tile('next_', shadowed),
    act: new Bank(acts, { laneWidth: act.width, signed: act.signed }),
    sum: new Bank(sums, { signed: layout.sum.signed }),
  };
}

function controlBanks(path: string, layout: ArrayLayout): ControlBanks {
  const { rows, cols, shadowed, reloadWait } = layout;
  const scope = new Scope(path, 'control');
  return {
    loadRow: scope.number('load_row_q', bitsFor(rows - 1), 'counter'),
    wait: scope.number('wait_q', bitsFor(reloadWait), 'counter'),
    loaded: scope.flag('loaded_q', 'state'),
    running: scope.bits('running_q', shadowed ? 1 : 0, 'state'),
    swap: scope.bits('swap_q', shadowed ? rows + cols - 1 : 0, 'swap'),
    valid: scope.bits('valid_q', rows + cols + 1, 'valid'),
    last: scope.bits('last_q', rows + cols + 1, 'last'),
  };
}

function checkerBanks(path: string, layout: ArrayLayout, checksum: Checksum): CheckerBanks {
  const { rows, cols, block, sum, total } = layout;
  const scope = new Scope(path, 'checker');
  const inputBlocks = times(rows, (row) => `${path}.row[${row}].u_ic`);
  return {
    token: scope.bits('token_q', rows + cols + 2 + checksum.digits, 'token'),
    totalValid: scope.flag('total_valid_q', 'valid'),
    totalLast: scope.flag('total_last_q', 'last'),
    timer: checkTimerBank(`${path}.u_timer`, checksum),
    ic: inputChecksumBank(inputBlocks, block, checksum),
    oc: outputChecksumBank(`${path}.u_oc`, sum, cols),
    accumulator: accumulatorBanks(`${path}.u_accumulator`, total, checksum),
  };
}
