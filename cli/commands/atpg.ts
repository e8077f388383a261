import { Option } from 'commander';
import { counted } from '../../core/wording.js';
import { peSource } from '../../generators/array/pe.js';
import { cachedPeTests } from '../../reliability/diagnosis/atpg/cached-tests.js';
import { criticalFirst } from '../../reliability/diagnosis/criticality/critical-first.js';
import { readRanking } from '../../reliability/diagnosis/criticality/ranking.js';
import { anyGridOf } from '../../sim/circuit.js';
import {
  checkOutputs,
  type Command,
  force,
  jsonText,
  requestedCircuit,
  written,
} from '../command.js';
import { coverageCells } from '../coverage.js';
import { table, warn } from '../terminal.js';

type Flags = Partial<Record<'out' | 'netlist' | 'ranking', string>> & {
  force?: boolean;
  rtl?: never;
};

export const atpg: Command<Flags> = {
  name: 'atpg',
  summary: "make stuck-at and transition patterns for the gates of a design's PE",
  takesSpec: true,
  options: [
    new Option('--out <file>', 'write the patterns as JSON'),
    new Option('--netlist <file>', 'write the gates as Verilog'),
    new Option('--ranking <file>', 'test the critical faults of this list from rank first'),
    force(),
  ],
  async run(request) {
    const { flags } = request;
    const source = peSource(anyGridOf(requestedCircuit(request), 'atpg'));
    checkOutputs([flags.out, flags.netlist], [request.target, flags.ranking], flags);
    const ranked =
      flags.ranking === undefined
        ? undefined
        : await criticalFirst(source, readRanking(flags.ranking, { onWarning: warn }));
    const { netlist, ...tests } = ranked ?? cachedPeTests(source);
    const order = ranked
      ? [
          `The first ${counted(ranked.critical.patterns, 'stuck-at pattern')} are for the ${counted(ranked.critical.faults, 'critical fault')}.`,
        ]
      : [];
    const { chain, stuck, transition } = tests.patterns;
    const rows = [
      ['', 'Patterns', 'Faults', 'Untestable', 'Detected', 'Of the testable', 'Of all'],
      ['Stuck-at', chain.length + stuck.length, ...coverageCells(tests.stuck)],
      ['Transition', transition.length, ...coverageCells(tests.transition)],
    ];
    const files = written(
      [
        [flags.out, () => jsonText(tests)],
        [flags.netlist, () => netlist],
      ],
      flags,
    );
    return {
      json: tests,
      text: [
        `The PE has ${counted(tests.gates, 'gate')}.`,
        table(rows, '  '),
        ...order,
        ...files,
      ].join('\n'),
    };
  },
};
