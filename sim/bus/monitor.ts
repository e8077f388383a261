import type { Beat } from '../../core/beat.js';
import type { Signal } from '../../core/pins.js';
import type { Bus } from './bus.js';
import type { Agent } from './testbench.js';

export interface ReceivedBeat extends Beat {
  lanes: number[];
  last: boolean;
  user: number;
}

export interface MonitorOptions {
  /** The probability that ready is low in a cycle. */
  stalls?: number;
}

/**
 * Receives beats from a device, or watches the beats that go into it. It throws on X or Z, and if a
 * beat is withdrawn or changed before it is accepted.
 */
export class Monitor implements Agent {
  stalls: number;
  /** Number of beats transferred so far. */
  count = 0;
  private readonly listeners: ((beat: ReceivedBeat) => void)[] = [];
  private readonly payload: Signal[];
  /** The payload that was offered but not accepted at the last edge. */
  private readonly held: Uint32Array[];
  private holding = false;

  constructor(
    readonly bus: Bus,
    { stalls = 0 }: MonitorOptions = {},
  ) {
    this.stalls = stalls;
    this.payload = [bus.data, bus.last, bus.user].filter((signal) => signal !== undefined);
    this.held = this.payload.map(({ words }) => words.slice());
    bus.testbench.attach(this);
  }

  onBeat(listener: (beat: ReceivedBeat) => void): void {
    this.listeners.push(listener);
  }

  drive(): void {
    const { ready, valid, testbench } = this.bus;
    if (ready && valid.port.direction === 'output') {
      ready.high = !testbench.random.chance(this.stalls);
    }
  }

  sample(): void {
    const { bus } = this;
    bus.checkKnown(bus.valid);
    if (bus.valid.high) for (const signal of this.payload) bus.checkKnown(signal);
    const { fired } = bus;
    if (this.holding) this.checkHeld();
    else if (bus.valid.high && !fired)
      this.payload.forEach(({ words }, at) => this.held[at].set(words));
    this.holding = bus.valid.high && !fired;
    if (!fired) return;
    const lanes = new Array<number>(bus.lanes);
    bus.data.readLanes(lanes, bus.lane);
    if (bus.lane.width > 53 && !lanes.every(Number.isSafeInteger)) {
      throw bus.testbench.failure(`${bus.data.port.name} has a lane past 2^53; use narrower lanes`);
    }
    const beat = { lanes, last: bus.last?.high ?? false, user: bus.user?.readLane(0) ?? 0 };
    this.count++;
    for (const listener of this.listeners) listener(beat);
  }

  reset(): void {
    this.holding = false;
  }

  private checkHeld(): void {
    const { valid, testbench } = this.bus;
    if (!valid.high) throw testbench.failure(`${valid.port.name} fell before its beat was taken`);
    for (let at = 0; at < this.payload.length; at++) {
      const { words, port } = this.payload[at];
      const held = this.held[at];
      for (let index = 0; index < words.length; index++) {
        if (words[index] !== held[index])
          throw testbench.failure(`${port.name} changed before its beat was taken`);
      }
    }
  }
}
