// Finds the groups of channels that can be permuted without changing a network's outputs.
import { times } from '../core/arrays.js';
import type { Node } from './graph.js';
import { type GraphEditor, taken } from './graph-editor.js';
import { arrayOperatorOf, operatorOf } from './operators/lookup.js';
import type { ChannelLayout } from './operators/operator.js';
import { vector } from './value.js';

export type Named = ChannelLayout & { name: string };

/** The filters of one layer, or of all the layers that meet in a residual join. */
export class ChannelGroup {
  layers: Node[] = [];
  /** The layers that sum over these channels, each with the axis of its weights that is summed. */
  readers: (ChannelLayout & { layer: Node })[] = [];
  /** Every constant with an axis that runs over these channels. */
  constants: Named[] = [];
  /** The index tensor of each Gather that restores the original channel order. */
  restorers: Named[] = [];

  constructor(
    private readonly editor: GraphEditor,
    readonly size: number,
  ) {}

  /** Channel i becomes what channel `order[i]` was. */
  permute(order: readonly number[]): void {
    const { editor, size } = this;
    const moved = (places: readonly number[], inner: number) => (at: number) => {
      const channel = Math.floor(at / inner) % size;
      return at + (places[channel] - channel) * inner;
    };
    for (const { name, axis, inner } of this.constants) {
      const value = editor.constant(name);
      editor.graph.constants.set(
        name,
        taken(value, axis, times(value.shape[axis], moved(order, inner))),
      );
    }
    const inverse = times(size, (channel) => order.indexOf(channel));
    for (const { name, inner } of this.restorers)
      editor.edit(name, (data) => data.set(data.map(moved(inverse, inner))));
  }
}

/** The constants of an elementwise node that run along this axis of its output. */
export function constantsAlong(
  editor: GraphEditor,
  node: Node,
  { axis, inner }: ChannelLayout,
): Named[] {
  const rank = editor.shapeOf(node.outputs[0]).length;
  const fromChannels = operatorOf(node).alignment?.(node) === 'channel axis';
  return node.inputs.flatMap((name) => {
    const shape = editor.graph.constants.get(name)?.shape ?? [];
    const own = fromChannels ? axis - 1 : axis - rank + shape.length;
    return shape[own] > 1 ? [{ name, axis: own, inner }] : [];
  });
}

/** The axes of a layer's weights and bias that run along its filters. */
export function filterConstants(editor: GraphEditor, layer: Node): Named[] {
  const [, weights, bias] = layer.inputs;
  const shape = editor.graph.constants.get(bias)?.shape ?? [];
  return [
    { name: weights, axis: editor.lowering(layer).weights.axis, inner: 1 },
    ...(shape[shape.length - 1] > 1 ? [{ name: bias, axis: shape.length - 1, inner: 1 }] : []),
  ];
}

/** Whether the node is a layer with one weight matrix, and all its operands but the input are constants. */
export function isPlainLayer(editor: GraphEditor, layer: Node): boolean {
  const [, weights, ...rest] = layer.inputs;
  return (
    editor.layers.includes(layer) &&
    rest.every((name) => !editor.shapes.has(name)) &&
    arrayOperatorOf(layer)?.hasOneMatrix(layer, editor.shapeOf(weights)) === true
  );
}

export function isElementwise(node: Node): boolean {
  return operatorOf(node).alignment?.(node) !== undefined;
}

type Tracked = ChannelLayout & { group: ChannelGroup };

/** Traces each layer's channels to the layers that read them. Where a node blocks the trace, it inserts a Gather that undoes the permutation. */
export function channelGroups(editor: GraphEditor): ChannelGroup[] {
  const tracked = new Map<string, Tracked>();
  const groups = new Set<ChannelGroup>();
  const restored = new Set<string>();

  function join(kept: ChannelGroup, other: ChannelGroup): void {
    if (kept === other) return;
    kept.layers.push(...other.layers);
    kept.readers.push(...other.readers);
    kept.constants.push(...other.constants);
    kept.restorers.push(...other.restorers);
    for (const each of tracked.values()) if (each.group === other) each.group = kept;
    groups.delete(other);
  }

  function addReader(node: Node, { group, axis, inner }: Tracked): boolean {
    const rank = editor.shapeOf(node.inputs[0]).length;
    if (axis !== arrayOperatorOf(node)?.inputChannelAxis(node, rank)) return false;
    const place = { axis: 1 - editor.lowering(node).weights.axis, inner };
    group.constants.push({ name: node.inputs[1], ...place });
    group.readers.push({ layer: node, ...place });
    return true;
  }

  /** The channels' layout in the node's output, or undefined if the node mixes them. */
  function passThrough(node: Node, from: Tracked): ChannelLayout | undefined {
    const { group, inner } = from;
    const input = editor.shapeOf(node.inputs[0]);
    const output = editor.shapeOf(node.outputs[0]);
    const to = operatorOf(node).channels?.(node, from, { input, output, channels: group.size });
    if (!to || !arrayOperatorOf(node)) return to;
    // A layer that keeps channels apart has a filter per channel, which must be a constant to move with it.
    if (node.inputs.slice(1).some((name) => editor.shapes.has(name))) return undefined;
    group.constants.push(...filterConstants(editor, node).map((each) => ({ ...each, inner })));
    return to;
  }

  /** Merges the groups that meet in an elementwise node, if their layouts agree. */
  function combine(node: Node): Tracked | undefined {
    const rank = editor.shapeOf(node.outputs[0]).length;
    const varying = node.inputs.filter((name) => editor.shapes.has(name));
    const first = varying.find((name) => tracked.has(name)) as string;
    const { group, inner, axis: own } = tracked.get(first) as Tracked;
    const axis = own + rank - editor.shapeOf(first).length;
    const agrees = (name: string): boolean => {
      const shape = editor.shapeOf(name);
      const other = tracked.get(name);
      const at = axis - rank + shape.length;
      if (!other) return !(shape[at] > 1);
      return other.axis === at && other.inner === inner && other.group.size === group.size;
    };
    if (!varying.every(agrees)) return undefined;
    for (const name of varying) join(group, tracked.get(name)?.group ?? group);
    group.constants.push(...constantsAlong(editor, node, { axis, inner }));
    return { group, axis, inner };
  }

  /** Traces channels through one node. Returns false if the node needs them in their original order. */
  function follow(node: Node): boolean {
    const from = tracked.get(node.inputs[0]);
    if (operatorOf(node).readsShapeOnly || !node.inputs.some((name) => tracked.has(name)))
      return true;
    let to: Tracked | undefined;
    if (isElementwise(node)) to = combine(node);
    else if (!from || node.inputs.slice(1).some((name) => tracked.has(name))) return false;
    else if (isPlainLayer(editor, node)) return addReader(node, from);
    else {
      const place = passThrough(node, from);
      to = place && { ...place, group: from.group };
    }
    if (to) tracked.set(node.outputs[0], to);
    return to !== undefined;
  }

  // Restoring a tensor affects all its readers, so the trace restarts after each tensor that must be restored.
  for (let blocked: string | undefined = ''; blocked !== undefined;) {
    restored.add(blocked);
    tracked.clear();
    groups.clear();
    blocked = undefined;
    for (const node of editor.graph.nodes) {
      if (!follow(node)) blocked ??= node.inputs.find((name) => tracked.has(name));
      const [name] = node.outputs;
      if (isPlainLayer(editor, node)) {
        const axis = editor.channelAxis(node);
        const group = new ChannelGroup(editor, editor.shapeOf(name)[axis]);
        group.layers.push(node);
        group.constants.push(...filterConstants(editor, node));
        groups.add(group);
        tracked.set(name, { group, axis, inner: 1 });
      }
      const end = tracked.get(name);
      if (!end || !(restored.has(name) || editor.graph.outputs.includes(name))) continue;
      const { group, axis, inner } = end;
      group.restorers.push({ name, axis, inner });
      tracked.delete(name);
    }
  }
  for (const restorer of [...groups].flatMap(({ restorers }) => restorers)) {
    const { name, axis } = restorer;
    const places = vector(times(editor.shapeOf(name)[axis], (at) => at));
    restorer.name = editor.addConstant(`${name}_order`, places);
    editor.interpose(name, (source, add) => add('Gather', [source, restorer.name], { axis }));
  }
  return [...groups];
}
