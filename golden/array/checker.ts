import { shiftIn, times } from '../../core/arrays.js';
import type { Pins } from '../../core/pins.js';
import type { ArrayLayout } from '../../generators/array/layout.js';
import type { CheckerBanks } from '../../generators/array/registers.js';
import type { Checksum } from '../../generators/common/checksum.js';
import {
  CheckTimer,
  DigitSerialAccumulator,
  InputChecksum,
  maskOf,
  OutputChecksum,
} from '../common/checksum.js';
import type { Values } from '../state.js';
import type { Beats, ControlModel } from './control.js';

/** What the checker sees of the array. It puts its digits into `west`. */
export interface Edges {
  west: Float64Array;
  south: Float64Array;
  control: ControlModel;
}

export class CheckerModel {
  private readonly timer: CheckTimer;
  private readonly inputBlocks: InputChecksum[];
  private readonly outputBlocks: OutputChecksum;
  private readonly accumulator: DigitSerialAccumulator;

  constructor(
    private readonly layout: ArrayLayout & { checksum: Checksum },
    private readonly held: Values<CheckerBanks>,
    pins: Pins,
  ) {
    const { rows, block, checksum } = layout;
    this.timer = new CheckTimer(checksum, held.timer);
    this.inputBlocks = times(
      rows,
      (row) => new InputChecksum(checksum, held.ic.subarray(row * block, (row + 1) * block)),
    );
    this.outputBlocks = new OutputChecksum(layout.sum, held.oc);
    this.accumulator = new DigitSerialAccumulator(layout, held.accumulator, pins);
  }

  /** A digit has the grid's next slot. */
  get pause(): boolean {
    return maskOf(this.held.token, 0, this.layout.checksum.digits) !== 0;
  }

  clock(reset: boolean, beats: Beats, { west, south, control }: Edges): void {
    const { rows, cols, block } = this.layout;
    const { digits } = this.layout.checksum;
    const { token, totalValid, totalLast } = this.held;
    this.accumulator.clock(reset, this.outputBlocks.total, {
      row: totalValid[0] === 1,
      last: totalLast[0] === 1,
      digit: maskOf(token, token.length - digits, digits) !== 0,
      closes: token[token.length - 1] === 1,
    });
    this.outputBlocks.clock(south);
    for (let row = 0; row < rows; row++) {
      const [add, clear] = [control.westValid[row] === 1, reset || token[row + digits] === 1];
      this.inputBlocks[row].clock(west, row * block, add, maskOf(token, row + 1, digits), clear);
    }
    shiftIn(token, this.timer.clock(reset, beats.act, beats.actLast));
    if (reset) token.fill(0);
    totalValid[0] = reset ? 0 : control.southValid[cols - 1];
    totalLast[0] = control.southLast[0];
  }
}
