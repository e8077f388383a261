// SalvageDNN, after Hanif and Shafique: reorders the filters so that the least salient weights land
// on disconnected PEs.
import { times } from '../../../../core/arrays.js';
import { oneOf } from '../../../../core/wording.js';
import { type ChannelGroup, channelGroups } from '../../../../network/channels.js';
import { CALIBRATION_SAMPLES } from '../../../../network/datasets/load.js';
import type { GraphEditor } from '../../../../network/graph-editor.js';
import { stridesOf, type Value } from '../../../../network/value.js';
import { ASSIGNMENTS, costOf } from '../assignment.js';
import { faultyPes } from '../defects/pes.js';
import { eachChip, type Method, type Task } from '../method.js';
import { type Lost, lostOn, pruneLost, routedLayout } from '../pruning.js';
import { propagateSaliency } from '../saliency.js';

/** For each column of the array, the saliency that each filter would lose if mapped to it. */
function computeCosts(
  editor: GraphEditor,
  { layers, size }: ChannelGroup,
  { lost, cols, scores }: { lost: Lost; cols: number; scores: Float64Array | undefined },
): Float64Array[] {
  return times(Math.min(cols, size), (col) => {
    const costs = new Float64Array(size);
    for (const layer of layers) {
      const { data } = editor.constant(layer.inputs[1]);
      editor.forEachWeight(layer, (place, k, n) => {
        if (lost(k, col)) costs[n] += Math.abs(data[place]) * (scores?.[n] ?? 1);
      });
    }
    return costs;
  });
}

async function channelMeans(
  { calibration }: Task,
  editor: GraphEditor,
  name: string,
  axis: number,
): Promise<Float64Array> {
  const network = editor.network();
  const shape = editor.shapeOf(name);
  const sums = new Float64Array(shape[axis]);
  const inner = stridesOf(shape)[axis];
  const count = Math.min(calibration.samples.count, calibration.count ?? CALIBRATION_SAMPLES);
  for (let sample = 0; sample < count; sample++) {
    const { data } = (await network.run(calibration.samples.feed(sample))).get(name) as Value;
    const share = sums.length / data.length / count;
    for (let at = 0; at < data.length; at++)
      sums[Math.floor(at / inner) % sums.length] += share * data[at];
  }
  return sums;
}

/** Adjusts the biases, layer by layer, to restore each channel's mean from before pruning. */
async function compensate(
  task: Task,
  original: GraphEditor,
  prunedModel: GraphEditor,
): Promise<void> {
  for (const layer of prunedModel.layers) {
    const [name] = layer.outputs;
    const axis = prunedModel.channelAxis(layer);
    const before = await channelMeans(task, original, name, axis);
    const after = await channelMeans(task, prunedModel, name, axis);
    prunedModel.edit(prunedModel.ensureBias(layer), (bias) =>
      bias.set(bias.map((value, at) => value + before[at] - after[at])),
    );
  }
}

export const salvage: Method = {
  defectModel: faultyPes,
  repair: eachChip(async (task, map) => {
    const { saliency = 'l1', assignment = 'exact' } = task;
    const assign =
      ASSIGNMENTS[oneOf('--assignment', assignment, ['greedy', 'branch-and-bound', 'exact'])];
    const editor = task.editor.copy();
    const lost = lostOn(task, map);
    const { cols } = routedLayout(task);
    const groups = channelGroups(editor);
    const scores =
      oneOf('--saliency', saliency, ['l1', 'propagation']) === 'l1'
        ? undefined
        : propagateSaliency(editor, groups);
    const orders = groups.map((group) => {
      const byColumn = computeCosts(editor, group, { lost, cols, scores: scores?.get(group) });
      const all = times(group.size, (at) => at);
      const faulty = all.filter((place) => byColumn[place % cols].some(Boolean));
      const costs = faulty.map((place) => byColumn[place % cols]);
      const chosen = assign(costs);
      const rest = all.filter((filter) => !chosen.includes(filter));
      const order = all.map((place) => chosen[faulty.indexOf(place)] ?? rest.shift());
      group.permute(order);
      const layers = group.layers.map(({ name }) => name);
      return { layers, order, cost: costOf(costs, chosen), costBefore: costOf(costs, faulty) };
    });
    const prunedModel = pruneLost(editor, lost);
    if (task.compensate !== false) await compensate(task, editor, prunedModel);
    return { editor: prunedModel, details: { orders } };
  }),
};
