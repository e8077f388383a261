import { extname } from 'node:path';
import { Option } from 'commander';
import { counted, quoted } from '../../core/wording.js';
import { writeOutput } from '../../host/output-files.js';
import { outputNpy, outputsNpz } from '../../network/datasets/output-arrays.js';
import { inferCircuit, type Inference, type InferOptions } from '../../sim/runtime/infer.js';
import {
  checkEnding,
  checkOutputs,
  type Command,
  deviceOptions,
  eMaxOption,
  mappingOption,
  modeOption,
  recoveryOptions,
  requestedCircuit,
  retries,
} from '../command.js';
import { networkFiles, type NetworkFlags, networkOf, networkOptions } from '../flags/network.js';
import { percent, warn, withStatus } from '../terminal.js';

type Flags = Omit<InferOptions, keyof NetworkFlags> &
  NetworkFlags & { out?: string; faultMap?: string };

export const infer: Command<Flags> = {
  name: 'infer',
  summary: 'run an ONNX model, with its GEMMs and convolutions on a design',
  takesSpec: true,
  options: [
    ...networkOptions('all'),
    new Option('--prune', 'drop the smallest weights to make each layer as sparse as the array'),
    new Option('--out <file>', "write all the model's outputs as .npz, or its first as .npy"),
    new Option(
      '--cycle-model',
      'step the golden model through every cycle: slow, and the same bits',
    ),
    new Option('--float', 'run the model as it is, on the host alone'),
    new Option('--no-baseline', 'leave out the accuracy before quantising'),
    modeOption(),
    mappingOption(),
    eMaxOption(),
    ...recoveryOptions(),
    retries(),
    ...deviceOptions('golden'),
  ],
  async run(request) {
    const { flags } = request;
    const { out } = flags;
    const circuit = requestedCircuit(request);
    checkEnding('--out', out, ['.npy', '.npz']);
    const allOutputs = extname(out ?? '').toLowerCase() === '.npz';
    checkOutputs(
      [out, flags.waves],
      [request.target, flags.faultMap, ...networkFiles(flags)],
      flags,
    );
    const result = await withStatus(`Inferring on ${circuit.design}`, ({ progress }) =>
      inferCircuit(circuit, { ...flags, ...networkOf(flags), allOutputs, onProgress: progress }),
    );
    const { output, outputs, ...counts } = result;
    const [first, ...others] = result.outputNames;
    if (out !== undefined) {
      writeOutput(
        out,
        outputs ? outputsNpz(result.outputNames, outputs) : outputNpy(output),
        flags,
      );
      if (!outputs && others.length > 0)
        warn(
          `${out} has only the output ${quoted(first)}. End its name in .npz for ${others.map(quoted).join(', ')} too.`,
        );
    }
    return {
      json: { ...counts, shape: output.shape, out },
      text: account(result, out, circuit.target?.matrix?.float !== undefined),
      exitCode: result.trusted ? 0 : 1,
    };
  },
};

function account(result: Inference, out: string | undefined, float: boolean): string {
  const { samples, on, cycles, accuracy, floatAccuracy, pruned, alarms, trusted } = result;
  const change = pruned > 0 ? 'quantising and pruning' : float ? 'rounding' : 'quantising';
  const cure = alarms === result.correctedAlarms ? 'the vote' : 'running jobs again';
  return [
    `Ran ${counted(samples, 'sample')} on ${on}${on === 'host' ? '' : `: ${counted(Math.round(cycles / samples), 'cycle')} of the array for each`}.`,
    result.modes && `Modes of the layers: ${result.modes.join()}.`,
    pruned > 0 && `--prune set ${counted(pruned, 'weight')} to zero.`,
    accuracy === null
      ? 'Add --labels FILE for the accuracy.'
      : `Accuracy: ${percent(accuracy)}${floatAccuracy === null ? '' : `; ${percent(floatAccuracy)} before ${change}`}.`,
    alarms > 0 &&
      (trusted
        ? `${counted(alarms, 'alarm')}, cleared by ${float ? `the host, which corrected ${counted(result.correctedAlarms, 'result')}` : cure}.`
        : `ALARM in ${counted(alarms, 'check')}: do not trust the output.`),
    out !== undefined && `Wrote ${out}.`,
  ]
    .filter(Boolean)
    .join('\n');
}
