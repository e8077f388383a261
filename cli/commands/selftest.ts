import { Option } from 'commander';
import { counted } from '../../core/wording.js';
import { cHeader, functionalTest } from '../../reliability/diagnosis/selftest/export.js';
import { gridOf } from '../../sim/circuit.js';
import {
  checkEnding,
  checkOutputs,
  type Command,
  force,
  requestedCircuit,
  written,
} from '../command.js';
import { coverageCells } from '../coverage.js';
import { table, withStatus } from '../terminal.js';

export const selftest: Command<{ out?: string; seed?: number; force?: boolean; rtl?: never }> = {
  name: 'selftest',
  summary: 'make ordinary jobs that test every PE, with their results, for firmware',
  takesSpec: true,
  options: [new Option('--out <file>', 'write the jobs: .json, or .h for C'), force()],
  async run(request) {
    const { flags } = request;
    const { out } = flags;
    const circuit = requestedCircuit(request);
    checkEnding('--out', out, ['.json', '.h']);
    checkOutputs([out], [request.target], flags);
    const test = await withStatus('Making the test', ({ progress }) =>
      functionalTest(circuit, { seed: flags.seed, onProgress: progress }),
    );
    const content = (): string =>
      /\.h$/i.test(out ?? '')
        ? cHeader(test, gridOf(circuit, 'selftest'))
        : `${JSON.stringify(test)}\n`;
    const files = written([[out, content]], flags);
    const rows = test.jobs.reduce((total, { acts }) => total + acts.length, 0);
    const coverage = [
      ['', 'Faults', 'Out of reach', 'Detected', 'Of those in reach', 'Of all'],
      ['This test', ...coverageCells(test.stuck)],
      ['Random jobs as long', ...coverageCells(test.random)],
    ];
    return {
      json: { ...test, jobs: test.jobs.length, rows, out },
      text: [
        `${counted(test.jobs.length, 'job')}, with ${counted(rows, 'row')} in all. Stuck-at faults in the PEs of a column:`,
        table(coverage, '  '),
        files.at(0) ?? 'Add --out FILE to keep the jobs.',
      ].join('\n'),
    };
  },
};
