// Computes the effect of a bit flip in an array or an FTMU. Each register holds the wavefront that
// entered a fixed number of cycles earlier. A flip therefore corrupts one wavefront or, in a weight
// register, one column of a tile's remaining wavefronts.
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
import { buildSchedule, type Schedule, type Tile, type Wavefront } from './array-schedule.js';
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
  // Leave the fault to the cycle model if a double cannot hold the checker's difference exactly.
  if (checksum && total.width + checksum.width + 2 > 53) return undefined;
  const faultFree = new FaultFreeRun(arrayModel(hardware), stimulus);
  const banks = faultFree.model.state.values as Values<ArrayBanks>;
  const schedule = buildSchedule(layout, faultFree);
  const errors = new ArrayErrors(layout, schedule, faultFree.results());
  const written = stimulus.streams.s_act.taken.map((cycle) => cycle + southDelay + 1);
  const { grid, checker, hardening } = banks;
  const crossed = written.map((cycle) => cycle + colSkew * (layout.cols - 1));
  return buildPropagator(faultFree.model.state, [
    ...('products' in grid ? errors.treeRules(grid) : errors.gridRules(grid)),
    [banks.skew, errors.skewRule()],
    ...resultBufferRules(faultFree, layout.resultBuffer, banks.results, { written, colSkew }),
    ...(checker ? errors.checkerRules(checker) : []),
    ...(checker?.probe ? probeRules(layout, schedule, checker.probe) : []),
    ...(hardening ? hardeningRules(faultFree, hardening, crossed) : []),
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
          this.actError(this.wavefrontAt(entered), row * block, bit, col),
        ),
      ],
      [
        sum,
        inPe((row, col, bit, entered) =>
          this.sumError(this.wavefrontAt(entered - 1), row, col, bit),
        ),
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
        const wavefront = this.wavefrontAt(cycle - 3 - part.level);
        if (!wavefront) return MASKED;
        const termAt = (row: number): number => this.product(wavefront, row, row * cols + col);
        return this.columnError(wavefront, col, treeError(tree, part, bit, termAt));
      };
    const weight: Rule = (index, bit, cycle) => {
      const row = index % rows;
      const col = Math.floor(index / rows);
      const tile = this.schedule.tiles[countBelow(this.loads[row], cycle) - 1];
      return this.storedError(tile, { row, col, field: 'weight', bit }, cycle - 2);
    };
    return [
      [acts, (row, bit, cycle) => this.actError(this.wavefrontAt(cycle - 2), row, bit, 0)],
      [weights, weight],
      [products, summand(rows, termSummand)],
      [sums, summand(tree.nodes.length, nodeSummand)],
    ];
  }

  /**
   * The input checksum (IC) blocks come after the skew registers, so a flip there corrupts the
   * checksum and the results consistently. Only a hardened design's parity detects it.
   */
  skewRule(): Rule {
    const { rows, block } = this.layout.skew;
    const stages = times(rows, (row) => times(row + 1, (stage) => ({ row, stage }))).flat();
    return (index, bit, cycle) => {
      const wavefront = this.wavefrontAt(cycle - stages[index].stage - 1);
      if (!wavefront || wavefront.result < 0) return MASKED;
      return Object.assign(this.actError(wavefront, stages[index].row * block, bit, 0), {
        alarm: this.layout.hardened,
      });
    };
  }

  checkerRules({ ic, south }: Values<CheckerBanks>): Rules {
    const { cols, checked, skew, southDelay } = this.layout;
    const { wavefronts } = this.schedule;
    // A flipped lane sum acts like a flipped activation, unless the digit that holds the bit has
    // already been sent.
    const laneSum: Rule = (lane, bit, cycle) => {
      let entered = Math.max(0, cycle - Math.floor(lane / skew.block) - 1);
      while (entered < wavefronts.length && !wavefronts[entered]?.checkWeight) entered++;
      const wavefront = wavefronts.at(entered);
      // Treat it as a checksum digit, which has no parity bit.
      const digit =
        wavefront && -wavefront.checkWeight <= 2 ** bit ? { ...wavefront, result: -1 } : undefined;
      return alarmIf(this.actError(digit, lane, 0, 0).alarm);
    };
    const total: Rule = (col, _, cycle) =>
      alarmIf(!!this.wavefrontAt(cycle - southDelay - col - 2)?.checkWeight);
    // An error stays in a difference register until a verdict, or the cycle after reset, clears it.
    const lastCheck =
      wavefronts.findLastIndex((wavefront) => wavefront?.endsCheck) + southDelay + 2;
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

  private wavefrontAt(entered: number): Wavefront | undefined {
    return entered < 0 ? undefined : this.schedule.wavefronts[entered];
  }

  /** Returns the value that a PE adds to a wavefront's partial sum. */
  private product({ lanes, tile }: Wavefront, row: number, pe: number): number {
    const { slots, block } = this.layout;
    let sum = 0;
    for (let at = pe * slots; at < (pe + 1) * slots; at++) {
      if (tile.busy[at] && tile.position[at] < block)
        sum += lanes[row * block + tile.position[at]] * tile.weight[at];
    }
    return sum;
  }

  private recordError(effect: Effect, { result }: Wavefront, col: number, error: number): void {
    if (result >= 0 && error !== 0)
      effect.addWrong(result, col, this.resultAt(result, col) + error);
  }

  /** The part of a column's error that the checker sees. The probe compares only the low bits. */
  private visible({ checkWeight }: Wavefront, error: number): number {
    return checkWeight === 0 ? error % 2 ** (this.layout.probe?.width ?? 0) : error;
  }

  private columnError(wavefront: Wavefront, col: number, error: number): Effect {
    const effect = new Effect();
    this.recordError(effect, wavefront, col, error);
    effect.alarm = this.layout.checksum !== undefined && this.visible(wavefront, error) !== 0;
    return effect;
  }

  /**
   * The effect of a flipped activation. `bit` counts from lane `firstLane`, and the columns from
   * `firstCol` on receive the wrong value.
   */
  private actError(
    wavefront: Wavefront | undefined,
    firstLane: number,
    bit: number,
    firstCol: number,
  ): Effect {
    if (!wavefront) return MASKED;
    const { cols, slots, block, act, checksum, byColumn, network, hardened } = this.layout;
    const lane = firstLane + Math.floor(bit / act.width);
    const row = Math.floor(lane / block);
    const position = lane % block;
    const change = flipError(wavefront.lanes[lane], bit % act.width, act);
    const effect = new Effect();
    const { tile } = wavefront;
    const errors = network && new Float64Array(cols);
    let seen = 0;
    for (let col = firstCol; col < cols; col++) {
      let error = 0;
      for (let at = (row * cols + col) * slots, end = at + slots; at < end; at++) {
        if (tile.busy[at] && tile.position[at] === position) error += change * tile.weight[at];
      }
      this.recordError(effect, wavefront, col, error);
      if (errors) errors[col] = error;
      seen +=
        byColumn || wavefront.checkWeight === 0 ? Math.abs(this.visible(wavefront, error)) : error;
    }
    if (errors && network.checks.every((check) => sumOf(check.map((col) => errors[col])) === 0))
      seen = 0;
    effect.alarm = (checksum !== undefined && seen !== 0) || (hardened && wavefront.result >= 0);
    return effect;
  }

  private sumError(
    wavefront: Wavefront | undefined,
    faultyRow: number,
    col: number,
    bit: number,
  ): Effect {
    if (!wavefront) return MASKED;
    const { rows, cols, rowSums } = this.layout;
    let expected = 0;
    let actual = 0;
    for (let row = 0; row < rows; row++) {
      const product = this.product(wavefront, row, row * cols + col);
      expected += product;
      actual = wrap(actual + product, this.ranges[row]);
      if (row === faultyRow) actual += flipError(actual, bit, rowSums[row]);
    }
    return this.columnError(wavefront, col, actual - expected);
  }

  /**
   * The effect of a flipped weight, index or idle bit in a PE. It corrupts the tile's wavefronts
   * that enter from cycle `from` on.
   */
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
      const wavefront = this.schedule.wavefronts[entered];
      if (!wavefront) continue;
      const error = wavefront.lanes[newLane] * after - wavefront.lanes[lane] * before;
      this.recordError(effect, wavefront, col, error);
      difference += wavefront.checkWeight * error;
      if (wavefront.checkWeight === 0) effect.alarm ||= this.visible(wavefront, error) !== 0;
      if (!wavefront.endsCheck) continue;
      effect.alarm ||= difference !== 0;
      difference = 0;
    }
    return effect;
  }
}
