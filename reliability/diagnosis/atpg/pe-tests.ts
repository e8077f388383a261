// The stuck-at and transition tests of a PE whose registers can all be set and read.
import { Random } from '../../../core/random.js';
import type { PeSource } from '../../../generators/array/pe.js';
import type { ScanPattern, ScanPatterns } from '../../../generators/strait/program.js';
import { faultsOf, stuckView, transitionView, type View } from '../../gates/faults.js';
import { type Logic, ONE } from '../../gates/logic.js';
import { peLogic } from '../../gates/pe-logic.js';
import { busesIn, numberOf } from '../../gates/simulator.js';
import { logicVerilog } from '../../gates/verilog.js';
import { generateTests, type TestSet } from './patterns.js';

export interface Coverage {
  faults: number;
  /** Proved so. */
  untestable: number;
  detected: number;
  /** Of the testable faults, and of all. */
  coverage: number;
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
  /** `chain` is empty without scan. Its patterns count towards `stuck`. */
  patterns: ScanPatterns;
  /** The Verilog of the gates. */
  netlist: string;
}

export type StuckTests = typeof generateTests;

export async function peTests(
  source: PeSource,
  stuckTests: StuckTests = generateTests,
): Promise<PeTests> {
  const [pe] = await peLogic(source);
  const faults = faultsOf(pe);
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
      chain: named(views.chain, chain),
      stuck: named(views.stuck, stuck),
      transition: named(views.transition, transition),
    },
    netlist: logicVerilog(pe),
  };
}

function gateCount({ gates }: Logic): number {
  return gates.filter(({ type, inputs }) => inputs.length > 0 && type !== 'buf').length;
}

function named({ logic }: View, { patterns }: TestSet): ScanPattern[] {
  return patterns.map((pattern) =>
    Object.fromEntries(
      Object.entries(busesIn(logic, pattern)).map(([name, bits]) => [name, numberOf(bits)]),
    ),
  );
}
