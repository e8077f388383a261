import { CheckError } from '../../core/errors.js';
import type { Progress } from '../../core/progress.js';
import type { Random } from '../../core/random.js';
import type { Register } from '../../generators/registers.js';
import type { Source } from '../../generators/verilog.js';
import { Testbench } from '../bus/testbench.js';
import { VerdictMonitor } from '../bus/verdicts.js';
import type { Circuit } from '../circuit.js';
import { modelDevice } from '../device.js';
import { chooseDevice, type DeviceName, type DeviceOptions, openSimulator } from '../open.js';
import type { Bench, Conditions } from './bench.js';
import { Lockstep, MismatchError } from './lockstep.js';
import type { Mismatch } from './mismatch.js';

export interface LockstepOptions extends DeviceOptions {
  /** The default, between 5,000 and 300,000, is enough for every kind of traffic. */
  cycles?: number;
  seed?: number;
  /** Compare every register too. */
  registers?: boolean;
  /** False disables the flipping of checker bits, for Verilog whose registers were renamed. */
  upsets?: boolean;
  onProgress?: Progress;
}

export interface Verification {
  passed: boolean;
  on: DeviceName;
  seed: number;
  /** Cycles run. After a failure, this counts up to and including the failing cycle. */
  cycles: number;
  /** Number of the model's results and verdicts that plain arithmetic confirmed. */
  checked: number;
  resets: number;
  /**
   * Number of checker bits flipped in both model and RTL. `alarms` counts the alarms both raised.
   */
  upsets: number;
  alarms: number;
  failure?: string;
  mismatch?: Mismatch;
}

/** A stretch of one kind of traffic between two resets. The second reset cuts a job short. */
interface Episode extends Omit<Conditions, 'upset' | 'mistakes'> {
  cycles: number;
}

function drawEpisodes({ shortJob, longJob }: Bench, random: Random): Episode[] {
  const anyRate = (): number => random.pick([0, 0.05, 0.3, 0.6]);
  const lasting = (jobs: number): number => jobs * shortJob + random.below(shortJob);
  return [
    { gaps: 0.2, stalls: 0.3, extreme: false, cycles: lasting(5) },
    { gaps: 0, stalls: 0.9, extreme: false, cycles: lasting(5) },
    { gaps: 0, stalls: 0, extreme: true, cycles: 4 * longJob },
    { gaps: 0, stalls: 0, extreme: false, cycles: lasting(12) },
    { gaps: anyRate(), stalls: anyRate(), extreme: false, cycles: lasting(12) },
  ];
}

function defaultCycles({ shortJob, longJob }: Bench): number {
  return Math.min(Math.max(5000, 38 * shortJob + 4 * longJob), 300_000);
}

/** Runs the bench on the model. With a simulator, it also compares the RTL on every cycle. */
export async function verifyCircuit(
  circuit: Circuit,
  options: LockstepOptions & { sources?: Source[] },
): Promise<Verification> {
  const { seed = 1, registers: traced = false } = options;
  const on = chooseDevice(options, 'icarus');
  const model = circuit.model();
  const bench = circuit.bench();
  const { registers } = model.state;
  const targets = options.upsets === false ? [] : registers.filter((each) => bench.upsets?.(each));
  const probes = traced ? registers : targets;
  const lockstep =
    on === 'golden'
      ? undefined
      : new Lockstep(model, await openSimulator(circuit, on, { ...options, probes }), traced);
  const testbench = new Testbench(lockstep ?? modelDevice(model), { seed });
  const session = new Session(testbench, bench, targets);
  try {
    await session.run(options.cycles ?? defaultCycles(bench), options.onProgress);
    await lockstep?.settle();
    return { passed: true, on, seed, ...session.counts };
  } catch (error) {
    if (!(error instanceof CheckError)) throw error;
    const mismatch = error instanceof MismatchError ? error.mismatch : undefined;
    const cycles = (mismatch?.cycle ?? testbench.cycle) + 1;
    const failure = mismatch ? error.message : `The model fails its bench. ${error.message}`;
    return { passed: false, on, seed, ...session.counts, cycles, failure, mismatch };
  } finally {
    await lockstep?.close();
  }
}

/** Runs episodes. Each cycle depends only on the seed, so a shorter run is a prefix of a longer. */
class Session {
  private readonly conditions = {
    gaps: 0,
    stalls: 0,
    extreme: false,
    upset: false,
    mistakes: true,
  };
  private readonly checked: () => number;
  private readonly verdicts: VerdictMonitor;
  private resets = 0;
  private upsets = 0;

  constructor(
    private readonly testbench: Testbench,
    private readonly bench: Bench,
    private readonly targets: Register[],
  ) {
    this.checked = bench.attach(testbench, this.conditions);
    this.verdicts = new VerdictMonitor(testbench);
  }

  get counts(): Pick<Verification, 'cycles' | 'checked' | 'resets' | 'upsets' | 'alarms'> {
    const { testbench, resets, upsets, verdicts } = this;
    return {
      cycles: testbench.cycle,
      checked: this.checked(),
      resets,
      upsets,
      alarms: verdicts.alarms,
    };
  }

  async run(cycles: number, onProgress?: Progress): Promise<void> {
    const { testbench } = this;
    while (testbench.cycle < cycles) {
      for (const episode of drawEpisodes(this.bench, testbench.random)) {
        if (testbench.cycle >= cycles) return;
        const start = testbench.cycle;
        const checkedBefore = this.checked();
        Object.assign(this.conditions, episode, { upset: false });
        this.resets++;
        await testbench.reset();
        while (testbench.cycle < Math.min(start + episode.cycles, cycles)) {
          if (!episode.extreme && 2 * (testbench.cycle - start) > episode.cycles)
            this.maybeFlipBit();
          const ticked = testbench.tick();
          if (ticked) await ticked;
          if (testbench.cycle % 64 === 0) onProgress?.(testbench.cycle, cycles);
        }
        const flowing = episode.stalls === 0 && testbench.cycle < cycles;
        if (flowing && this.checked() === checkedBefore)
          throw testbench.failure('the design produced no output, although nothing stalled it');
      }
    }
  }

  /**
   * Flips a checker bit now and then. Otherwise a checker that never raises an alarm would pass.
   */
  private maybeFlipBit(): void {
    const { random, device } = this.testbench;
    if (this.targets.length === 0 || !random.chance(2 / this.bench.shortJob)) return;
    const { path, width } = random.pick(this.targets);
    device.flip(path, random.below(width));
    this.conditions.upset = true;
    this.upsets++;
  }
}
