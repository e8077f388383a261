import { Option } from 'commander';
import { atpg, rankedAtpg, readRanking } from '../../api/diagnosis.js';
import { counted } from '../../core/wording.js';
import type { Command } from '../command.js';
import { formatCoverageCells } from '../coverage.js';
import { force } from '../flags/common.js';
import { checkOutputs, formatJson, writeRequested } from '../outputs.js';
import { readRequestedSpec } from '../requested-spec.js';
import { formatTable } from '../table.js';
import { warn } from '../terminal.js';

type Flags = Partial<Record<'out' | 'netlist' | 'ranking', string>> & { force?: boolean };

export const command: Command<Flags> = {
  description:
    'Generates stuck-at and transition test patterns for the gates of one PE of array, ftmu, strait or float-array, ' +
    'and reports their fault coverage. It needs the CaDiCaL solver.',
  spec: 'required',
  flags: {
    Input: [
      new Option(
        '--ranking <file>',
        'put first the patterns for the critical faults that "rank --out" wrote to this file',
      ),
    ],
    Output: [
      new Option('--out <file>', 'write the patterns as JSON'),
      new Option('--netlist <file>', "write the PE's gates as Verilog"),
      force,
    ],
  },
  example: {
    purpose: 'write the patterns and the gates of a 4-bit PE.',
    lines: ['atpg array --act-type int4 --weight-type int4 --out patterns.json --netlist gates.v'],
  },
  async run(request) {
    const { flags } = request;
    const spec = readRequestedSpec(request);
    checkOutputs([flags.out, flags.netlist], [request.target, flags.ranking], flags);
    const ranked =
      flags.ranking === undefined
        ? undefined
        : await rankedAtpg(spec, readRanking(flags.ranking, { onWarning: warn }));
    const { netlist, ...tests } = ranked ?? atpg(spec);
    const { chain, stuck, transition } = tests.patterns;
    const rows = [
      ['Fault model', 'Patterns', 'Faults', 'Untestable', 'Detected', 'Of testable', 'Of all'],
      ['Stuck-at', chain.length + stuck.length, ...formatCoverageCells(tests.stuck)],
      ['Transition', transition.length, ...formatCoverageCells(tests.transition)],
    ];
    const lines = [`The PE has ${counted(tests.gates, 'gate')}.`, formatTable(rows, '  ')];
    if (ranked)
      lines.push(
        `The first ${counted(ranked.critical.patterns, 'stuck-at pattern')} test the ${counted(ranked.critical.faults, 'critical fault')}.`,
      );
    const files = writeRequested(
      [
        [flags.out, () => formatJson(tests)],
        [flags.netlist, () => netlist],
      ],
      flags,
    );
    return { json: tests, text: [...lines, ...files].join('\n') };
  },
};
