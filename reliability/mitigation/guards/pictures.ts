// Reads labelled pictures for a network that is built to fit them.
import { InputError } from '../../../core/errors.js';
import type { Warnings } from '../../../core/notices.js';
import { Random } from '../../../core/random.js';
import type { Tensor } from '../../../core/tensor.js';
import { quoted } from '../../../core/wording.js';
import type { Keys } from '../../../formats/tables/sample-table.js';
import { widened } from '../../../formats/tensors/binary.js';
import type { Dataset } from '../../../network/datasets/accuracy.js';
import { isLabels, pick } from '../../../network/datasets/labels.js';
import { openArrays } from '../../../network/datasets/sample-files.js';
import type { Normalisation } from '../../../network/datasets/sample-shape.js';
import { readLabels, readSamples, type Source } from '../../../network/datasets/samples.js';
import { smallNetwork } from '../../../network/training/small-network.js';

export interface PictureOptions extends Normalisation, Warnings {
  inputs: Source;
  labels: Source;
}

export interface Pictures {
  data: Dataset;
  /** The shape of one picture, C × H × W. */
  sample: number[];
  classes: number;
}

function readPictureFile(path: string, warnings: Warnings): { tensor: Tensor; keys?: Keys[] } {
  const arrays = openArrays(path, 'samples', warnings).filter((array) => !isLabels(array));
  const chosen = pick(arrays) ?? arrays.at(0);
  if (!chosen) throw new InputError(`${path} has only labels. Give the pictures as --inputs.`);
  if (arrays.length > 1)
    warnings.onWarning?.(`Of the arrays in ${path}, only ${quoted(chosen.name)} is used.`);
  return { tensor: widened(chosen.read()), keys: chosen.keys };
}

export function readPictures(options: PictureOptions): Pictures {
  const { inputs } = options;
  const { tensor, keys } =
    typeof inputs === 'string' ? readPictureFile(inputs, options) : { tensor: inputs };
  const sample = tensor.shape.length === 3 ? tensor.shape.with(0, 1) : tensor.shape.slice(1);
  const labels = readLabels(options.labels, options, { keys });
  const classes = Array.from(labels).reduce((max, label) => Math.max(max, label), 1) + 1;
  if (labels.length !== tensor.shape[0] || labels.length < 2 || classes > 10_000)
    throw new InputError(
      `There are ${tensor.shape[0]} samples, and ${labels.length} labels of ${classes} classes. Give two samples or more, and a class below 10,000 for each.`,
    );
  const samples = readSamples(smallNetwork(sample, classes, new Random(1)), [tensor], options);
  return { data: { samples, labels }, sample, classes };
}
