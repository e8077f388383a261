import { calibrate } from '../../api/tensors.js';
import type { CalibrationOptions } from '../../compiler/abft/calibration.js';
import { counted } from '../../core/wording.js';
import type { RunOptions } from '../../sim/runtime/run.js';
import type { Command } from '../command.js';
import { targetOption } from '../flags/tensors.js';
import { wholeNumber } from '../flags/values.js';
import { readRequestedSpec } from '../requested-spec.js';
import { withStatus } from '../status.js';

export const command: Command<CalibrationOptions & Pick<RunOptions, 'roundOutput'>> = {
  description:
    "Measures e_max for V-ABFT, the checksum test of float-array. e_max is the most that rounding alone moves a row's sum " +
    'away from its checksum, relative to that checksum, plus a margin of 20%. Give the result to "run" or "infer" as --e-max.',
  spec: 'required',
  flags: {
    'Random products to measure': [
      wholeNumber(
        '--depth <n>',
        'rows of the weights, and so terms in each sum (default: 1024)',
        1,
        2 ** 16,
      ),
      wholeNumber('--columns <n>', 'columns of the weights (default: 256)', 1, 1024),
      wholeNumber('--trials <n>', 'rows of activations to multiply (default: 100000)', 1, 2 ** 31),
      targetOption('roundOutput'),
    ],
  },
  example: {
    purpose: 'calibrate a bf16 array for 64 × 16 weights.',
    lines: ['calibrate float-array --format bf16 --depth 64 --columns 16 --trials 1000'],
  },
  async run(request) {
    const spec = readRequestedSpec(request);
    const result = await withStatus('Calibrating', ({ progress }) =>
      Promise.resolve(calibrate(spec, { ...request.flags, onProgress: progress })),
    );
    const { depth, columns, trials, largest, eMax } = result;
    return {
      json: result,
      text:
        `Multiplied ${counted(trials, 'row')} by ${depth} × ${columns} weights.\n` +
        `The largest relative difference between a row's sum and its checksum was ${largest.toExponential(2)}.\n` +
        `Use --e-max ${eMax.toExponential(2)}.`,
    };
  },
};
