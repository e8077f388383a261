// Compares fault-aware fine-tuning (faFT) with the same fine-tuning on a fault-free array.
import { percent } from '../../cli/terminal.js';
import { mapOfLinks } from '../../compiler/mitigations.js';
import { deviationOf, meanOf } from '../../core/arrays.js';
import { zScore } from '../../core/statistics.js';
import { buildCircuit } from '../../designs/spec.js';
import type { StuckLink } from '../../golden/float-gemm.js';
import { hitsOn } from '../../network/datasets/accuracy.js';
import { loadLabelled } from '../../network/datasets/load.js';
import { GraphEditor } from '../../network/graph-editor.js';
import { stuckProduct } from '../../reliability/mitigation/guards/training-faults.js';
import { faft } from '../../reliability/mitigation/repair/methods/stuck-bit.js';
import { splitSamples } from '../../reliability/mitigation/repair/samples.js';
import { floatGridOf, matrixUnitOf } from '../../sim/runtime/estimate.js';
import { RESIDUAL, WHOLE_EXAMPLE } from '../lib/example.js';
import type { Rows } from '../lib/markdown.js';

const OPTIONS = { ...WHOLE_EXAMPLE, model: RESIDUAL.float, limit: 2000 };
const STEPS = 100;

/** The default of `repair`, and a tenth of it. */
const LEARNING_RATES = [0.001, 0.0001];
/** The paper's worst case: the top fraction bit of a down link, stuck at 1. */
const STUCK: StuckLink[] = [{ site: 'sum', row: 7, col: 0, bit: 22, value: 1 }];
/** LeNet in float32, from the paper's Table IV: with no fault, with the fault, and after faFT. */
const PAPER = '63.9%, 56.2% to 57.4%, 63.0% to 63.4%';

/** The mean gain in percentage points, with the 95% margin of a comparison on the same samples. */
function formatGain(hits: number[], baseline: number[]): string {
  const gains = hits.map((hit, at) => 100 * (hit - baseline[at]));
  const margin = (zScore() * deviationOf(gains)) / Math.sqrt(gains.length);
  return `${meanOf(gains).toFixed(1).replace('-', '−')} ± ${margin.toFixed(1)}`;
}

export async function fineTuning(): Promise<Rows> {
  const circuit = buildCircuit({ design: 'float-array', format: 'fp32' });
  const grid = floatGridOf(circuit, 'faft');
  const loaded = loadLabelled(OPTIONS);
  const { training: trainingSet, heldOut } = splitSamples(loaded, OPTIONS);
  const editor = await GraphEditor.of(loaded.network, loaded.samples.feed(0));
  const calibration = { samples: trainingSet.samples, count: undefined };
  const score = (model: GraphEditor, links = STUCK): Promise<number[]> =>
    hitsOn(model.network(), heldOut, {
      precision: matrixUnitOf(circuit),
      multiply: (product) => stuckProduct(product, grid, links),
    });
  const untuned = [await score(editor, []), await score(editor)];
  const table: Rows = [
    ['Learning rate', 'No fault', 'Stuck', 'Plain tuning', 'faFT', 'faFT minus plain', 'Paper'],
  ];
  for (const learningRate of LEARNING_RATES) {
    const task = { circuit, editor, trainingSet, calibration, learningRate, steps: STEPS, seed: 1 };
    const models = await faft.repair(task, [[], STUCK].map(mapOfLinks));
    const plain = await score(models[0].editor);
    const aware = await score(models[1].editor);
    const accuracies = [...untuned, plain, aware].map((hits) => percent(meanOf(hits), 1));
    table.push([String(learningRate), ...accuracies, formatGain(aware, plain), PAPER]);
  }
  return table;
}
