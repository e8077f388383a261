// The channels of a network that can change places with no change in its outputs.
import { times } from '../core/arrays.js';
import type { Node } from './graph.js';
import { type GraphEditor, taken } from './graph-editor.js';
import { ELEMENTWISE } from './operators/elementwise.js';
import { stridesOf, vector } from './value.js';

/** Place i of a tensor's axis belongs to channel ⌊i / inner⌋, modulo the number of channels. */
export interface Place {
  axis: number;
  inner: number;
}

export type Named = Place & { name: string };

/** The filters of one layer, or of all the layers that meet in a residual join. */
export class ChannelGroup {
  layers: Node[] = [];
  /** The layers that sum over these channels, with the axis of their weights that does. */
  readers: (Place & { layer: Node })[] = [];
  /** Every constant that has an axis of them. */
  constants: Named[] = [];
  /** The indices of each Gather that gives the first order back. */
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

const RESHAPES = ['Reshape', 'Flatten', 'Squeeze', 'Unsqueeze', 'Identity', 'Dropout'];

/** The constants of an elementwise node that run along this axis of its output. */
export function constantsAlong(editor: GraphEditor, node: Node, { axis, inner }: Place): Named[] {
  const rank = editor.shapeOf(node.outputs[0]).length;
  return node.inputs.flatMap((name) => {
    const shape = editor.graph.constants.get(name)?.shape ?? [];
    const own = node.op === 'BatchNormalization' ? axis - 1 : axis - rank + shape.length;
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

/** It has one matrix of weights, and no operand but its input varies. */
export function isSimple(editor: GraphEditor, layer: Node): boolean {
  const [, weights, ...rest] = layer.inputs;
  return (
    editor.layers.includes(layer) &&
    rest.every((name) => !editor.shapes.has(name)) &&
    (layer.op === 'Conv' ? layer.number('group', 1) === 1 : editor.shapeOf(weights).length === 2)
  );
}

export function isElementwise({ op, opset, attributes }: Node): boolean {
  const legacy = opset < 7 && (attributes.axis !== undefined || op === 'PRelu');
  return (op in ELEMENTWISE || ['Sum', 'Max', 'Min'].includes(op)) && !legacy;
}

type Tracked = Place & { group: ChannelGroup };

/** Follows each layer's channels to the layers that read them. Where it cannot, it adds a Gather that will undo any order. */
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

  function read(node: Node, { group, axis, inner }: Tracked): boolean {
    const x = editor.shapeOf(node.inputs[0]);
    const summed = node.op === 'Conv' ? 1 : x.length - 1 - node.number('transA', 0);
    if (axis !== summed) return false;
    const place = { axis: 1 - editor.lowering(node).weights.axis, inner };
    group.constants.push({ name: node.inputs[1], ...place });
    group.readers.push({ layer: node, ...place });
    return true;
  }

  /** Where the channels are in the node's output, if it keeps them apart. */
  function through(node: Node, from: Tracked): Place | undefined {
    const { group, axis, inner } = from;
    const [x, y] = [node.inputs[0], node.outputs[0]].map((name) => editor.shapeOf(name));
    if (node.op.endsWith('Pool')) return axis === 1 ? from : undefined;
    if (node.op === 'Transpose')
      return { axis: node.numbers('perm')?.indexOf(axis) ?? x.length - 1 - axis, inner };
    if (
      node.op === 'ReduceMean' &&
      axis === 1 &&
      y[1] === x[1] &&
      y.slice(2).every((side) => side === 1) &&
      !x.slice(2).includes(x[1])
    )
      return from;
    if (RESHAPES.includes(node.op)) {
      const stride = stridesOf(x)[axis] * inner;
      const strides = stridesOf(y);
      const to = strides.findIndex(
        (each, at) => stride % each === 0 && (each * y[at]) % (stride * group.size) === 0,
      );
      return to > 0 ? { axis: to, inner: stride / strides[to] } : undefined;
    }
    const depthwise = node.op === 'Conv' && node.number('group', 1) === x[1] && x[1] === y[1];
    if (!depthwise || axis !== 1 || node.inputs.slice(1).some((name) => editor.shapes.has(name)))
      return undefined;
    group.constants.push(...filterConstants(editor, node).map((each) => ({ ...each, inner })));
    return from;
  }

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

  /** Whether the node takes its inputs in any order of their channels. */
  function follow(node: Node): boolean {
    const from = tracked.get(node.inputs[0]);
    if (node.op === 'Shape' || !node.inputs.some((name) => tracked.has(name))) return true;
    let to: Tracked | undefined;
    if (isElementwise(node)) to = combine(node);
    else if (!from || node.inputs.slice(1).some((name) => tracked.has(name))) return false;
    else if (isSimple(editor, node)) return read(node, from);
    else {
      const place = through(node, from);
      to = place && { ...place, group: from.group };
    }
    if (to) tracked.set(node.outputs[0], to);
    return to !== undefined;
  }

  // A restored tensor is so for all that read it, so each one found starts the search again.
  for (let stuck: string | undefined = ''; stuck !== undefined;) {
    restored.add(stuck);
    tracked.clear();
    groups.clear();
    stuck = undefined;
    for (const node of editor.graph.nodes) {
      if (!follow(node)) stuck ??= node.inputs.find((name) => tracked.has(name));
      const [name] = node.outputs;
      if (isSimple(editor, node)) {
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
