import { times } from '../../../core/arrays.js';
import { unsigned } from '../../../core/int-type.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import { digitsOf } from '../../../golden/digits.js';
import type { FaultFreeRun } from '../stimulus/fault-free-run.js';

/** A job's weights. Each array runs row by row, then column by column, then by slot. */
export interface Tile {
  weight: Int32Array;
  position: Uint8Array;
  busy: Uint8Array;
  /** The cycle in which each row of PEs was loaded. */
  loaded: number[];
  /** The cycles in which its first and its last wave entered. */
  first: number;
  last: number;
}

/** A row that passes through the grid: activations, a digit of their checksum, or the probe. */
export interface Wave {
  lanes: Int32Array;
  tile: Tile;
  /** Its number among the results, or else -1. */
  result: number;
  /** What its totals are worth in the checker's difference, and whether it is its check's last. The probe's are worth 0. */
  worth: number;
  closes: boolean;
}

export interface Schedule {
  tiles: Tile[];
  /** The wave that entered in each cycle, if any. */
  waves: (Wave | undefined)[];
}

export function scheduleOf(layout: ArrayLayout, clean: FaultFreeRun): Schedule {
  const { rows, block, act, checksum, probe } = layout;
  const { s_act: acts, s_weight: weights } = clean.stimulus.streams;
  const data = clean.input('s_act_tdata');
  const last = clean.input('s_act_tlast');
  const beats = layout.skew.rows;
  const tiles = times(weights.taken.length / beats, (job) =>
    tileOf(layout, clean, weights.taken.slice(job * beats, (job + 1) * beats)),
  );
  const waves = new Array<Wave | undefined>(clean.stimulus.deadline).fill(undefined);
  const sums = new Float64Array(rows * block);
  let job = 0;
  let unchecked = 0;
  acts.taken.forEach((cycle, result) => {
    const tile = tiles[job];
    const lanes = new Int32Array(sums.length).map((_, lane) => data(cycle, lane * act.width, act));
    const ends = last(cycle, 0, unsigned(1)) === 1;
    waves[cycle] = { lanes, tile, result, worth: 1, closes: false };
    [tile.first, tile.last] = [Math.min(tile.first, cycle), cycle];
    lanes.forEach((value, lane) => (sums[lane] += value));
    if (ends) job++;
    if (!checksum || (++unchecked < checksum.interval && !ends)) return;
    const digits = Array.from(sums, (sum) => digitsOf(BigInt(sum), act, checksum.digits));
    for (let digit = 0; digit < checksum.digits; digit++) {
      waves[++tile.last] = {
        lanes: Int32Array.from(digits, (lane) => Number(lane[digit])),
        tile,
        result: -1,
        worth: -(2 ** (digit * act.width)),
        closes: digit === checksum.digits - 1,
      };
    }
    if (ends && probe) {
      const values = lanes.map((_, lane) => probe.values[lane % block]);
      waves[++tile.last] = { lanes: values, tile, result: -1, worth: 0, closes: false };
    }
    sums.fill(0);
    unchecked = 0;
  });
  return { tiles, waves };
}

function tileOf(layout: ArrayLayout, clean: FaultFreeRun, beats: number[]): Tile {
  const { rows, cols, slots, weight, weightLane, indexWidth } = layout;
  const data = clean.input('s_weight_tdata');
  const user = clean.input('s_weight_tuser');
  const size = rows * cols * slots;
  const idleType = unsigned(clean.model.pins.find('s_weight_tuser')?.port.width ?? 1);
  const perBeat = size / beats.length;
  const cycleOf = (at: number): number => beats[Math.floor(at / perBeat)];
  const bitOf = (at: number): number => (at % perBeat) * weightLane.width;
  return {
    weight: new Int32Array(size).map((_, at) => data(cycleOf(at), bitOf(at), weight)),
    position: new Uint8Array(size).map(
      (_, at) => indexWidth && data(cycleOf(at), bitOf(at) + weight.width, unsigned(indexWidth)),
    ),
    busy: new Uint8Array(size).map((_, at) =>
      Number(at % slots < Math.max(1, slots - user(cycleOf(at), 0, idleType))),
    ),
    loaded: times(rows, (row) => cycleOf(row * cols * slots)),
    first: Infinity,
    last: 0,
  };
}
