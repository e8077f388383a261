// The blocks of the digit-serial checksum: their widths, modules and registers.
import type { z } from 'zod';
import { times } from '../../core/arrays.js';
import { InputError } from '../../core/errors.js';
import { type IntType, totalType, typeName } from '../../core/int-type.js';
import type { Fact, Module } from '../hardware.js';
import { wholeNumber } from '../parameters.js';
import { Bank, Scope } from '../registers.js';
import { voted } from './triple.js';

/** `countWidth` is what the default adds to the activation width. */
export function checksumWidthSchema(countWidth = 8): z.ZodOptional<z.ZodNumber> {
  const description =
    'Bits in the sum of an activation lane; each bit more doubles the rows between checks. ' +
    `By default, the activation width plus ${countWidth}`;
  return wholeNumber(3, 32, description).optional();
}

export interface Checksum {
  act: IntType;
  /** The `checksumWidth` parameter. */
  width: number;
  /** Bits that count the rows between checks. */
  countWidth: number;
  /** The most rows between checks: the paper's t. */
  interval: number;
  digits: number;
  /** An IC block's register, and the value that it starts from. */
  laneSum: IntType;
  start: number;
}

export function checksumOf(act: IntType, width = act.width + 8): Checksum {
  if (width <= act.width) {
    throw new InputError(
      `--checksum-width ${width} is too narrow: a sum of ${typeName(act)} activations needs at ` +
        `least ${act.width + 1} bits. Raise it, or leave it out.`,
    );
  }
  const digits = Math.ceil(width / act.width);
  const signBits = times(digits - 1, (digit) => 2 ** ((digit + 1) * act.width - 1));
  // The start value is below the interval only if the top digit is whole; else it needs a bit more.
  const guard = act.signed && width % act.width !== 0 ? 1 : 0;
  return {
    act,
    width,
    countWidth: width - act.width,
    interval: 2 ** (width - act.width),
    digits,
    laneSum: { width: width + guard, signed: act.signed },
    start: act.signed ? signBits.reduce((sum, bit) => sum + bit) : 0,
  };
}

export function checksumFacts({ interval, digits }: Checksum): Fact[] {
  return [
    { name: 'checkInterval', value: interval, meaning: 'The most rows between two checks' },
    { name: 'checksumDigits', value: digits, meaning: 'Cycles that a check takes from the rows' },
  ];
}

export function inputChecksumModules(checksum: Checksum, lanes: number): Module[] {
  const { act, digits, laneSum } = checksum;
  const context = {
    ...checksum,
    lanes,
    padded: laneSum.width < digits * act.width,
  };
  return [
    { template: 'common/check_timer', context },
    { template: 'common/input_checksum', context, repeated: true },
  ];
}

export function checkTimerBank(path: string, { countWidth }: Checksum): Bank {
  return new Scope(path, 'checker').number('count_q', countWidth, 'counter');
}

/** The lanes of the IC blocks at `paths`, block after block. */
export function inputChecksumBank(paths: string[], lanes: number, { laneSum }: Checksum): Bank {
  const registers = paths.flatMap((path) => {
    const scope = new Scope(path, 'checker');
    return times(lanes, (lane) =>
      scope.register(`lane[${lane}].checksum_q`, laneSum.width, 'input-checksum'),
    );
  });
  return new Bank(registers, { signed: laneSum.signed });
}

export function outputChecksumModules(result: IntType, cols: number): Module[] {
  const context = { result, cols };
  return [
    { template: 'common/output_block', context },
    { template: 'common/output_checksum', context },
  ];
}

export function outputChecksumBank(path: string, result: IntType, cols: number): Bank {
  const scope = new Scope(path, 'checker');
  const registers = times(cols, (col) =>
    scope.register(
      `col[${col}].u_block.total_q`,
      totalType(result, col + 1).width,
      'output-checksum',
    ),
  );
  return new Bank(registers);
}

/** Holds the totals of a full interval less that of a digit, whatever a fault has made of them. */
export function differenceType(total: IntType, { countWidth }: Checksum): IntType {
  return { width: total.width + countWidth + 1, signed: true };
}

/** `carrySelect` buys a shorter path with area: worth it where a design has only one. */
export function differenceModule(total: IntType, checksum: Checksum, carrySelect = false): Module {
  const difference = differenceType(total, checksum);
  return {
    template: 'common/difference',
    context: { total, difference, digitWidth: checksum.act.width, carrySelect },
  };
}

/** The `difference` modules at `paths`. */
export function differenceBank(paths: string[], total: IntType, checksum: Checksum): Bank<boolean> {
  const { width } = differenceType(total, checksum);
  const registers = paths.map((path) =>
    new Scope(path, 'checker').register('difference_q', width, 'accumulator'),
  );
  return new Bank(registers, { signed: true, wide: width > 52 });
}

export function accumulatorModules(total: IntType, checksum: Checksum): Module[] {
  return [
    differenceModule(total, checksum, true),
    { template: 'common/digit_serial_accumulator', context: { total } },
  ];
}

export type AccumulatorBanks = { difference: Bank<boolean> } & Record<
  'settling' | 'shift' | 'closed' | 'residue' | 'jobEnds' | 'verdict' | 'error' | 'verdictLast',
  Bank
>;

export function accumulatorBanks(
  path: string,
  total: IntType,
  checksum: Checksum,
  hardened = false,
): AccumulatorBanks {
  const scope = new Scope(path, 'checker');
  return {
    difference: differenceBank([`${path}.u_difference`], total, checksum),
    settling: scope.flag('settling_q', 'state'),
    ...voted(hardened, {
      shift: scope.flag('shift_q', 'state'),
      closed: scope.flag('closed_q', 'state'),
      residue: scope.flag('residue_q', 'accumulator'),
      jobEnds: scope.flag('job_ends_q', 'last'),
      verdict: scope.flag('verdict_q', 'verdict'),
      error: scope.flag('error_q', 'verdict'),
      verdictLast: scope.flag('verdict_last_q', 'verdict'),
    }),
  };
}

/** The `tuser` of the streams between the stand-alone blocks. */
export const DIGIT_MARKS = {
  width: 2,
  description: 'Bit 0: the row is a checksum digit. Bit 1: it is the closing, most significant one',
};
export const DIGIT = 1;
export const CLOSING = 2;
