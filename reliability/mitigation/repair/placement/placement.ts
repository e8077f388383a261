// Says which column of the array computes each filter, and writes that choice into a model.
import { sumOf, times } from '../../../../core/arrays.js';
import type { FloatGrid } from '../../../../golden/float-gemm.js';
import { isPlainLayer } from '../../../../network/channels.js';
import type { Node } from '../../../../network/graph.js';
import { type GraphEditor, taken } from '../../../../network/graph-editor.js';
import { arrayOperatorOf } from '../../../../network/operators/lookup.js';
import { stridesOf, type Value, vector } from '../../../../network/value.js';
import type { Profile } from '../defects/profile.js';
import type { Repaired } from '../method.js';

/** A layer as the array sees it. A grouped layer is one GEMM for each group, and all are placed alike. */
export interface Workload {
  node: Node;
  groups: number;
  /** The columns of one GEMM. */
  filters: number;
  /** The rows of one GEMM. */
  height: number;
  /** The passes through the array's rows that one sum takes. */
  tiles: number;
  /** The places for filters, including the idle columns of the last tile. 0 if the filters cannot move. */
  slots: number;
}

/** For each layer, the slot of each filter. Slot s is computed by column s mod `cols`. */
export type Placement = number[][];

export function listWorkloads(editor: GraphEditor, { rows, cols }: FloatGrid): Workload[] {
  return editor.graph.nodes.filter(arrayOperatorOf).map((node) => {
    const lowering = editor.lowering(node);
    const filters = lowering.weights.cols;
    const hasConstants = node.inputs.slice(1).every((name) => !editor.shapes.has(name));
    const movable = hasConstants && (node.op === 'Conv' || isPlainLayer(editor, node));
    return {
      node,
      groups: lowering.groups.length,
      filters,
      height: lowering.rows.length,
      tiles: Math.ceil(lowering.taps.length / rows),
      slots: movable ? cols * Math.ceil(filters / cols) : 0,
    };
  });
}

export function placeInOrder(workloads: Workload[]): Placement {
  return workloads.map(({ filters }) => times(filters, (filter) => filter));
}

/** The partial sums of one filter that pass through each PE of its column, for one sample. */
export function countSums({ groups, height, tiles }: Workload): number {
  return groups * height * tiles;
}

export function sumRates(profile: Profile): number[] {
  return profile.map((pes) => sumOf(pes.map(({ rate }) => rate)));
}

/** The mean number of errors in one sample. `rates` has the total rate of each column. */
export function expectErrors(workloads: Workload[], placement: Placement, rates: number[]): number {
  return sumOf(
    placement.map(
      (slots, layer) =>
        countSums(workloads[layer]) * sumOf(slots.map((slot) => rates[slot % rates.length])),
    ),
  );
}

/** Moves index i of the axis to `places[i]`, and fills the rest of `length` indices with zeros. */
function spread(value: Value, axis: number, places: number[], length: number): Value {
  const sources = times(length, () => -1);
  places.forEach((place, source) => (sources[place] = source));
  const wide = taken(
    value,
    axis,
    sources.map((source) => Math.max(source, 0)),
  );
  const inner = stridesOf(wide.shape)[axis];
  const data = wide.data.map((each, at) =>
    sources[Math.floor(at / inner) % length] < 0 ? 0 : each,
  );
  return { ...wide, data };
}

/**
 * Moves the filters to their slots, with filters of zeros between them. A Gather restores the order,
 * and drops the idle slots' outputs: a faulty PE corrupts those too, and no weight can cancel a NaN.
 */
function moveFilters(editor: GraphEditor, { node, groups }: Workload, slots: number[]): void {
  const width = Math.max(...slots) + 1;
  const places = times(groups, (group) => slots.map((slot) => group * width + slot)).flat();
  const [, weights, bias] = node.inputs;
  const [output] = node.outputs;
  const axis = editor.channelAxis(node);
  const widen = (name: string, along: number): void =>
    void editor.graph.constants.set(
      name,
      spread(editor.constant(name), along, places, groups * width),
    );
  widen(weights, editor.lowering(node).weights.axis);
  const biasShape = editor.graph.constants.get(bias)?.shape ?? [];
  if (biasShape.at(-1) === places.length) widen(bias, biasShape.length - 1);
  editor.interpose(output, (source, add) => {
    editor.shapes.set(source, editor.shapeOf(source).with(axis, groups * width));
    return add('Gather', [source, editor.addConstant(`${output}_order`, vector(places))], { axis });
  });
}

/** Returns an edited copy of the model, and what was done to each layer whose filters can move. */
export function applyPlacement(
  original: GraphEditor,
  grid: FloatGrid,
  placement: Placement,
): Required<Pick<Repaired, 'editor' | 'details'>> {
  const editor = original.copy();
  const orders = listWorkloads(editor, grid).flatMap((workload, layer) => {
    const slots = placement[layer];
    if (workload.slots === 0) return [];
    if (slots.some((slot, filter) => slot !== filter)) moveFilters(editor, workload, slots);
    const order = times(slots.length, (filter) => filter).sort((x, y) => slots[x] - slots[y]);
    return [{ layers: [workload.node.name], order, places: order.map((filter) => slots[filter]) }];
  });
  return { editor, details: { orders } };
}
