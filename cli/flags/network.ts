// Flags that give a command a network and its samples.
import { InvalidArgumentError, Option } from 'commander';
import { CALIBRATION_SAMPLES } from '../../api/inference.js';
import { InputError } from '../../core/errors.js';
import type { NetworkOptions } from '../../network/datasets/load.js';
import { warn } from '../terminal.js';
import { repeatable, wholeNumber } from './values.js';

export type NetworkFlags = Omit<NetworkOptions, 'model' | 'inputs' | 'labels' | 'calibration'> & {
  model?: string;
  inputs?: string[];
  labels?: string;
  calibration?: string[];
  mapping?: string;
};

/** The small network in examples/, for the commands' examples. */
export const EXAMPLE_MODEL = '--model examples/fashion/model.onnx';
export const EXAMPLE_SAMPLES =
  '--inputs examples/fashion/images.idx.gz --labels examples/fashion/labels.idx.gz --scale 1/255';
export const EXAMPLE_NETWORK = `${EXAMPLE_MODEL} ${EXAMPLE_SAMPLES}`;

/** Parses a number, or a fraction such as 1/255. */
function parseFraction(text: string): number {
  const [numerator, denominator = '1', extra] = text.split('/');
  const value = Number(numerator.trim() || NaN) / Number(denominator);
  if (Number.isFinite(value) && !extra) return value;
  throw new InvalidArgumentError(
    'Give a number such as 0.5 or 1/255, or one for each channel with commas between.',
  );
}

function parseFractions(text: string): number[] {
  return text.split(',').map(parseFraction);
}

export const model = new Option('--model <file>', 'the network, as an ONNX or TFLite model');

export const labels = new Option('--labels <file>', 'the true class of each sample');

export const mapping = new Option(
  '--mapping <file>',
  'take each layer\'s redundancy mode from a file that "plan --out" wrote (for fortalesa)',
);

export const NORMALISATION_FLAGS = [
  new Option('--scale <factor>', 'multiply the samples by this factor, such as 1/255').argParser(
    parseFraction,
  ),
  new Option(
    '--mean <numbers>',
    'subtract this mean after scaling: one number, or one per channel with commas between',
  ).argParser(parseFractions),
  new Option(
    '--deviation <numbers>',
    'divide by this standard deviation after subtracting the mean',
  ).argParser(parseFractions),
];

/** Returns two topics of a command's flags. `defaultLimit` says which samples it uses without `--limit`. */
export function networkTopics(
  defaultLimit: string,
  extra: Option[] = [],
): Record<string, Option[]> {
  return {
    Network: [
      model,
      repeatable(
        '--inputs <path>',
        'the samples: npy, npz, CSV, IDX, .pb or a folder of pictures; repeat it for a model with several inputs',
      ),
      labels,
      wholeNumber(
        '--limit <n>',
        `use only the first n samples (default: ${defaultLimit})`,
        1,
        2 ** 31,
      ),
      ...extra,
    ],
    'Preprocessing and quantisation': [
      ...NORMALISATION_FLAGS,
      repeatable(
        '--calibration <path>',
        "samples from which to choose a float model's quantisation scales (default: those of --inputs)",
      ),
      wholeNumber(
        '--calibration-samples <n>',
        `how many calibration samples to use (default: ${CALIBRATION_SAMPLES})`,
        1,
        2 ** 31,
      ),
    ],
  };
}

/** Lists the files that the flags name, so that no output replaces one. */
export function networkFiles(flags: NetworkFlags): (string | undefined)[] {
  const { inputs = [], calibration = [] } = flags;
  return [flags.model, flags.labels, flags.mapping, ...inputs, ...calibration];
}

export function requireNetwork(flags: NetworkFlags): NetworkOptions {
  const { model, inputs } = flags;
  if (model !== undefined && inputs !== undefined)
    return { ...flags, model, inputs, onWarning: warn };
  throw new InputError(
    `--${model === undefined ? 'model' : 'inputs'} is missing. Give --model FILE and --inputs FILE.`,
  );
}
