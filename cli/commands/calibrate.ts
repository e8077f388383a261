import type { CalibrationOptions } from '../../compiler/abft/calibration.js';
import type { TargetOptions } from '../../compiler/target.js';
import { calibrateGrid } from '../../compiler/targets/float-array.js';
import { counted } from '../../core/wording.js';
import { floatGridOf } from '../../sim/runtime/estimate.js';
import { type Command, requestedCircuit, roundOutputOption, wholeNumber } from '../command.js';
import { withStatus } from '../terminal.js';

type Flags = CalibrationOptions & Pick<TargetOptions, 'roundOutput'> & { rtl?: undefined };

export const calibrate: Command<Flags> = {
  name: 'calibrate',
  summary: "measure V-ABFT's e_max on a float-array",
  takesSpec: true,
  options: [
    wholeNumber('--depth <n>', 'products in each result (default: 1024)', 1, 2 ** 16),
    wholeNumber('--columns <n>', 'columns of the weights (default: 256)', 1, 1024),
    wholeNumber('--trials <n>', 'rows to try (default: 100000)', 1, 2 ** 31),
    roundOutputOption(),
  ],
  async run(request) {
    const grid = floatGridOf(requestedCircuit(request), 'calibrate');
    const result = await withStatus('Calibrating', ({ progress }) =>
      Promise.resolve(calibrateGrid(grid, { ...request.flags, onProgress: progress })),
    );
    const { depth, columns, trials, largest, eMax } = result;
    return {
      json: result,
      text:
        `In ${counted(trials, 'row')} by ${depth} × ${columns} weights, a row's sum was at most ${largest.toExponential(2)} of its checksum off.\n` +
        `Use --e-max ${eMax.toExponential(2)}.`,
    };
  },
};
