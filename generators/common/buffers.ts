// The buffers between flat AXI4-Stream rows and a grid's skewed edges.
import { times } from '../../core/arrays.js';
import { bitsFor, type IntType } from '../../core/int-type.js';
import type { Module } from '../hardware.js';
import { Bank, Scope } from '../registers.js';

export interface Skew {
  rows: number;
  /** Lanes in each row's block. */
  block: number;
  lane: IntType;
}

export const DELAY_MODULE: Module = { template: 'common/delay', context: {} };

/** Needs `DELAY_MODULE`. */
export function skewModule({ rows, block, lane }: Skew): Module {
  return { template: 'common/skew', context: { rows, width: block * lane.width }, part: 'io' };
}

/** Row after row, each with its r + 1 stages in order. */
export function skewBank(path: string, { rows, block, lane }: Skew): Bank {
  const scope = new Scope(path, 'io');
  const registers = times(rows, (row) =>
    times(row + 1, (stage) =>
      scope.register(`row[${row}].stage[${stage}].u_delay.value_q`, block * lane.width, 'skew'),
    ),
  );
  return new Bank(registers.flat(), { signed: lane.signed, laneWidth: lane.width });
}

export interface ResultBuffer {
  cols: number;
  depth: number;
  lane: IntType;
}

export function resultBufferModules({ cols, depth, lane }: ResultBuffer): Module[] {
  const widths = {
    width: lane.width,
    addressWidth: bitsFor(depth - 1),
    countWidth: bitsFor(depth),
  };
  const context = { cols, depth, ...widths };
  return [
    { template: 'common/column_fifo', context },
    { template: 'common/result_buffer', context, part: 'io' },
  ];
}

export type FifoBanks = Record<'words' | 'data' | 'writeAddress', Bank>;

export type ResultBufferBanks = Record<'columns' | 'last', FifoBanks> &
  Record<'reserved' | 'stored' | 'readAddress' | 'valid', Bank>;

export function resultBufferBanks(path: string, buffer: ResultBuffer): ResultBufferBanks {
  const { cols, depth, lane } = buffer;
  const scope = new Scope(path, 'io');
  const addressWidth = bitsFor(depth - 1);
  const fifos = (names: string[], { width, signed }: IntType, role: string): FifoBanks => {
    const words = names.flatMap((name) =>
      times(depth, (address) => scope.register(`${name}.words_q[${address}]`, width, role)),
    );
    const data = names.map((name) => scope.register(`${name}.data_q`, width, role));
    const addresses = names.map((name) =>
      scope.register(`${name}.write_address_q`, addressWidth, 'address'),
    );
    return {
      words: new Bank(words, { signed }),
      data: new Bank(data, { signed }),
      writeAddress: new Bank(addresses),
    };
  };
  const columns = times(cols, (col) => `col[${col}].u_fifo`);
  return {
    columns: fifos(columns, lane, 'result'),
    last: fifos(['u_last_fifo'], { width: 1, signed: false }, 'last'),
    reserved: scope.number('reserved_q', bitsFor(depth), 'counter'),
    stored: scope.number('stored_q', bitsFor(depth), 'counter'),
    readAddress: scope.number('read_address_q', addressWidth, 'address'),
    valid: scope.flag('row_valid_q', 'valid'),
  };
}
