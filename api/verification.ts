// Co-simulation: the RTL against the golden model, cycle by cycle.
import { InputError } from '../core/errors.js';
import { shellWord } from '../core/wording.js';
import { DESIGNS } from '../designs/registry.js';
import { buildCircuit, type Spec } from '../designs/spec.js';
import { specWords } from '../generators/verilog.js';
import { checkSimulable, loadSources } from '../sim/open.js';
import { type LockstepOptions, type Verification, verifyCircuit } from '../sim/verify/verify.js';
import { mapToGates, type SynthOptions } from '../synth/synthesize.js';

export interface VerifyOptions extends LockstepOptions, Pick<SynthOptions, 'yosys'> {
  /** Simulate the gate-level netlist that Yosys makes of the RTL. */
  netlist?: boolean;
}

/** Compares the RTL with the golden model, and the model with plain arithmetic. A mismatch does not throw: read `passed`. */
export async function verify(spec: Spec, options: VerifyOptions = {}): Promise<Verification> {
  const circuit = buildCircuit(spec, options.rtl);
  if (!options.netlist) return verifyCircuit(circuit, options);
  if (options.on === 'golden' || options.registers) {
    throw new InputError(
      '--netlist needs a simulator, and a netlist has no named registers. Leave out --on golden and --registers.',
    );
  }
  checkSimulable(circuit);
  const netlist = await mapToGates(circuit.hardware, loadSources(circuit, options.rtl), options);
  // Icarus follows every glitch of every gate, which takes minutes with wide multipliers.
  const on = options.on ?? 'verilator';
  return verifyCircuit(circuit, { ...options, on, upsets: false, sources: [netlist] });
}

export interface VerifyCase {
  spec: Spec;
  /** The spec as the words of a command line. */
  title: string;
}

export interface VerifiedCase extends Verification {
  design: string;
  /** The case's title. */
  spec: string;
  /** The command that runs this case again, up to its failure if it had one. */
  repeat: string;
  seconds: number;
}

/** Checks a spec, and makes a case of it whose title has every parameter. */
export function makeCase(spec: Spec, rtl?: string): VerifyCase {
  const { design, hardware } = buildCircuit(spec, rtl);
  return {
    spec: { design, ...hardware.parameters } as Spec,
    title: specWords(design, hardware.parameters).join(' '),
  };
}

/** Lists the regression suite: a few small sets of parameters for every design. */
export function listRegressionCases(): VerifyCase[] {
  return DESIGNS.flatMap(({ name, regression }) =>
    regression.map((parameters) => ({
      spec: { design: name, ...parameters } as Spec,
      title: specWords(name, parameters).join(' '),
    })),
  );
}

export async function runCase(
  { spec, title }: VerifyCase,
  options: VerifyOptions,
): Promise<VerifiedCase> {
  const start = performance.now();
  const result = await verify(spec, options);
  const repeat = [
    'systolith verify',
    options.rtl === undefined ? title : `${spec.design} --rtl ${shellWord(options.rtl)}`,
    `--on ${result.on} --seed ${result.seed} --cycles ${result.cycles}`,
    ...(options.registers ? ['--registers'] : []),
    ...(options.netlist ? [`--netlist --yosys ${options.yosys ?? 'embedded'}`] : []),
    ...(options.upsets === false ? ['--no-upsets'] : []),
  ].join(' ');
  const seconds = Math.round(performance.now() - start) / 1000;
  return { ...result, design: spec.design, spec: title, repeat, seconds };
}
