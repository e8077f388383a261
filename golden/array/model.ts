import { Pins } from '../../core/pins.js';
import type { ArrayHardware } from '../../generators/array/generator.js';
import { ResultBufferModel, SkewModel } from '../common/buffers.js';
import { TreeGridModel } from '../ftmu/tree-grid.js';
import { type Model, streamSignals } from '../model.js';
import { State } from '../state.js';
import { CheckerModel } from './checker.js';
import { ControlModel } from './control.js';
import { type Grid, GridModel } from './grid.js';

export function arrayModel(hardware: ArrayHardware): Model {
  const { layout } = hardware;
  const { checksum } = layout;
  const pins = new Pins(hardware.ports);
  const state = new State(hardware.registers());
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
      : new GridModel(layout, held.grid);
  const buffer = new ResultBufferModel(layout.resultBuffer, held.results);
  const checker =
    checksum && held.checker && new CheckerModel({ ...layout, checksum }, held.checker, pins);
  const west = new Float64Array(layout.rows * layout.block);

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
    buffer.clock(reset, {
      reserve: beats.act,
      write: control.southValid,
      values: south,
      last: control.southLast,
      ready: results.ready.high,
    });
    acts.data.readLanes(west);
    skew.clock(west);
    checker?.clock(reset, beats, { west, south, control });
    grid.clock(west, held.control.swap);
    const { loadRow } = control;
    if (beats.weight && loadRow < layout.rows) {
      grid.load(loadRow, weights.data.words, idleSlots?.readLane(0) ?? 0);
    }
    control.clock(reset, beats);
  }

  return { pins, state, step };
}
