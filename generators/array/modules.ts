import { times } from '../../core/arrays.js';
import { bitsFor, typeName } from '../../core/int-type.js';
import { DELAY_MODULE, resultBufferModules, skewModule } from '../common/buffers.js';
import {
  accumulatorModule,
  inputChecksumModules,
  outputChecksumModules,
} from '../common/checksum.js';
import { macModule } from '../common/mac.js';
import type { Module } from '../hardware.js';
import type { ArrayLayout } from './layout.js';

export function arrayModules(layout: ArrayLayout): Module[] {
  const { parameters, cols, block, sum, total, checksum } = layout;
  const context = templateContext(layout);
  const checker: Module[] = checksum
    ? [
        ...inputChecksumModules(checksum, block),
        ...outputChecksumModules(sum, cols),
        accumulatorModule(total, checksum),
        { template: 'array/checker', context, part: 'checker' },
      ]
    : [];
  return [
    DELAY_MODULE,
    macModule({ ...layout, style: parameters.mac }),
    { template: 'array/pe', context },
    { template: 'array/pe_row', context },
    { template: 'array/grid', context, part: 'pe' },
    { template: 'array/control', context },
    ...checker,
    { template: 'array/core', context },
    skewModule(layout.skew),
    ...resultBufferModules(layout.resultBuffer),
    { template: 'array/top', context, part: 'control' },
  ];
}

/** The layout, and the sums and products of it that a template cannot work out. */
function templateContext(layout: ArrayLayout): object {
  const { rows, cols, slots, block, act, weight, indexWidth, rowSums, sum, latency } = layout;
  const sparse = block > 1;
  const peLoadWidth = slots * layout.weightLane.width;
  const verdictDelay = (layout.checksum?.digits ?? 0) + 1;
  const stored = [
    { name: 'weight', width: slots * weight.width, source: sparse ? 'new_weight' : 'load_weight' },
    { name: 'index', width: slots * indexWidth, source: 'new_index' },
    { name: 'idle', width: slots - 1, source: 'load_idle' },
  ];
  return {
    ...layout,
    sparse,
    stored: stored.filter(({ width }) => width > 0),
    positions: times(block, (position) => position),
    peLoadWidth,
    loadWidth: cols * peLoadWidth,
    idleWidth: slots - 1,
    idleOnes: '1'.repeat(slots - 1),
    idleCountWidth: bitsFor(slots - 1),
    blockWidth: block * act.width,
    westWidth: rows * block * act.width,
    southWidth: cols * sum.width,
    sumName: typeName(sum),
    sumSteps: rowSums
      .map(({ width }, row) => ({ row, width }))
      .filter(({ row, width }) => width !== rowSums[row - 1]?.width),
    widened: layout.result.width > sum.width,
    diagonals: rows + cols - 1,
    lastRow: rows - 1,
    lastCol: cols - 1,
    rowWidth: bitsFor(rows - 1),
    waitWidth: bitsFor(layout.reloadWait),
    southLatency: rows + 2,
    verdictDelay,
    verdictLatency: latency + verdictDelay,
  };
}
