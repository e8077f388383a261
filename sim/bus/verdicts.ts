import type { Signal } from '../../core/pins.js';
import type { Agent, Testbench } from './testbench.js';

export interface Verdict {
  error: boolean;
  /** It is its job's last. */
  last: boolean;
}

/** Watches the `check_` ports. On a design without them, it never sees a verdict. */
export class VerdictMonitor implements Agent {
  readonly present: boolean;
  count = 0;
  alarms = 0;
  minorAlarms = 0;
  /** Jobs whose last verdict has come. */
  jobs = 0;
  private readonly signals: Signal[];
  private readonly minor: Signal | undefined;

  constructor(
    private readonly testbench: Testbench,
    private readonly listener?: (verdict: Verdict) => void,
  ) {
    const { pins } = testbench.device;
    this.present = pins.find('check_valid') !== undefined;
    const names = this.present ? ['check_valid', 'check_error', 'check_last'] : [];
    this.signals = names.map((name) => pins.get(name));
    this.minor = pins.find('check_minor');
    if (this.present) testbench.attach(this);
  }

  sample(): void {
    const [valid, error, last] = this.signals;
    const unknown = this.signals.find((signal) => !signal.known);
    if (unknown) throw this.testbench.failure(`${unknown.port.name} is X or Z`);
    if (!valid.high) return;
    this.count++;
    if (error.high) this.alarms++;
    if (this.minor?.high) this.minorAlarms++;
    if (last.high) this.jobs++;
    this.listener?.({ error: error.high, last: last.high });
  }
}
