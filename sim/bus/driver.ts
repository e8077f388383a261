import type { Beat } from '../../core/beat.js';
import { InputError } from '../../core/errors.js';
import { BeatQueue } from './beat-queue.js';
import type { Bus } from './bus.js';
import type { Agent } from './testbench.js';

export interface DriverOptions {
  /** The probability of an idle cycle while a beat is waiting. */
  gaps?: number;
  /** Drive random data while valid is low, to test that the device ignores it. */
  noise?: boolean;
}

/** Sends beats into a device. */
export class Driver implements Agent {
  gaps: number;
  private readonly noise: boolean;
  private readonly queue = new BeatQueue();
  private offering = false;

  constructor(
    readonly bus: Bus,
    { gaps = 0, noise = false }: DriverOptions = {},
  ) {
    this.gaps = gaps;
    this.noise = noise;
    bus.testbench.attach(this);
  }

  /** Queues beats. A generator is read lazily, as its beats are sent. */
  send(beats: Iterable<Beat>): void {
    this.queue.add(beats);
  }

  /** Number of `send` calls whose beats are not yet exhausted. */
  get backlog(): number {
    return this.queue.backlog;
  }

  /** Whether the device has accepted every queued beat. */
  get idle(): boolean {
    return !this.offering && !this.queue.peek();
  }

  drive(): void {
    if (this.offering) return;
    const { bus } = this;
    const beat = bus.testbench.random.chance(this.gaps) ? undefined : this.queue.take();
    bus.valid.high = this.offering = beat !== undefined;
    if (beat) this.offer(beat);
    else if (this.noise) {
      const { random } = bus.testbench;
      bus.data.scramble(random);
      bus.last?.scramble(random);
      bus.user?.scramble(random);
    }
  }

  sample(): void {
    this.bus.checkKnown(this.bus.ready);
    if (this.bus.fired) this.offering = false;
  }

  reset(): void {
    this.queue.clear();
    this.bus.valid.high = this.offering = false;
  }

  private offer({ lanes, last = false, user = 0 }: Beat): void {
    const { bus } = this;
    if (lanes.length !== bus.lanes) {
      throw new InputError(`A beat for ${bus.name} has ${lanes.length} lanes. Give ${bus.lanes}.`);
    }
    bus.data.writeLanes(lanes, bus.lane);
    if (bus.last) bus.last.high = last;
    bus.user?.writeLanes([user]);
  }
}
