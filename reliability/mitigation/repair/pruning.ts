// Finds and prunes the weights that lie on a chip's disconnected PEs.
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
    'A disconnected PE acts as a weight of 0, which means zero only in a signed type. Give a signed --weight-type.',
  );
}

/** Whether the weight in row k and column n of a GEMM lies on a disconnected PE. */
export type Lost = (k: number, n: number) => boolean;

export function lostOn(task: Task, map: FaultMap): Lost {
  const layout = routedLayout(task);
  const { rows, cols } = layout;
  const { off } = routesAround(map, layout);
  return (k, n) => off[(k % rows) * cols + (n % cols)] === 1;
}

/** Returns a mask for each layer's weight tensor, by name, with 1 for each lost weight. */
export function buildMasks(editor: GraphEditor, lost: Lost): Map<string, Uint8Array> {
  const entries = editor.layers.map((layer) => {
    const mask = new Uint8Array(editor.constant(layer.inputs[1]).data.length);
    editor.forEachWeight(layer, (place, k, n) => (mask[place] |= Number(lost(k, n))));
    return [layer.inputs[1], mask] as const;
  });
  return new Map(entries);
}

export function pruneLost(editor: GraphEditor, lost: Lost): GraphEditor {
  const copy = editor.copy();
  for (const [name, mask] of buildMasks(editor, lost))
    copy.edit(name, (data) => mask.forEach((isLost, at) => isLost && (data[at] = 0)));
  return copy;
}
