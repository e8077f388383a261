// Locates the faults of an array through its ports, by one or more diagnosis methods.
import { times } from '../../../core/arrays.js';
import { CheckError, InputError } from '../../../core/errors.js';
import { Random } from '../../../core/random.js';
import { oneOf } from '../../../core/wording.js';
import type { FaultMap, GridFault } from '../../../formats/fault-map.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import { type Circuit, gridOf } from '../../../sim/circuit.js';
import type { Device } from '../../../sim/device.js';
import { type DefectOptions, type DeviceOptions, openCircuit } from '../../../sim/open.js';
import { selfTestJobs } from '../selftest/selftest.js';
import { randomJob } from '../selftest/test-job.js';
import { runBist } from './bist.js';
import { type Pool, POOLS } from './coprime.js';
import { flare } from './flare.js';
import { byHalves, isVague, oneByOne, reaches, RowSearch } from './search.js';
import { Tester } from './tester.js';

/** The methods run in this order, so that each can use the faults that more precise ones found. */
export const METHODS = ['bist', 'flare', 'zeroing', 'halving', 'functional'] as const;
export type Method = (typeof METHODS)[number];

const RANDOM_JOBS = { count: 12, length: 64 };

export interface DiagnoseOptions extends DeviceOptions, DefectOptions {
  /** One method, or a comma-separated list (default: the methods that suit the design). */
  method?: string;
  pool?: Pool;
  rounds?: number;
  seed?: number;
  /** Your own hardware, instead of the simulator that `on` names. Needs only `pins` and `step`. */
  device?: Pick<Device, 'pins' | 'step'>;
  onMethod?: (method: Method) => void;
}

export interface Diagnosis extends Required<FaultMap> {
  methods: Method[];
  jobs: number;
  cycles: number;
}

function methodsFor({ scan, byColumn }: ArrayLayout, design: string, given?: string): Method[] {
  if (given === undefined)
    return scan ? ['bist'] : ['flare', ...(byColumn ? (['halving'] as const) : []), 'functional'];
  const named = given.split(',').map((name) => oneOf('--method', name.trim() as Method, METHODS));
  if (scan && named.includes('functional'))
    throw new InputError(`${design} has its own test hardware. Use --method bist.`);
  if (!scan && named.includes('bist'))
    throw new InputError(`${design} has no test hardware. Use --method functional.`);
  return METHODS.filter((method) => named.includes(method));
}

export async function diagnoseCircuit(
  circuit: Circuit,
  options: DiagnoseOptions,
): Promise<Diagnosis> {
  const { design, hardware } = circuit;
  const layout = gridOf(circuit, 'diagnose');
  const methods = methodsFor(layout, design, options.method);
  if (!methods.includes('flare') && (options.pool ?? options.rounds) !== undefined)
    throw new InputError('--pool and --rounds are for FLARE. Add flare to --method.');
  if (options.device && (options.on ?? options.rtl ?? options.waves ?? options.stuck))
    throw new InputError(
      'The options on, rtl, waves and stuck do not apply to a device of your own. Leave them out.',
    );
  const pool = oneOf('--pool', options.pool ?? 'odd-prime', POOLS);
  const rounds = Number(oneOf('--rounds', String(options.rounds ?? 2), ['1', '2'])) as 1 | 2;
  const random = new Random(options.seed ?? 1);

  const opened = options.device
    ? undefined
    : await openCircuit(circuit, { ...options, zeroed: true });
  const tester = new Tester((options.device ?? opened) as Device, layout);
  let faults: GridFault[] = [];
  let suspects: FaultMap['suspects'] = [];
  const apply = async (method: Method): Promise<GridFault[]> => {
    if (method === 'flare') return flare(tester, { pool, rounds, random });
    if (method === 'bist') {
      const report = await runBist(tester);
      suspects = report.suspects;
      return report.faults;
    }
    const jobs =
      method === 'functional'
        ? await selfTestJobs(layout)
        : times(RANDOM_JOBS.count, () => randomJob(layout, RANDOM_JOBS.length, random));
    return new RowSearch(tester, jobs, method === 'zeroing' ? oneByOne : byHalves).faults(faults);
  };
  try {
    for (const method of methods) {
      options.onMethod?.(method);
      const found = await apply(method).catch((error: unknown): GridFault[] => {
        if (!(error instanceof CheckError)) throw error;
        return [{ row: null, col: null, kind: 'control', note: error.message }];
      });
      faults = mergeFaults(
        faults,
        found.map((fault) => ({ ...fault, method })),
      );
      if (found.some(({ kind }) => kind === 'control')) break;
    }
  } finally {
    await opened?.close();
  }
  const alarms = [...tester.falseAlarms].map((col): GridFault => {
    const note = 'It raised an alarm while all results were right.';
    return { row: null, col, kind: 'checker', note };
  });
  return {
    format: 1,
    design,
    parameters: hardware.parameters,
    rows: layout.rows,
    cols: layout.cols,
    methods,
    jobs: tester.jobs,
    cycles: tester.cycles,
    // Report checker alarms only if no other fault was found: the checksum rows can expose a fault
    // that the job's own rows miss.
    faults: (faults.length > 0 ? faults : alarms).sort(
      (a, b) => (a.col ?? -1) - (b.col ?? -1) || (a.row ?? -1) - (b.row ?? -1),
    ),
    suspects,
  };
}

/** Adds a method's findings. They replace any earlier finding that only named the same column. */
function mergeFaults(earlier: GridFault[], later: GridFault[]): GridFault[] {
  const replaced = (vague: GridFault): boolean =>
    isVague(vague) && later.some((fault) => reaches(fault, Number(vague.col)));
  return [...earlier.filter((fault) => !replaced(fault)), ...later];
}
