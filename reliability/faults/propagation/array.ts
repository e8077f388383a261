// What a flip does in an array or an FTMU. A register holds the wave that entered a fixed number of
// cycles before, so a flip is an error in one wave, or in one column of the waves of one tile.
import { countBelow, sumOf, times } from '../../../core/arrays.js';
import { Effect } from '../../../core/effect.js';
import { type Range, rangeOf, wrap } from '../../../core/int-type.js';
import type { ArrayHardware } from '../../../generators/array/generator.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import type {
  ArrayBanks,
  CheckerBanks,
  GridBanks,
  TreeGridBanks,
} from '../../../generators/array/registers.js';
import type { AdderTree } from '../../../generators/common/adder-tree.js';
import { arrayModel } from '../../../golden/array/model.js';
import type { Action, Values } from '../../../golden/state.js';
import type { Stimulus } from '../stimulus/driver.js';
import { FaultFreeRun } from '../stimulus/fault-free-run.js';
import { type Schedule, scheduleOf, type Tile, type Wave } from './array-schedule.js';
import { probeRules } from './probe.js';
import type { Propagator } from './propagator.js';
import {
  alarmIf,
  buildPropagator,
  flipError,
  hardeningRules,
  MASKED,
  nodeSummand,
  resultBufferRules,
  type Rule,
  type Rules,
  type Summand,
  termSummand,
  treeError,
} from './rules.js';

type Field = 'weight' | 'index' | 'idle';

export function arrayPropagator(
  hardware: ArrayHardware,
  stimulus: Stimulus,
  action: Action,
): Propagator | undefined {
  if (action !== 'flip' || hardware.layout.routeWidth > 0) return undefined;
  const { layout } = hardware;
  const { checksum, total, southDelay, colSkew } = layout;
  // An error in the checker's difference must be exact in a double.
  if (checksum && total.width + checksum.width + 2 > 53) return undefined;
  const clean = new FaultFreeRun(arrayModel(hardware), stimulus);
  const held = clean.model.state.values as Values<ArrayBanks>;
  const schedule = scheduleOf(layout, clean);
  const errors = new ArrayErrors(layout, schedule, clean.results());
  const written = stimulus.streams.s_act.taken.map((cycle) => cycle + southDelay + 1);
  const { grid, checker, hardening } = held;
  const crossed = written.map((cycle) => cycle + colSkew * (layout.cols - 1));
  return buildPropagator(clean.model.state, [
    ...('products' in grid ? errors.treeRules(grid) : errors.gridRules(grid)),
    [held.skew, errors.skewRule()],
    ...resultBufferRules(clean, layout.resultBuffer, held.results, { written, colSkew }),
    ...(checker ? errors.checkerRules(checker) : []),
    ...(checker?.probe ? probeRules(layout, schedule, checker.probe) : []),
    ...(hardening ? hardeningRules(clean, hardening, crossed) : []),
  ]);
}

class ArrayErrors {
  private readonly ranges: Range[];
  private readonly starts: number[];
  /** For each row of PEs, the cycles in which it was loaded. */
  private readonly loads: number[][];

  constructor(
    private readonly layout: ArrayLayout,
    private readonly schedule: Schedule,
    private readonly resultAt: (beat: number, lane: number) => number,
  ) {
    this.ranges = layout.rowSums.map(rangeOf);
    this.starts = schedule.tiles.map(({ first }) => first);
    this.loads = times(layout.rows, (row) => schedule.tiles.map(({ loaded }) => loaded[row]));
  }

  gridRules({ act, sum, tile, nextTile }: Values<GridBanks>): Rules {
    const { cols, block, shadowed } = this.layout;
    const inPe =
      (rule: (row: number, col: number, bit: number, entered: number) => Effect): Rule =>
      (pe, bit, cycle) => {
        const row = Math.floor(pe / cols);
        const col = pe % cols;
        return rule(row, col, bit, cycle - row - col - 2);
      };
    const stored = (['weight', 'index', 'idle'] as const).flatMap((field): Rules => {
      const inUse = inPe((row, col, bit, entered) => {
        const job = shadowed
          ? countBelow(this.starts, entered + 1)
          : countBelow(this.loads[row], entered + row + col + 2);
        return this.storedError(this.schedule.tiles[job - 1], { row, col, field, bit }, entered);
      });
      const waiting = inPe((row, col, bit, entered) => {
        const next = this.schedule.tiles.at(
          countBelow(this.loads[row], entered + row + col + 2) - 1,
        );
        const pending = next && next.loaded[row] < entered + row + col + 2 && entered < next.first;
        return this.storedError(pending ? next : undefined, { row, col, field, bit }, entered);
      });
      return [
        [tile[field], inUse],
        [nextTile[field], waiting],
      ];
    });
    return [
      ...stored,
      [
        act,
        inPe((row, col, bit, entered) =>
          this.actError(this.waveAt(entered), row * block, bit, col),
        ),
      ],
      [
        sum,
        inPe((row, col, bit, entered) => this.sumError(this.waveAt(entered - 1), row, col, bit)),
      ],
    ];
  }

  treeRules({ acts, weights, products, sums }: Values<TreeGridBanks>): Rules {
    const { rows, cols } = this.layout;
    const tree = this.layout.tree as AdderTree;
    const summand =
      (perColumn: number, find: (tree: AdderTree, index: number) => Summand): Rule =>
      (index, bit, cycle) => {
        const col = Math.floor(index / perColumn);
        const part = find(tree, index % perColumn);
        const wave = this.waveAt(cycle - 3 - part.level);
        if (!wave) return MASKED;
        const termAt = (row: number): number => this.product(wave, row, row * cols + col);
        return this.columnError(wave, col, treeError(tree, part, bit, termAt));
      };
    const weight: Rule = (index, bit, cycle) => {
      const row = index % rows;
      const col = Math.floor(index / rows);
      const tile = this.schedule.tiles[countBelow(this.loads[row], cycle) - 1];
      return this.storedError(tile, { row, col, field: 'weight', bit }, cycle - 2);
    };
    return [
      [acts, (row, bit, cycle) => this.actError(this.waveAt(cycle - 2), row, bit, 0)],
      [weights, weight],
      [products, summand(rows, termSummand)],
      [sums, summand(tree.nodes.length, nodeSummand)],
    ];
  }

  /** The IC blocks sum what the skew registers give them, so the checksum is wrong to match. Only parity sees it. */
  skewRule(): Rule {
    const { rows, block } = this.layout.skew;
    const stages = times(rows, (row) => times(row + 1, (stage) => ({ row, stage }))).flat();
    return (index, bit, cycle) => {
      const wave = this.waveAt(cycle - stages[index].stage - 1);
      if (!wave || wave.result < 0) return MASKED;
      return Object.assign(this.actError(wave, stages[index].row * block, bit, 0), {
        alarm: this.layout.hardened,
      });
    };
  }

  checkerRules({ ic, south }: Values<CheckerBanks>): Rules {
    const { cols, checked, skew, southDelay } = this.layout;
    const { waves } = this.schedule;
    // A wrong lane sum shows as a wrong activation would, unless its digit has been sent already.
    const laneSum: Rule = (lane, bit, cycle) => {
      let entered = Math.max(0, cycle - Math.floor(lane / skew.block) - 1);
      while (entered < waves.length && !waves[entered]?.worth) entered++;
      const wave = waves.at(entered);
      // As a digit, which has no parity.
      const digit = wave && -wave.worth <= 2 ** bit ? { ...wave, result: -1 } : undefined;
      return alarmIf(this.actError(digit, lane, 0, 0).alarm);
    };
    const total: Rule = (col, _, cycle) =>
      alarmIf(!!this.waveAt(cycle - southDelay - col - 2)?.worth);
    // Nothing clears an error from a difference but the cycle after the reset, and a verdict.
    const lastCheck = waves.findLastIndex((wave) => wave?.closes) + southDelay + 2;
    const difference = (delay: number, cycle: number): Effect =>
      alarmIf(cycle > 1 && cycle <= lastCheck + delay);
    if (!('oc' in south))
      return [
        [ic, laneSum],
        [
          south.differences,
          (col, _, cycle) => difference(checked.delay + checked.skew * col, cycle),
        ],
      ];
    return [
      [ic, laneSum],
      [south.oc, total],
      [south.accumulator.difference, (_, __, cycle) => difference(cols, cycle)],
    ];
  }

  private waveAt(entered: number): Wave | undefined {
    return entered < 0 ? undefined : this.schedule.waves[entered];
  }

  /** What a PE adds to a wave's sum. */
  private product({ lanes, tile }: Wave, row: number, pe: number): number {
    const { slots, block } = this.layout;
    let sum = 0;
    for (let at = pe * slots; at < (pe + 1) * slots; at++) {
      if (tile.busy[at] && tile.position[at] < block)
        sum += lanes[row * block + tile.position[at]] * tile.weight[at];
    }
    return sum;
  }

  private note(effect: Effect, { result }: Wave, col: number, error: number): void {
    if (result >= 0 && error !== 0)
      effect.addWrong(result, col, this.resultAt(result, col) + error);
  }

  /** What the checker sees of an error in one column. */
  private visible({ worth }: Wave, error: number): number {
    return worth === 0 ? error % 2 ** (this.layout.probe?.width ?? 0) : error;
  }

  private columnError(wave: Wave, col: number, error: number): Effect {
    const effect = new Effect();
    this.note(effect, wave, col, error);
    effect.alarm = this.layout.checksum !== undefined && this.visible(wave, error) !== 0;
    return effect;
  }

  /** `bit` counts from the lane `firstLane`. The columns from `firstCol` on see the wrong value. */
  private actError(
    wave: Wave | undefined,
    firstLane: number,
    bit: number,
    firstCol: number,
  ): Effect {
    if (!wave) return MASKED;
    const { cols, slots, block, act, checksum, byColumn, network, hardened } = this.layout;
    const lane = firstLane + Math.floor(bit / act.width);
    const row = Math.floor(lane / block);
    const position = lane % block;
    const change = flipError(wave.lanes[lane], bit % act.width, act);
    const effect = new Effect();
    const { tile } = wave;
    const errors = network && new Float64Array(cols);
    let seen = 0;
    for (let col = firstCol; col < cols; col++) {
      let error = 0;
      for (let at = (row * cols + col) * slots, end = at + slots; at < end; at++) {
        if (tile.busy[at] && tile.position[at] === position) error += change * tile.weight[at];
      }
      this.note(effect, wave, col, error);
      if (errors) errors[col] = error;
      seen += byColumn || wave.worth === 0 ? Math.abs(this.visible(wave, error)) : error;
    }
    if (errors && network.checks.every((check) => sumOf(check.map((col) => errors[col])) === 0))
      seen = 0;
    effect.alarm = (checksum !== undefined && seen !== 0) || (hardened && wave.result >= 0);
    return effect;
  }

  private sumError(wave: Wave | undefined, faultyRow: number, col: number, bit: number): Effect {
    if (!wave) return MASKED;
    const { rows, cols, rowSums } = this.layout;
    let right = 0;
    let wrong = 0;
    for (let row = 0; row < rows; row++) {
      const product = this.product(wave, row, row * cols + col);
      right += product;
      wrong = wrap(wrong + product, this.ranges[row]);
      if (row === faultyRow) wrong += flipError(wrong, bit, rowSums[row]);
    }
    return this.columnError(wave, col, wrong - right);
  }

  /** A flip in what a PE holds of a tile spoils its waves from the one that entered at `from`. */
  private storedError(
    tile: Tile | undefined,
    place: { row: number; col: number; field: Field; bit: number },
    from: number,
  ): Effect {
    if (!tile) return MASKED;
    const { cols, slots, block, weight: type, indexWidth } = this.layout;
    const { row, col, field, bit } = place;
    const width = { weight: type.width, index: indexWidth, idle: 1 }[field];
    const at = (row * cols + col) * slots + Math.floor(bit / width) + Number(field === 'idle');
    const weight = tile.weight[at];
    const position = tile.position[at];
    const busy = tile.busy[at];
    const newWeight = weight + (field === 'weight' ? flipError(weight, bit % width, type) : 0);
    const newPosition = position ^ (field === 'index' ? 1 << (bit % width) : 0);
    const before = busy && position < block ? weight : 0;
    const after = busy !== Number(field === 'idle') && newPosition < block ? newWeight : 0;
    const [lane, newLane] = [position, newPosition].map(
      (each) => row * block + Math.min(each, block - 1),
    );
    const effect = new Effect();
    for (
      let entered = Math.max(from, tile.first), difference = 0;
      entered <= tile.last;
      entered++
    ) {
      const wave = this.schedule.waves[entered];
      if (!wave) continue;
      const error = wave.lanes[newLane] * after - wave.lanes[lane] * before;
      this.note(effect, wave, col, error);
      difference += wave.worth * error;
      if (wave.worth === 0) effect.alarm ||= this.visible(wave, error) !== 0;
      if (!wave.closes) continue;
      effect.alarm ||= difference !== 0;
      difference = 0;
    }
    return effect;
  }
}
