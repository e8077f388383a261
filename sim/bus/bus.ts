import { InputError } from '../../core/errors.js';
import { type IntType, parseType } from '../../core/int-type.js';
import type { Signal } from '../../core/pins.js';
import type { Testbench } from './testbench.js';

type Role = 'valid' | 'ready' | 'data' | 'last' | 'user';

export interface BusOptions {
  /**
   * The type of each data lane, such as `int8`. The default is the port's own, or one wide lane.
   */
  lane?: string;
  /** Port names, for signals that are not called `<name>_t<role>`. */
  signals?: Partial<Record<Role, string>>;
}

/**
 * The signals of an AXI4-Stream or other valid/ready handshake. Only valid and data are required.
 */
export class Bus {
  readonly valid: Signal;
  readonly data: Signal;
  readonly ready: Signal | undefined;
  readonly last: Signal | undefined;
  readonly user: Signal | undefined;
  readonly lane: IntType;
  readonly lanes: number;

  constructor(
    readonly testbench: Testbench,
    readonly name: string,
    { lane, signals = {} }: BusOptions = {},
  ) {
    const { pins } = testbench.device;
    const required = (role: Role): Signal => pins.get(signals[role] ?? `${name}_t${role}`);
    const optional = (role: Role): Signal | undefined =>
      signals[role] === undefined ? pins.find(`${name}_t${role}`) : required(role);
    this.valid = required('valid');
    this.data = required('data');
    this.ready = optional('ready');
    this.last = optional('last');
    this.user = optional('user');
    this.lane = lane === undefined ? this.data.lane : parseType(lane);
    this.lanes = this.data.port.width / this.lane.width;
    if (!Number.isInteger(this.lanes) || this.lane.width > 64) {
      throw new InputError(
        `${this.data.port.name} has ${this.data.port.width} bits. Give its bus a lane type of ` +
          'at most 64 bits that divides them.',
      );
    }
  }

  /** Whether a beat was transferred at the last edge. */
  get fired(): boolean {
    return this.valid.high && (this.ready?.high ?? true);
  }

  /** Throws if the signal is X or Z. */
  checkKnown(signal: Signal | undefined): void {
    if (signal && !signal.known) throw this.testbench.failure(`${signal.port.name} is X or Z`);
  }
}
