// A design under the frequency controller, with simulated timing errors.
import { compileProgram, sampleOperands } from '../../../compiler/compile.js';
import type { Program } from '../../../compiler/program.js';
import type { Operands, TargetOptions } from '../../../compiler/target.js';
import { times } from '../../../core/arrays.js';
import { CheckError, InputError } from '../../../core/errors.js';
import type { Progress } from '../../../core/progress.js';
import { Random } from '../../../core/random.js';
import { counted } from '../../../core/wording.js';
import { linePlot } from '../../../formats/plots/svg.js';
import type { ControllerParameters } from '../../../generators/frequency-controller/generator.js';
import { registersOf } from '../../../generators/registers.js';
import { Testbench } from '../../../sim/bus/testbench.js';
import type { Circuit } from '../../../sim/circuit.js';
import { modelDevice } from '../../../sim/device.js';
import {
  chooseDevice,
  type DeviceName,
  type DeviceOptions,
  openCircuit,
  sourcesOf,
} from '../../../sim/open.js';
import { bitDelays, type SynthOptions } from '../../../synth/synthesize.js';
import { type Attempt, attempt, connect } from './attempt.js';
import { overclockGain } from './cost.js';
import { withPeriod } from './late-bits.js';

/** The flat netlist must fit in memory. */
const MAX_PES = 256;
const RANDOM_PROGRAMS = 32;
const TRACE_POINTS = 200;

export interface OverclockOptions
  extends TargetOptions, Omit<DeviceOptions, 'waves'>, Pick<SynthOptions, 'liberty' | 'yosys'> {
  controller?: Partial<ControllerParameters>;
  /** Jobs to finish. Those of the operands are repeated. */
  tiles?: number;
  /** By this share, the period at the base frequency is longer than the longest path. */
  guardBand?: number;
  /** All delays fall and rise by this share, in one sine wave over the run. */
  drift?: number;
  /** For the cost model of a streaming engine. */
  stages?: number;
  seed?: number;
  onProgress?: Progress;
}

export interface Overclocking {
  /** The timing errors come from a model, and so the gain does. */
  simulated: true;
  on: DeviceName;
  longestPath: { delay: number; unit: string; register: string };
  baseFrequency: number;
  /** Of first attempts, over their time. */
  meanFrequency: number;
  tiles: number;
  /** Tiles that ran again; those of them that had been right; and those that the watchdog ended. */
  retried: number;
  falseAlarms: number;
  hung: number;
  /** Tiles whose wrong results were kept. */
  missed: number;
  /** Throughput over that at the base frequency, net of retries. */
  speedup: number;
  /** The cost model, for a single engine and a streaming one. */
  model: ({ stages: number } & ReturnType<typeof overclockGain>)[];
  /** At each change, and now and then between. `limit` is the highest frequency that no path misses. */
  trace: Record<'tile' | 'frequency' | 'limit', number>[];
}

function programsFor(circuit: Circuit, operands: Operands, options: OverclockOptions): Program[] {
  const { target, design, hardware } = circuit;
  const random = new Random(options.seed ?? 1);
  const given = Object.values(operands).some((tensor) => tensor !== undefined);
  const sets =
    given || !target
      ? [operands]
      : times(RANDOM_PROGRAMS, () => sampleOperands(circuit, random, options));
  const programs = sets.map((each) => compileProgram(circuit, each, options));
  if (programs[0].unchecked || !hardware.ports.some(({ name }) => name === 'check_valid'))
    throw new InputError(
      `This ${design} gives no verdicts to steer by. ${programs[0].unchecked ? 'Add --mode drg or trg' : 'Choose a design with a checker in hardware, such as array'}.`,
    );
  if ((hardware.pes ?? 0) > MAX_PES)
    throw new InputError(
      `overclock times up to ${MAX_PES} PEs, and this design has ${counted(hardware.pes ?? 0, 'PE')}. Give a smaller one.`,
    );
  return programs;
}

export async function overclockCircuit(
  { circuit, controller }: Record<'circuit' | 'controller', Circuit>,
  operands: Operands,
  options: OverclockOptions,
): Promise<Overclocking> {
  const { tiles = 10_000, guardBand = 0.5, drift = 0.05, stages = 5 } = options;
  if (!(tiles >= 1 && drift >= 0 && drift < 1 && drift <= guardBand))
    throw new InputError(
      'The base frequency must be safe throughout. Give a --drift below 1 and up to --guard-band, and one tile or more.',
    );
  const jobs = programsFor(circuit, operands, options).flatMap((program) =>
    times(program.jobs, (index) => ({ program, index })),
  );
  const on = chooseDevice(options, 'golden');
  const { bits, unit } = await bitDelays(
    circuit.hardware,
    sourcesOf(circuit, options.rtl),
    options,
  );
  const { baseFrequency } = controller.hardware.parameters as ControllerParameters;
  const limitAt = (tile: number): number =>
    (baseFrequency * (1 + guardBand)) / (1 - drift * Math.sin((2 * Math.PI * tile) / tiles));

  const probes = registersOf(circuit.hardware.registers());
  const device = await openCircuit(circuit, { ...options, on, probes, zeroed: true });
  const steering = await openCircuit(controller, { on }).catch(async (error: unknown) => {
    await device.close();
    throw error;
  });
  const sound = modelDevice(circuit.model());
  const clean = [] as Attempt[];
  const counts = { retried: 0, falseAlarms: 0, hung: 0, missed: 0 };
  const time = { base: 0, first: 0, again: 0 };
  const trace = [] as Overclocking['trace'];
  try {
    for (const each of [device, sound]) await new Testbench(each).reset();
    const steer = await connect(steering);
    let setting = { frequency: baseFrequency, retry: false };
    for (let tile = 0; tile < tiles; tile++) {
      const { program, index } = jobs[tile % jobs.length];
      const limit = limitAt(tile);
      const right = (clean[tile % jobs.length] ??= await attempt(sound, program, index));
      const { frequency } = setting;
      if (
        frequency !== trace.at(-1)?.frequency ||
        tile % Math.ceil(tiles / TRACE_POINTS) === 0 ||
        tile === tiles - 1
      )
        trace.push({ tile, frequency, limit });
      const clocked = (at: number): Promise<Attempt> =>
        attempt(
          withPeriod(device, bits, bits[0].delay * (limit / at)),
          program,
          index,
          2 * right.cycles,
        );
      let last = await clocked(frequency);
      time.base += right.cycles / baseFrequency;
      time.first += last.cycles / frequency;
      setting = await steer(last.verdicts);
      if (setting.retry) {
        counts.retried++;
        counts.falseAlarms += Number(last.results === right.results);
        counts.hung += Number(last.hung);
        await new Testbench(device).reset();
        last = await clocked(setting.frequency);
        time.again += (last.cycles + 1) / setting.frequency;
        setting = await steer(last.verdicts);
      }
      if (setting.retry)
        throw new CheckError(
          `Tile ${tile} fails even at the base frequency. Run verify on this RTL.`,
        );
      counts.missed += Number(last.results !== right.results);
      options.onProgress?.(tile + 1, tiles);
    }
  } finally {
    await Promise.all([device.close(), steering.close()]);
  }
  const cost = { ratio: time.base / time.first, errorRate: counts.retried / tiles };
  return {
    simulated: true,
    on,
    longestPath: { delay: Number(bits[0].delay.toPrecision(4)), unit, register: bits[0].path },
    baseFrequency,
    meanFrequency: cost.ratio * baseFrequency,
    tiles,
    ...counts,
    speedup: time.base / (time.first + time.again),
    model: [1, stages].map((each) => ({
      stages: each,
      ...overclockGain({ ...cost, stages: each }),
    })),
    trace,
  };
}

export function overclockPlot({ trace, speedup, retried, missed, tiles }: Overclocking): string {
  const stairs = trace.flatMap(({ tile, frequency }, at) => [
    [tile, trace[Math.max(0, at - 1)].frequency],
    [tile, frequency],
  ]);
  return linePlot({
    title: 'The controller under simulated timing errors',
    note: `${speedup.toFixed(2)} times the throughput, with ${retried} of ${counted(tiles, 'tile')} run again and ${missed} missed`,
    x: { name: 'Tile', unit: '' },
    y: { name: 'Frequency', unit: '' },
    unmarked: true,
    lines: [
      { name: 'Controller', points: stairs },
      { name: 'Longest path allows', points: trace.map(({ tile, limit }) => [tile, limit]) },
    ],
  });
}
