import { times } from '../../core/arrays.js';
import { unsigned } from '../../core/int-type.js';
import type { Signal } from '../../core/pins.js';
import type { Agent, Testbench } from './testbench.js';

export interface Verdict {
  error: boolean;
  /** Whether this is the job's last verdict. */
  last: boolean;
  /** The faulty columns, if the design names them. */
  columns?: number[];
  /** The checks that failed, if the design has a check set. */
  syndrome?: number[];
  /** Whether a majority vote corrected the results. */
  corrected?: boolean;
}

/** Watches the `check_` ports. On a design without them, it never sees a verdict. */
export class VerdictMonitor implements Agent {
  readonly present: boolean;
  count = 0;
  alarms = 0;
  minorAlarms = 0;
  correctedAlarms = 0;
  /** Number of jobs whose last verdict has arrived. */
  jobs = 0;
  private readonly signals: Signal[];
  private readonly columns: Signal | undefined;
  private readonly syndrome: Signal | undefined;
  private readonly minor: Signal | undefined;
  private readonly corrected: Signal | undefined;

  constructor(
    private readonly testbench: Testbench,
    private readonly listener?: (verdict: Verdict) => void,
  ) {
    const { pins } = testbench.device;
    this.present = pins.find('check_valid') !== undefined;
    const names = this.present ? ['check_valid', 'check_error', 'check_last'] : [];
    this.signals = names.map((name) => pins.get(name));
    this.columns = pins.find('check_columns');
    this.syndrome = pins.find('check_syndrome');
    this.minor = pins.find('check_minor');
    this.corrected = pins.find('check_corrected');
    if (this.present) testbench.attach(this);
  }

  sample(): void {
    for (const { known, port } of this.signals) {
      if (!known) throw this.testbench.failure(`${port.name} is X or Z`);
    }
    if (!this.signals[0].high) return;
    const [, error, last] = this.signals;
    this.count++;
    if (error.high) this.alarms++;
    if (this.minor?.high) this.minorAlarms++;
    const corrected = this.corrected?.high;
    if (corrected) this.correctedAlarms++;
    if (last.high) this.jobs++;
    const [columns, syndrome] = [this.columns, this.syndrome].map((signal) =>
      signal && error.high
        ? times(signal.port.width, (bit) => bit).filter((bit) => signal.readLane(bit, unsigned(1)))
        : undefined,
    );
    this.listener?.({ error: error.high, last: last.high, columns, syndrome, corrected });
  }
}
