// The weights that lie on a chip's disconnected PEs.
import { routesAround } from '../../../compiler/routing.js';
import { InputError } from '../../../core/errors.js';
import type { FaultMap } from '../../../formats/fault-map.js';
import type { ArrayLayout } from '../../../generators/array/layout.js';
import type { GraphEditor } from '../../../network/graph-editor.js';
import type { Task } from './method.js';

export function routedLayout({ circuit: { grid } }: Task): ArrayLayout {
  if (!grid?.routeWidth)
    throw new InputError(
      'This method needs PEs that can be disconnected. Use array, with --pe bypass, cutoff, both or double.',
    );
  if (grid.weight.signed) return grid;
  throw new InputError(
    'A disconnected PE stands for a weight of zero, which an unsigned one is not. Give a signed --weight-type.',
  );
}

/** Whether row k and column n of a GEMM's weights are lost. */
export type Lost = (k: number, n: number) => boolean;

export function lostOn(task: Task, map: FaultMap): Lost {
  const layout = routedLayout(task);
  const { rows, cols } = layout;
  const { off } = routesAround(map, layout);
  return (k, n) => off[(k % rows) * cols + (n % cols)] === 1;
}

/** By the name of each layer's weights: 1 where they are lost. */
export function masksOf(editor: GraphEditor, lost: Lost): Map<string, Uint8Array> {
  const entries = editor.layers.map((layer) => {
    const mask = new Uint8Array(editor.constant(layer.inputs[1]).data.length);
    editor.forEachWeight(layer, (place, k, n) => (mask[place] |= Number(lost(k, n))));
    return [layer.inputs[1], mask] as const;
  });
  return new Map(entries);
}

export function pruned(editor: GraphEditor, lost: Lost): GraphEditor {
  const copy = editor.copy();
  for (const [name, mask] of masksOf(editor, lost))
    copy.edit(name, (data) => mask.forEach((isLost, at) => isLost && (data[at] = 0)));
  return copy;
}
