import { z } from 'zod';
import { times } from '../../core/arrays.js';
import { Effect } from '../../core/effect.js';
import { InputError } from '../../core/errors.js';
import type { FormatName } from '../../core/float-format.js';
import { filled, rowOf, type Tensor, zeros } from '../../core/tensor.js';
import { oneOf } from '../../core/wording.js';
import type { FloatHardware } from '../../generators/float-array/generator.js';
import type { FloatGrid } from '../../golden/float-gemm.js';
import { floatGemm } from '../../golden/product.js';
import { Abft, type AbftResult, extraColumns, fails } from '../abft/abft.js';
import { calibrateEMax, type Calibration, type CalibrationOptions } from '../abft/calibration.js';
import { linksIn, mitigationFor } from '../mitigations.js';
import { floatOperands } from '../operands.js';
import { option, type OptionsOf, recoveryOptions } from '../options.js';
import type { Program } from '../program.js';
import type { MatrixUnit, Target } from '../target.js';
import { arrayTarget, cyclesOf } from './array.js';
import { FloatJobs } from './float-jobs.js';

const SAMPLE_ROWS = 32;

export const floatOptions = z.object({
  eMax: option(z.number().gt(0).max(1), {
    description:
      "V-ABFT's largest relative rounding error of a checksum (default: calibrated for each product's depth)",
    allowed: 'a number above 0 and up to 1, such as 2e-6',
    placeholder: 'share',
  }),
  roundOutput: option(z.enum(['after-check', 'before-check']), {
    description: "round the results to the operands' format, either after-check or before-check",
    allowed: 'after-check or before-check',
    placeholder: 'when',
  }),
  faultMap: recoveryOptions.shape.faultMap,
});

type FloatOptions = OptionsOf<typeof floatOptions>;

/** Settings for a fast calibration. Few columns give a slightly larger error than many, and a wide margin makes up for few rows. */
function quickCalibration(depth: number): CalibrationOptions {
  const trials = Math.max(32, Math.min(1024, Math.floor(2 ** 20 / depth)));
  return { depth, columns: 8, trials, margin: 2 };
}

function formatsOf(
  { input, sum }: FloatGrid,
  roundOutput: FloatOptions['roundOutput'],
): Record<'format' | 'checked', FormatName> {
  if (roundOutput !== undefined)
    oneOf('--round-output', roundOutput, ['after-check', 'before-check']);
  return { format: input.name, checked: (roundOutput === 'before-check' ? input : sum).name };
}

export function calibrateGrid(
  grid: FloatGrid,
  options: CalibrationOptions & Pick<FloatOptions, 'roundOutput'>,
): Calibration {
  const multiply = (a: Tensor, w: Tensor): Tensor =>
    roundedIf(options.roundOutput === 'before-check', floatGemm(a, w, grid), grid);
  return calibrateEMax(multiply, { ...options, ...formatsOf(grid, options.roundOutput) });
}

function roundedIf(wanted: boolean, tensor: Tensor, { input }: FloatGrid): Tensor {
  const rounded = wanted ? filled(tensor.shape, (at) => input.round(tensor.data[at])) : tensor;
  return { shape: rounded.shape, data: rounded.data, float: true };
}

/** Compiles `A × W` with its checksum columns, tile by tile. A run that mitigates a stuck bit is not checked. */
export function floatTarget({ layout, grid, check }: FloatHardware): Target<typeof floatOptions> {
  const { input, sum, rows, cols } = grid;
  const unit = arrayTarget({ layout }).matrix as MatrixUnit;
  const calibrated = new Map<string, number>();

  function abftFor(operands: Record<'a' | 'w', Tensor>, options: FloatOptions): Abft | undefined {
    const { eMax, roundOutput } = options;
    const formats = formatsOf(grid, roundOutput);
    const [depth] = operands.w.shape;
    if (check !== 'v-abft' && eMax !== undefined)
      throw new InputError('--e-max is for V-ABFT. Leave out it or --check.');
    if (check === 'none') return undefined;
    const key = `${depth} ${formats.checked}`;
    if (check === 'v-abft' && eMax === undefined && !calibrated.has(key))
      calibrated.set(key, calibrateGrid(grid, { ...quickCalibration(depth), roundOutput }).eMax);
    return new Abft(operands, { ...formats, method: check, eMax: eMax ?? calibrated.get(key) });
  }

  return {
    matrix: {
      ...unit,
      float: grid,
      cycles: (gemm) =>
        unit.cycles({
          ...gemm,
          n: gemm.n + (check === 'none' ? 0 : extraColumns(gemm.n, input, sum)),
        }),
      errorsIn: ({ w }, wrong) =>
        new Map(
          times(wrong.length / 3, (at) => [
            wrong[3 * at] * w.shape[1] + wrong[3 * at + 1],
            wrong[3 * at + 2],
          ]),
        ),
      checksOn(w) {
        const abft = abftFor({ a: zeros(1, w.shape[0]), w }, {});
        return (
          abft && {
            weights: abft.weights,
            fails: (acts, results) => abft.checksOf(0, results, acts).some(fails),
          }
        );
      },
    },
    operands: ['a', 'w'],
    options: floatOptions,
    sample: (random) => ({
      a: filled([SAMPLE_ROWS, 2 * rows], () => random.normal()),
      w: filled([2 * rows, cols], () => random.normal()),
    }),
    compile(given, options): Program {
      const { a, w } = floatOperands(given, input);
      const { faultMap, roundOutput } = options;
      const mitigation =
        faultMap === undefined ? undefined : mitigationFor(grid, linksIn(faultMap, grid, options));
      const abft = faultMap === undefined ? abftFor({ a, w }, options) : undefined;
      const jobs = new FloatJobs({ a, w: abft?.weights ?? w }, grid, mitigation);
      const asChecked = (raw: Tensor): Tensor =>
        roundedIf(roundOutput === 'before-check', raw, grid);
      const finish = (raw: Tensor): AbftResult => {
        const result = abft?.verify(asChecked(raw)) ?? {
          output: raw,
          checks: 0,
          alarms: [],
          trusted: true,
        };
        return { ...result, output: roundedIf(roundOutput !== undefined, result.output, grid) };
      };
      return {
        shape: jobs.shape,
        sum: sum.lane,
        jobs: jobs.count,
        job: (index) => jobs.job(index),
        usedLanes: (index) => jobs.usedLanes(index),
        idealCycles: (a.shape[0] * w.data.length) / (rows * cols),
        timeoutCycles: 2 * layout.latency,
        pruned: 0,
        host: {
          atOnce: (stuck) => jobs.atOnce(stuck),
          cycles: cyclesOf(layout, jobs.count, a.shape[0]),
          finish,
          judge: (effect) =>
            judged(effect, jobs, {
              abft,
              asChecked,
              width: w.shape[1],
              round: (value) => (roundOutput ? input.round(value) : value),
            }),
        },
      };
    },
  };
}

interface Judging {
  abft: Abft | undefined;
  asChecked: (raw: Tensor) => Tensor;
  /** Columns of the output, without the checksum columns. */
  width: number;
  /** Applies `--round-output` to one value. */
  round: (value: number) => number;
}

/** A result counts as wrong if the array gave it wrong, even if the host then corrects it. */
function judged(
  atPort: Effect,
  jobs: FloatJobs,
  { abft, asChecked, width, round }: Judging,
): Effect {
  const effect = Object.assign(new Effect(), { ended: atPort.ended });
  const { rows, strays } = jobs.spoiled(atPort.errors);
  effect.wrong = strays;
  for (const [row, data] of rows) {
    const clean = rowOf(jobs.clean, row);
    for (let col = 0; col < width; col++) {
      if (!Object.is(round(data[col]), round(clean[col]))) effect.addWrong(row, col, data[col]);
    }
    const checks = abft?.checksOf(row, asChecked({ shape: [data.length], data }).data);
    effect.alarm ||= checks?.some(fails) ?? false;
  }
  return effect;
}
