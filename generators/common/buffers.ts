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
    { template: 'common/ram', context, part: 'io' },
    { template: 'common/column_fifo', context },
    { template: 'common/result_buffer', context, part: 'io' },
  ];
}

export type RamBanks = Record<'words' | 'data', Bank>;

/** The RAMs at `paths`, one after the other. A word has `lanes` numbers. */
export function ramBanks(
  paths: string[],
  { depth, lane, lanes }: { depth: number; lane: IntType; lanes: number },
  role: string,
): RamBanks {
  const scopes = paths.map((path) => new Scope(path, 'io'));
  const [width, storage] = [lanes * lane.width, { signed: lane.signed, laneWidth: lane.width }];
  const words = scopes.flatMap((scope) =>
    times(depth, (address) => scope.register(`words_q[${address}]`, width, role)),
  );
  const data = scopes.map((scope) => scope.register('data_q', width, role));
  return { words: new Bank(words, storage), data: new Bank(data, storage) };
}

export type FifoBanks = RamBanks & { writeAddress: Bank };

export type ResultBufferBanks = Record<'columns' | 'last', FifoBanks> &
  Record<'reserved' | 'stored' | 'readAddress' | 'valid', Bank>;

export function resultBufferBanks(path: string, buffer: ResultBuffer): ResultBufferBanks {
  const { cols, depth, lane } = buffer;
  const scope = new Scope(path, 'io');
  const addressWidth = bitsFor(depth - 1);
  const fifos = (names: string[], lane: IntType, role: string): FifoBanks => {
    const addresses = names.map((name) =>
      scope.register(`${name}.write_address_q`, addressWidth, 'address'),
    );
    return {
      ...ramBanks(
        names.map((name) => `${path}.${name}.u_ram`),
        { depth, lane, lanes: 1 },
        role,
      ),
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
