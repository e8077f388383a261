import { Option } from 'commander';
import { verify as verifySpec, type VerifyOptions } from '../../api/library.js';
import { InputError } from '../../core/errors.js';
import { counted, flagOf, shellWord } from '../../core/wording.js';
import { DESIGNS } from '../../designs/registry.js';
import type { Spec } from '../../designs/spec.js';
import { junitXml } from '../../formats/junit.js';
import { specWords } from '../../generators/verilog.js';
import { writeOutput } from '../../host/output-files.js';
import type { Circuit } from '../../sim/circuit.js';
import type { Verification } from '../../sim/verify/verify.js';
import {
  checkOutputs,
  type Command,
  deviceOptions,
  type Request,
  requestedCircuit,
  wholeNumber,
  yosys,
} from '../command.js';
import { warn, withStatus } from '../terminal.js';

type Flags = VerifyOptions & { junit?: string };

interface Case extends Verification {
  design: string;
  /** The spec, as a command line says it. */
  spec: string;
  /** The command that runs this case again, up to its failure if it had one. */
  repeat: string;
  seconds: number;
}

export const verify: Command<Flags> = {
  name: 'verify',
  summary: 'compare the RTL with the golden model on every cycle; with no spec, for all designs',
  takesSpec: true,
  options: [
    ...deviceOptions('icarus'),
    wholeNumber(
      '--cycles <n>',
      'cycles to run (default: 5000, or more for a large design)',
      2,
      1e9,
    ),
    new Option('--registers', 'compare every register too'),
    new Option('--no-upsets', 'flip no checker bits: for Verilog whose registers have other names'),
    new Option('--netlist', 'simulate the gates that Yosys makes of the RTL'),
    yosys(),
    new Option('--junit <file>', 'write the results as JUnit XML'),
  ],
  async run(request) {
    const { flags } = request;
    const single = request.target !== undefined || flags.rtl !== undefined;
    checkOutputs([flags.junit, flags.waves], [request.target], flags);
    const cases: Case[] = [];
    for (const [spec, circuit] of single ? requested(request) : regression(request)) {
      cases.push(await verifyCase(spec, circuit, flags));
    }
    if (flags.junit !== undefined) writeOutput(flags.junit, junit(cases), flags);

    const failures = cases.filter(({ passed }) => !passed).length;
    const cycles = cases.reduce((total, each) => total + each.cycles, 0);
    const total = `${cases.length - failures} of ${cases.length} passed on ${cases[0].on}.`;
    return {
      json: single ? cases[0] : { passed: failures === 0, cycles, cases },
      text: single ? account(cases[0], flags) : [...cases.map(summary), total].join('\n'),
      exitCode: failures > 0 ? 1 : 0,
    };
  },
};

function requested(request: Request<Flags>): [string, Circuit][] {
  const circuit = requestedCircuit(request);
  return [[specWords(circuit.design, circuit.hardware.parameters).join(' '), circuit]];
}

function regression({ parameters, flags }: Request<Flags>): [string, Circuit][] {
  const stray = flags.waves === undefined ? Object.keys(parameters).at(0) : 'waves';
  if (stray)
    throw new InputError(`${flagOf(stray)} needs a design. Name one, such as "verify array".`);
  return DESIGNS.flatMap((design) =>
    design.regression.map((values): [string, Circuit] => [
      specWords(design.name, values).join(' '),
      design.configure(values),
    ]),
  );
}

async function verifyCase(spec: string, circuit: Circuit, flags: Flags): Promise<Case> {
  const start = performance.now();
  const result = await withStatus(`Verifying ${circuit.design}`, ({ progress }) =>
    verifySpec({ design: circuit.design, ...circuit.hardware.parameters } as Spec, {
      ...flags,
      onProgress: progress,
    }),
  );
  if (result.passed && result.checked === 0)
    warn(
      `No result came in ${counted(result.cycles, 'cycle')}, so little was checked. Raise --cycles.`,
    );
  const repeat = [
    'systolith verify',
    flags.rtl === undefined ? spec : `${circuit.design} --rtl ${shellWord(flags.rtl)}`,
    `--on ${result.on} --seed ${result.seed} --cycles ${result.cycles}`,
    ...(flags.registers ? ['--registers'] : []),
    ...(flags.netlist ? [`--netlist --yosys ${flags.yosys ?? 'embedded'}`] : []),
    ...(flags.upsets === false ? ['--no-upsets'] : []),
  ].join(' ');
  const seconds = Math.round(performance.now() - start) / 1000;
  return { ...result, design: circuit.design, spec, repeat, seconds };
}

function failureText({ failure, repeat, on }: Case): string {
  const waves = on === 'golden' ? '' : '\nAdd --waves mismatch.vcd to that for a waveform.';
  return `${failure}\nTo repeat it: ${repeat}${waves}`;
}

function account(result: Case, { netlist }: Flags): string {
  const { passed, design, on, cycles, checked, resets, upsets, alarms } = result;
  if (!passed) return `FAILED: ${design} on ${on}.\n${failureText(result)}`;
  const compared =
    on === 'golden'
      ? 'the model ran'
      : `${netlist ? 'the netlist in ' : ''}${on} equals the model on all`;
  return (
    `Passed: ${compared} ${counted(cycles, 'cycle')} of ${design}, and plain arithmetic confirms ` +
    `${counted(checked, 'output')}.\nThe run had ${counted(resets, 'reset')}, ` +
    `${counted(upsets, 'flipped checker bit')} and ${counted(alarms, 'alarm')} on purpose.`
  );
}

function summary(result: Case): string {
  return result.passed
    ? `ok      ${result.spec}`
    : `FAILED  ${result.spec}\n${failureText(result)}`;
}

function junit(cases: Case[]): string {
  const entries = cases.map((each) => ({
    group: `${each.design}.${each.on}`,
    name: each.spec,
    seconds: each.seconds,
    failure: each.passed ? undefined : failureText(each),
  }));
  return junitXml('systolith verify', entries);
}
