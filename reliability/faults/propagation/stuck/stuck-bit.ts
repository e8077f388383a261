// A bit that is held at one value, and the parts that all rules for such bits share.
import type { IntType } from '../../../../core/int-type.js';
import type { Action, State } from '../../../../golden/state.js';
import type { Propagator } from '../propagator.js';
import { alarmIf, buildPropagator, type Rules } from '../rules.js';
import type { Stream } from './streams.js';

/** The value at which a bit is stuck. */
export type Level = 0 | 1;

export function levelOf(action: Action): Level {
  return action === 'set' ? 1 : 0;
}

const WORD = 2 ** 32;

/** A bit that is stuck in a number of the given type. */
export class StuckBit {
  /** The change in a number whose bit has the other value. */
  readonly step: number;

  constructor(
    private readonly level: Level,
    private readonly bit: number,
    { width, signed }: IntType,
  ) {
    this.step = (level === 1) === (signed && bit === width - 1) ? -(2 ** bit) : 2 ** bit;
  }

  /** It has no branch on the bit's value, which a processor could not predict. */
  errorIn(value: number): number {
    const word = this.bit < 32 ? value : Math.floor(value / WORD);
    return (((word >> this.bit) & 1) ^ this.level) * this.step;
  }

  force(value: number): number {
    return value + this.errorIn(value);
  }

  /** Writes the error in each of `values` to `errors`, and returns that. */
  errorsIn(values: Stream, errors: Stream): Stream {
    const { bit, level, step } = this;
    if (bit >= 32) errors.set(values.map((value) => this.errorIn(value)));
    else
      for (let at = 0; at < values.length; at++)
        errors[at] = (((values[at] >> bit) & 1) ^ level) * step;
    return errors;
  }
}

/**
 * For each bank that only a checker reads, whether a stuck bit in it raises a false alarm. A bank
 * that the design lacks is undefined.
 */
export type Alarms = [Rules[number][0] | undefined, (index: number, bit: number) => boolean][];

export function alarmRules(alarms: Alarms): Rules {
  return alarms.flatMap(([bank, raises]): Rules =>
    bank ? [[bank, (index, bit) => alarmIf(raises(index, bit))]] : [],
  );
}

/** The rules are for bits that are stuck from the first cycle, as they are in every campaign. */
export function buildStuckPropagator(state: State, rules: Rules): Propagator {
  const propagator = buildPropagator(state, rules);
  return (register, bit, cycle, unvoted) =>
    cycle === 1 ? propagator(register, bit, cycle, unvoted) : undefined;
}
