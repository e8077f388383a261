import { Option } from 'commander';
import { prove as proveSpec } from '../../api/library.js';
import { formatFaultSite } from '../../core/fault-site.js';
import { counted } from '../../core/wording.js';
import { buildSmallCircuit, type Spec } from '../../designs/spec.js';
import { specWords } from '../../generators/verilog.js';
import { checkReplaceable, type WriteOptions, writeOutput } from '../../host/output-files.js';
import type { Proof, ProveOptions } from '../../synth/prove.js';
import {
  checkOutputs,
  type Command,
  force,
  requestedSpec,
  rtl,
  wholeNumber,
  yosys,
} from '../command.js';
import { table, withStatus } from '../terminal.js';

const TIMEOUT = 600;

export const prove: Command<ProveOptions & WriteOptions & { rtl?: string; waves?: string }> = {
  name: 'prove',
  summary: "prove a small instance right for all inputs, with Yosys's SAT solver",
  takesSpec: true,
  options: [
    wholeNumber(
      '--depth <cycles>',
      'how far to look (default: one or two short jobs, by property)',
      1,
      1e6,
    ),
    new Option('--promise', 'prove just that no single flip is silent, of any checker'),
    new Option('--part <part>', 'flip only in pe, io, control or checker'),
    new Option('--waves <file>', 'where to write a counterexample (default: counterexample.vcd)'),
    wholeNumber(
      '--timeout <seconds>',
      `give up on a property after this long (default: ${TIMEOUT})`,
      1,
      1e6,
    ),
    yosys(),
    rtl(),
    force(),
  ],
  async run(request) {
    const { flags } = request;
    const { waves = 'counterexample.vcd', timeout = TIMEOUT } = flags;
    const spec = requestedSpec(request) as Spec;
    const { design } = buildSmallCircuit(spec, flags.rtl);
    checkOutputs([flags.waves], [request.target], flags);
    // Most proofs write nothing, so they may run in a folder that is read-only.
    checkReplaceable(waves, flags);
    const proof = await withStatus(`Proving ${design}`, ({ note }) =>
      proveSpec(spec, { ...flags, timeout, onProperty: note }),
    );
    const { counterexample } = proof;
    if (counterexample) writeOutput(waves, counterexample.vcd, flags);
    return {
      json: {
        ...proof,
        design,
        counterexample: counterexample && { ...counterexample, vcd: undefined, waves },
      },
      text: account(design, proof, waves),
      exitCode: proof.proved ? 0 : 1,
    };
  },
};

function account(design: string, proof: Proof, waves: string): string {
  const { parameters, flipFlops, properties, counterexample } = proof;
  const rows = properties.map(({ proved, name, depth, claim }) => [
    proved ? 'proved' : 'BROKEN',
    name,
    depth,
    claim,
  ]);
  const flip = counterexample?.flip
    ? `, after the flip ${formatFaultSite(counterexample.flip)}`
    : '';
  return [
    `${specWords(design, parameters).join(' ')}\n`,
    'For all inputs and any first state, from a reset on:',
    table([['', 'Property', 'Cycles', ''], ...rows], '  '),
    ...(flipFlops > 0
      ? [`A flip may hit any of ${counted(flipFlops, 'flip-flop')}, in any of those cycles.`]
      : []),
    counterexample
      ? `\nA counterexample breaks it in cycle ${counterexample.cycle}${flip}. Wrote ${waves}.`
      : `\nThis is a proof by ${proof.yosys} for this size and these depths, and for no larger.`,
  ].join('\n');
}
