import { Option } from 'commander';
import { formatSelfTestHeader, selfTest } from '../../api/diagnosis.js';
import { counted } from '../../core/wording.js';
import type { Command } from '../command.js';
import { formatCoverageCells } from '../coverage.js';
import { force } from '../flags/common.js';
import { checkExtension, checkOutputs, writeRequested } from '../outputs.js';
import { readRequestedSpec } from '../requested-spec.js';
import { withStatus } from '../status.js';
import { formatTable } from '../table.js';

export const command: Command<{ out?: string; seed?: number; force?: boolean }> = {
  description:
    'Makes ordinary jobs, with their expected results, that test every PE of array or ftmu for stuck-at faults. ' +
    'Firmware can run them in the field, with no test hardware. It needs the CaDiCaL solver.',
  spec: 'required',
  flags: {
    Output: [new Option('--out <file>', 'write the jobs as .json, or as a C header (.h)'), force],
  },
  example: {
    purpose: 'write the test of a 2×2 array of 4-bit PEs as a C header.',
    lines: ['selftest array --rows 2 --cols 2 --act-type int4 --weight-type int4 --out selftest.h'],
  },
  async run(request) {
    const { flags } = request;
    const { out } = flags;
    const spec = readRequestedSpec(request);
    checkExtension('--out', out, ['.json', '.h']);
    checkOutputs([out], [request.target], flags);
    const test = await withStatus('Making the test', ({ progress }) =>
      selfTest(spec, { seed: flags.seed, onProgress: progress }),
    );
    const content = (): string =>
      /\.h$/i.test(out ?? '') ? formatSelfTestHeader(spec, test) : `${JSON.stringify(test)}\n`;
    const files = writeRequested([[out, content]], flags);
    const rows = test.jobs.reduce((total, { acts }) => total + acts.length, 0);
    const coverage = [
      ['Jobs', 'Faults', 'Untestable', 'Detected', 'Of testable', 'Of all'],
      ['This test', ...formatCoverageCells(test.stuck)],
      ['Random, same length', ...formatCoverageCells(test.random)],
    ];
    return {
      json: { ...test, jobs: test.jobs.length, rows, out },
      text: [
        `The test has ${counted(test.jobs.length, 'job')}, with ${counted(rows, 'row')} of activations in all.`,
        'Coverage of the stuck-at faults in the PEs of one column:',
        formatTable(coverage, '  '),
        files.at(0) ?? 'Add --out FILE to keep the jobs.',
      ].join('\n'),
    };
  },
};
