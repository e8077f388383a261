import { Option } from 'commander';
import { counted } from '../../core/wording.js';
import { peSource } from '../../generators/array/pe.js';
import { cachedPeTests } from '../../reliability/gates/cached-tests.js';
import { gridOf } from '../../sim/design.js';
import {
  checkOutputs,
  type Command,
  force,
  jsonText,
  requestedCircuit,
  written,
} from '../command.js';
import { coverageCells } from '../coverage.js';
import { table } from '../terminal.js';

export const atpg: Command<{ out?: string; netlist?: string; force?: boolean; rtl?: never }> = {
  name: 'atpg',
  summary: "make stuck-at and transition patterns for the gates of a design's PE",
  takesSpec: true,
  options: [
    new Option('--out <file>', 'write the patterns as JSON'),
    new Option('--netlist <file>', 'write the gates as Verilog'),
    force(),
  ],
  run(request) {
    const { flags } = request;
    const layout = gridOf(requestedCircuit(request), 'atpg');
    checkOutputs([flags.out, flags.netlist], [request.target], flags);
    const { netlist, ...tests } = cachedPeTests(peSource(layout));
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
      text: [`The PE has ${counted(tests.gates, 'gate')}.`, table(rows, '  '), ...files].join('\n'),
    };
  },
};
