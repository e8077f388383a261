// The flags by which a command takes a network and its samples.
import { InvalidArgumentError, Option } from 'commander';
import { InputError } from '../../core/errors.js';
import { CALIBRATION_SAMPLES, type NetworkOptions } from '../../network/datasets/load.js';
import { wholeNumber } from '../command.js';
import { warn } from '../terminal.js';

export type NetworkFlags = Omit<NetworkOptions, 'model' | 'inputs' | 'labels' | 'calibration'> & {
  model?: string;
  inputs?: string[];
  labels?: string;
  calibration?: string[];
  mapping?: string;
};

/** A number, or a fraction such as 1/255. */
function numberIn(text: string): number {
  const [above, below = '1', extra] = text.split('/');
  const value = Number(above.trim() || NaN) / Number(below);
  if (Number.isFinite(value) && !extra) return value;
  throw new InvalidArgumentError(
    'Give a number such as 0.5 or 1/255; for each channel, put commas between.',
  );
}

export function files(flags: string, description: string): Option {
  return new Option(flags, description).argParser((text, earlier: string[] = []) => [
    ...earlier,
    text,
  ]);
}

export function networkOptions(limit: string): Option[] {
  const numbers = (text: string): number[] => text.split(',').map(numberIn);
  return [
    new Option('--model <file>', 'an ONNX model'),
    files(
      '--inputs <path>',
      'its samples: npy, npz, IDX, .pb, or a folder of pictures; repeat it for several inputs',
    ),
    new Option('--labels <file>', 'the class of each sample'),
    wholeNumber('--limit <n>', `use only the first samples (default: ${limit})`, 1, 2 ** 31),
    new Option('--scale <factor>', 'multiply the inputs by this, such as 1/255').argParser(
      numberIn,
    ),
    new Option('--mean <numbers>', 'then subtract this: one number, or one a channel').argParser(
      numbers,
    ),
    new Option('--deviation <numbers>', 'then divide by this').argParser(numbers),
    files(
      '--calibration <path>',
      "the samples that set a float model's scales (default: the inputs)",
    ),
    wholeNumber(
      '--calibration-samples <n>',
      `how many of them to use (default: ${CALIBRATION_SAMPLES})`,
      1,
      2 ** 31,
    ),
  ];
}

export function networkFiles({
  model,
  inputs = [],
  labels,
  calibration = [],
  mapping,
}: NetworkFlags): (string | undefined)[] {
  return [model, labels, mapping, ...inputs, ...calibration];
}

export function networkOf(flags: NetworkFlags): NetworkOptions {
  const { model, inputs } = flags;
  if (model !== undefined && inputs !== undefined)
    return { ...flags, model, inputs, onWarning: warn };
  throw new InputError(
    `--${model === undefined ? 'model' : 'inputs'} is missing. Give --model FILE.onnx and --inputs FILE.`,
  );
}
