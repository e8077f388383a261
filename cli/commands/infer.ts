import { extname } from 'node:path';
import { Option } from 'commander';
import { computesInFloat, infer, outputNpy, outputsNpz } from '../../api/inference.js';
import { counted, quoted } from '../../core/wording.js';
import { type WriteOptions, writeOutput } from '../../host/output-files.js';
import type { Inference, InferOptions } from '../../sim/runtime/infer.js';
import type { Command } from '../command.js';
import { force } from '../flags/common.js';
import { DEVICE_FLAGS } from '../flags/device.js';
import { RECOVERY_FLAGS, stuck } from '../flags/faults.js';
import {
  EXAMPLE_NETWORK,
  mapping,
  networkFiles,
  type NetworkFlags,
  networkTopics,
  requireNetwork,
} from '../flags/network.js';
import { targetOption } from '../flags/tensors.js';
import { checkExtension, checkOutputs } from '../outputs.js';
import { readRequestedSpec } from '../requested-spec.js';
import { withStatus } from '../status.js';
import { percent, warn } from '../terminal.js';

type Flags = Omit<InferOptions, keyof NetworkFlags> &
  NetworkFlags & { out?: string; faultMap?: string };

export const command: Command<Flags> = {
  description:
    'Runs an ONNX or TFLite model with its GEMMs and convolutions on a design, and its other operators on the host. ' +
    "A float model is first quantised or rounded to the design's types. Exits with 1 if an alarm leaves the output in doubt.",
  spec: 'required',
  flags: {
    ...networkTopics('all'),
    'How to run it': [
      new Option('--float', 'run the model unchanged on the host, without the design'),
      new Option(
        '--no-baseline',
        'skip the extra run that measures the accuracy before quantisation',
      ),
      ...['prune', 'eMax', 'mode'].map(targetOption),
      mapping,
    ],
    'Faults and recovery': [stuck, ...RECOVERY_FLAGS],
    Simulation: [
      ...DEVICE_FLAGS,
      new Option(
        '--cycle-model',
        'step the golden model through every cycle, which is slower and gives the same bits',
      ),
    ],
    Output: [
      new Option(
        '--out <file>',
        "write the model's first output as .npy, or all its outputs as .npz",
      ),
      force,
    ],
  },
  example: {
    purpose: 'classify 50 Fashion-MNIST images on an 8×8 int8 array.',
    lines: [`infer array ${EXAMPLE_NETWORK} --limit 50`],
  },
  async run(request) {
    const { flags } = request;
    const { out } = flags;
    const spec = readRequestedSpec(request);
    const float = computesInFloat(spec, flags.rtl);
    checkExtension('--out', out, ['.npy', '.npz']);
    const allOutputs = extname(out ?? '').toLowerCase() === '.npz';
    checkOutputs(
      [out, flags.waves],
      [request.target, flags.faultMap, ...networkFiles(flags)],
      flags,
    );
    const result = await withStatus('Running the network', ({ note, progress }) =>
      infer(spec, {
        ...flags,
        ...requireNetwork(flags),
        allOutputs,
        onSetUp: note,
        onProgress: progress,
      }),
    );
    if (out !== undefined) writeModelOutputs(out, result, flags);
    return {
      json: { ...result, output: undefined, outputs: undefined, shape: result.output.shape, out },
      text: formatInference(result, out, float),
      exitCode: result.trusted ? 0 : 1,
    };
  },
};

function writeModelOutputs(out: string, result: Inference, options: WriteOptions): void {
  const { output, outputs, outputNames, format } = result;
  writeOutput(
    out,
    outputs ? outputsNpz(outputNames, outputs, format) : outputNpy(output, format),
    options,
  );
  const [first, ...others] = outputNames.map(quoted);
  if (!outputs && others.length > 0)
    warn(`${out} has only the output ${first}. End its name in .npz for ${others.join(', ')} too.`);
}

function formatInference(result: Inference, out: string | undefined, float: boolean): string {
  const { samples, on, cycles, pruned } = result;
  const cost =
    on === 'host'
      ? ''
      : `: ${counted(Math.round(cycles / samples), 'cycle')} of the array for each`;
  const lines = [
    `Ran ${counted(samples, 'sample')} on ${on}${cost}.`,
    result.modes && `Modes of the layers: ${result.modes.join()}.`,
    pruned > 0 && `--prune set ${counted(pruned, 'weight')} to zero.`,
    formatAccuracy(result, float),
    result.alarms > 0 && formatAlarms(result, float),
    out !== undefined && `Wrote ${out}.`,
  ];
  return lines.filter(Boolean).join('\n');
}

function formatAccuracy({ accuracy, floatAccuracy, pruned }: Inference, float: boolean): string {
  if (accuracy === null) return 'Add --labels FILE for the accuracy.';
  if (floatAccuracy === null) return `Accuracy: ${percent(accuracy)}.`;
  const conversion = float ? 'rounding' : 'quantising';
  const change = pruned > 0 ? 'quantising and pruning' : conversion;
  return `Accuracy: ${percent(accuracy)}; ${percent(floatAccuracy)} before ${change}.`;
}

function formatAlarms({ alarms, correctedAlarms, trusted }: Inference, float: boolean): string {
  if (!trusted) return `ALARM in ${counted(alarms, 'check')}: do not trust the output.`;
  const cleared = `${counted(alarms, 'alarm')}, cleared by`;
  if (float) return `${cleared} the host, which corrected ${counted(correctedAlarms, 'result')}.`;
  return `${cleared} ${alarms === correctedAlarms ? 'the vote' : 'running jobs again'}.`;
}
