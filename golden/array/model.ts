import { Pins } from '../../core/pins.js';
import type { ArrayHardware } from '../../generators/array/generator.js';
import { ResultBufferModel, SkewModel } from '../common/buffers.js';
import { parityOf, RowParityModel, VerdictModel } from '../common/hardening.js';
import { TreeGridModel } from '../ftmu/tree-grid.js';
import { type Model, streamSignals } from '../model.js';
import { State } from '../state.js';
import { CheckerModel } from './checker.js';
import { ControlModel } from './control.js';
import { type Grid, GridModel } from './grid.js';
import { GridKernel } from './grid-kernel.js';

/** `plain` selects the TypeScript loop in place of the WebAssembly kernel. */
export function arrayModel(hardware: ArrayHardware, { plain = false } = {}): Model {
  const { layout } = hardware;
  const { checksum } = layout;
  const pins = new Pins(hardware.ports);
  const kernel = !plain && GridKernel.suits(layout) ? new GridKernel(layout) : undefined;
  const state = new State(hardware.registers(), kernel?.memory);
  const held = state.values;

  const resetN = pins.get('rst_n');
  const weights = streamSignals(pins, 's_weight', ['valid', 'ready', 'data']);
  const idleSlots = pins.find('s_weight_tuser');
  const acts = streamSignals(pins, 's_act', ['valid', 'ready', 'data', 'last']);
  const results = streamSignals(pins, 'm_result', ['valid', 'ready', 'data', 'last']);

  const skew = new SkewModel(layout.skew, held.skew);
  const control = new ControlModel(layout, held.control);
  const grid: Grid =
    'products' in held.grid
      ? new TreeGridModel(layout, held.grid)
      : new GridModel(layout, held.grid, kernel);
  const buffer = new ResultBufferModel(layout.resultBuffer, held.results);
  const parities = held.hardening && new RowParityModel(held.hardening.parity);
  const verdict =
    held.hardening &&
    new VerdictModel(layout.resultBuffer, held.hardening.verdict, hardware.ports, pins);
  const checker =
    checksum &&
    held.checker &&
    new CheckerModel({ ...layout, checksum }, held.checker, verdict?.found ?? pins);
  const west = new Float64Array(layout.rows * layout.block);

  /** Returns the parity bit of the row whose last column is on the south edge. */
  function followParity(chain: RowParityModel, { east, south }: Grid): number {
    const { skew, act, sum, cols, colSkew, southDelay } = layout;
    for (let row = 0; row < skew.rows; row++) {
      chain.join(colSkew * (cols - 1) + 2 + row, parityOf(east, act, row * skew.block, skew.block));
    }
    for (let col = 0; col < cols; col++)
      chain.join(southDelay + 1 + colSkew * col, parityOf(south, sum, col, 1));
    return chain.clock(parityOf(west, act));
  }

  function step(): void {
    weights.ready.high = control.weightReady;
    acts.ready.high = control.hasWeights && !checker?.pause && buffer.hasRoom;
    results.valid.high = buffer.valid;
    results.data.writeLanes(buffer.row);
    results.last.high = buffer.last;

    const reset = !resetN.high;
    const beats = {
      weight: weights.valid.high && weights.ready.high,
      act: acts.valid.high && acts.ready.high,
      actLast: acts.last.high,
    };
    const { south } = grid;
    const taken = verdict?.watch(buffer, results.ready.high);
    acts.data.readLanes(west);
    buffer.clock(reset, {
      reserve: beats.act,
      write: control.southValid,
      values: south,
      last: control.southLast,
      parity: parities && followParity(parities, grid),
      ready: results.ready.high,
    });
    skew.clock(west);
    const swaps = held.control.swap;
    const load = beats.weight
      ? { row: control.loadRow, beat: weights.data.words, idleSlots: idleSlots?.readLane(0) ?? 0 }
      : undefined;
    checker?.clock(reset, beats, { west, south, control, swaps, load });
    if (taken) verdict?.clock(reset, taken);
    grid.clock(west, swaps);
    if (load && load.row < layout.rows) grid.load(load.row, load.beat, load.idleSlots);
    control.clock(reset, beats);
  }

  return { pins, state, step: state.voting(step) };
}
