import { times } from '../../core/arrays.js';
import { adderTreeRegisters } from '../common/adder-tree.js';
import {
  ramBanks,
  type RamBanks,
  type ResultBufferBanks,
  resultBufferBanks,
} from '../common/buffers.js';
import { counterBanks } from '../common/counter.js';
import { Bank, type Register, Scope } from '../registers.js';
import { checkerBanks, type CheckerBanks } from './checker-registers.js';
import type { ConvLayout } from './layout.js';

export type ScanBanks = { counters: Record<keyof ConvLayout['counters'], Bank> } & Record<
  'loaded' | 'draining' | 'cutShort' | 'valid' | 'last' | 'stride',
  Bank
>;

/** `pixels` runs row by row, then column by column, then by channel. */
export type WindowBanks = { lines: RamBanks } & Record<
  'move' | 'store' | 'pixel' | 'address' | 'pixels',
  Bank
>;

/** Each runs filter by filter; the taps then by channel, row and column. */
export type DatapathBanks = Record<'weights' | 'products' | 'sums', Bank>;

export type ConvBanks = {
  scan: ScanBanks;
  window: WindowBanks;
  datapath: DatapathBanks;
  results: ResultBufferBanks;
  checker?: CheckerBanks;
};

export function convBanks(layout: ConvLayout): ConvBanks {
  return {
    datapath: datapathBanks('u_datapath', layout),
    window: windowBanks('u_window', layout),
    scan: scanBanks('u_scan', layout),
    results: resultBufferBanks('u_results', layout.resultBuffer),
    ...(layout.checker && { checker: checkerBanks('u_checker', layout.checker) }),
  };
}

function scanBanks(path: string, layout: ConvLayout): ScanBanks {
  const scope = new Scope(path, 'control');
  return {
    counters: counterBanks(scope, layout.counters),
    loaded: scope.flag('loaded_q', 'state'),
    draining: scope.flag('draining_q', 'state'),
    cutShort: scope.flag('cut_short_q', 'state'),
    valid: scope.bits('valid_q', layout.resultLatency, 'valid'),
    last: scope.bits('last_q', layout.resultLatency, 'last'),
    stride: scope.number('stride_q', layout.runtimeStride ? layout.codeWidth : 0, 'stride'),
  };
}

function windowBanks(path: string, layout: ConvLayout): WindowBanks {
  const { kernel, channels, act, runtimeStride: leap, paddedWidth: depth, counters } = layout;
  const scope = new Scope(path, 'io');
  const pixels = times(kernel * kernel, (at): Register => {
    const [row, col] = [Math.floor(at / kernel), at % kernel];
    const name = `${path}.row[${row}].u_row.col[${col}].pixel_q`;
    return { path: name, width: channels * act.width, part: 'pe', role: 'activation', row, col };
  });
  const lines = times(kernel - 1, (line) => `${path}.line[${line}].u_ram`);
  return {
    pixels: new Bank(pixels, { signed: act.signed, laneWidth: act.width }),
    lines: ramBanks(lines, { depth, lane: act, lanes: channels }, 'line'),
    pixel: scope.lanes('pixel_q', channels, act, 'line'),
    move: scope.number('move_q', leap ? kernel : 1, 'valid'),
    store: scope.number('store_q', leap ? kernel - 1 : 0, 'valid'),
    address: scope.number('address_q', kernel > 1 ? counters.col.width : 0, 'address'),
  };
}

function datapathBanks(path: string, layout: ConvLayout): DatapathBanks {
  const { kernel, filters, taps, weight, product, sum, tree } = layout;
  const placeOf = (tap: number): { row: number; col: number } => ({
    row: Math.floor(tap / kernel) % kernel,
    col: tap % kernel,
  });
  const inEachTap = (name: string, width: number, role: string): Register[] =>
    times(filters * taps, (at) => ({
      path: `${path}.filter[${Math.floor(at / taps)}].tap[${at % taps}].u_tap.${name}`,
      width,
      part: 'pe',
      role,
      ...placeOf(at % taps),
    }));
  const trees = times(filters, (filter) =>
    adderTreeRegisters(`${path}.filter[${filter}].u_tree`, tree, placeOf),
  );
  return {
    weights: new Bank(inEachTap('weight_q', weight.width, 'weight'), { signed: weight.signed }),
    products: new Bank(inEachTap('product_q', product.width, 'product'), {
      signed: product.signed,
    }),
    sums: new Bank(trees.flat(), { signed: sum.signed }),
  };
}
