// Propagated saliency, or how much each filter contributes to a network's outputs: equations 3.1
// and 3.2 of SalvageDNN.
import type { ChannelGroup } from '../../../network/channels.js';
import type { GraphEditor } from '../../../network/graph-editor.js';
import { stridesOf } from '../../../network/value.js';

/**
 * A filter's saliency is the sum of the magnitudes of the weights that read it, each times the
 * saliency of its own filter. The last layer's filters have a saliency of 1.
 */
export function propagateSaliency(
  editor: GraphEditor,
  groups: readonly ChannelGroup[],
): Map<ChannelGroup, Float64Array> {
  const scores = new Map<ChannelGroup, Float64Array>();
  for (const group of groups.toReversed()) {
    const own = new Float64Array(group.size).fill(Number(group.readers.length === 0));
    for (const { layer, axis, inner } of group.readers) {
      const { shape, data } = editor.constant(layer.inputs[1]);
      const later = scores.get(groups.find(({ layers }) => layers.includes(layer)) as ChannelGroup);
      const stride = stridesOf(shape)[axis];
      editor.forEachWeight(layer, (place, _k, _n, filter) => {
        const channel = Math.floor((Math.floor(place / stride) % shape[axis]) / inner) % group.size;
        own[channel] += Math.abs(data[place]) * (later?.[filter] ?? 1);
      });
    }
    scores.set(group, own);
  }
  return scores;
}
