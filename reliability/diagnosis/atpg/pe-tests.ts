// Generates stuck-at and transition tests for a PE whose registers are all controllable and
// observable.
import { Random } from '../../../core/random.js';
import type { PeSource } from '../../../generators/array/pe.js';
import type { ScanPattern, ScanPatterns } from '../../../generators/strait/program.js';
import { listFaults, stuckView, transitionView, type View } from '../../gates/faults.js';
import { type Logic, ONE } from '../../gates/logic.js';
import { peLogic } from '../../gates/pe-logic.js';
import { busesIn, numberOf } from '../../gates/simulator.js';
import { logicVerilog } from '../../gates/verilog.js';
import { generateTests, type TestSet } from './patterns.js';

export interface Coverage {
  faults: number;
  /** Number of faults proved untestable. */
  untestable: number;
  detected: number;
  /** Detected faults as a fraction of the testable ones. */
  coverage: number;
  /** Detected faults as a fraction of all faults. */
  rawCoverage: number;
}

export function coverageOf(faults: number, untestable: number, missed: number): Coverage {
  const detected = faults - untestable - missed;
  return {
    faults,
    untestable,
    detected,
    coverage: detected / (faults - untestable),
    rawCoverage: detected / faults,
  };
}

export interface PeTests {
  format: 1;
  gates: number;
  stuck: Coverage;
  transition: Coverage;
  /** `chain` holds the patterns for scan mode, if the PE has one. They count towards `stuck`. */
  patterns: ScanPatterns;
  /** The gate-level netlist, as Verilog. */
  netlist: string;
}

export type StuckTests = typeof generateTests;

export async function peTests(
  source: PeSource,
  stuckTests: StuckTests = generateTests,
): Promise<PeTests> {
  const [pe] = await peLogic(source);
  const faults = listFaults(pe);
  const random = new Random(1);
  const views = { chain: stuckView(pe, ONE), stuck: stuckView(pe), transition: transitionView(pe) };
  const stuck = await stuckTests(views.stuck, faults, random);
  const chain =
    'scan' in pe.buses
      ? await generateTests(views.chain, faults, random, stuck.untestable)
      : { patterns: [], untestable: stuck.untestable, missed: [] };
  const transition = await generateTests(views.transition, faults, random);
  return {
    format: 1,
    gates: gateCount(pe),
    stuck: coverageOf(
      faults.length,
      chain.untestable.length,
      chain.missed.length + stuck.missed.length,
    ),
    transition: coverageOf(faults.length, transition.untestable.length, transition.missed.length),
    patterns: {
      chain: toScanPatterns(views.chain, chain),
      stuck: toScanPatterns(views.stuck, stuck),
      transition: toScanPatterns(views.transition, transition),
    },
    netlist: logicVerilog(pe),
  };
}

function gateCount({ gates }: Logic): number {
  return gates.filter(({ type, inputs }) => inputs.length > 0 && type !== 'buf').length;
}

function toScanPatterns({ logic }: View, { patterns }: TestSet): ScanPattern[] {
  return patterns.map((pattern) =>
    Object.fromEntries(
      Object.entries(busesIn(logic, pattern)).map(([name, bits]) => [name, numberOf(bits)]),
    ),
  );
}
