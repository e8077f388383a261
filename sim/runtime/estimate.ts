// Works out the cycles of a network's layers by formula. Each GEMM is a separate run that starts with a reset.
import type { MatrixUnit } from '../../compiler/target.js';
import { InputError } from '../../core/errors.js';
import type { Warnings } from '../../core/notices.js';
import type { LayerShape } from '../../formats/layer-lists/layer-list.js';
import type { FloatGrid } from '../../golden/float-gemm.js';
import type { Graph } from '../../network/graph.js';
import type { Network, Values } from '../../network/network.js';
import { UnknownValues } from '../../network/operators/parts/shapes.js';
import { inferShapes } from '../../network/shapes.js';
import type { Circuit } from '../circuit.js';
import { type LayerModes, layerModes, type ModeOptions } from './layer-modes.js';

export interface LayerEstimate extends Omit<LayerShape, 'sparsity'> {
  /** The layer's redundancy mode, on a design that has modes. */
  mode?: string;
  cycles: number;
  /** The multiplications that the layer needs, divided by those that the multipliers could do in its cycles. */
  utilisation: number;
}

export interface Estimate {
  layers: LayerEstimate[];
  cycles: number;
  utilisation: number;
}

export function matrixUnitOf({ design, target }: Circuit): MatrixUnit {
  if (target?.matrix) return target.matrix;
  throw new InputError(
    `${design} does not multiply matrices, so it cannot run a network. Choose array, ftmu, fortalesa, strait or float-array.`,
  );
}

export interface LayerList {
  shapes: LayerShape[];
  /** Digest of the model file. Absent for a layer list. */
  sha256?: string;
}

export function estimateCircuit(
  circuit: Circuit,
  { shapes, sha256 }: LayerList,
  options: ModeOptions,
): Estimate {
  const unit = matrixUnitOf(circuit);
  return estimateLayers(
    unit,
    shapes,
    layerModes(circuit, { count: shapes.length, sha256 }, options),
  );
}

/** A layer with no stated sparsity is taken to be pruned to the array's. One that is denser takes several passes. */
export function estimateLayers(
  unit: MatrixUnit,
  shapes: readonly LayerShape[],
  modes: LayerModes = [],
): Estimate {
  const layers = shapes.map(({ name, m, k, n, groups, sparsity = unit }, at) => {
    const aligned = unit.block % sparsity.block === 0 || sparsity.block % unit.block === 0;
    const inBlock = Math.min(
      unit.block,
      sparsity.slots * (Math.ceil(unit.block / sparsity.block) + Number(!aligned)),
    );
    const passes = Math.ceil(inBlock / unit.slots);
    const cycles = groups * unit.cycles({ m, k, n: n / groups, passes }, modes[at]);
    const products = m * n * Math.min(k, Math.ceil(k / sparsity.block) * sparsity.slots);
    return {
      name,
      m,
      k,
      n,
      groups,
      ...(modes[at] && { mode: modes[at] }),
      cycles,
      utilisation: products / (cycles * unit.multipliers),
    };
  });
  const cycles = layers.reduce((sum, layer) => sum + layer.cycles, 0);
  if (!Number.isSafeInteger(cycles))
    throw new InputError(
      'The layers take over 2^53 cycles, which cannot be counted exactly. Check their sizes, or split the list.',
    );
  const busy = layers.reduce((sum, layer) => sum + layer.cycles * layer.utilisation, 0);
  return { layers, cycles, utilisation: busy / cycles || 0 };
}

/** Finds each layer's GEMM shape without running the network. With no feeds, an open batch size is taken as 1. */
export function graphShapes(graph: Graph, feeds?: Values, warnings?: Warnings): LayerShape[] {
  const { layers } = inferShapes(graph, feeds, warnings);
  return [...layers].map(([{ name }, { m, k, cols, groups }]) => ({
    name,
    m,
    k,
    n: cols * groups,
    groups,
  }));
}

/** As `graphShapes`, but it runs the network on the feeds if their values decide a layer's sizes. */
export async function layerShapes(network: Network, feeds?: Values): Promise<LayerShape[]> {
  try {
    return graphShapes(network.graph, feeds);
  } catch (error) {
    if (!(feeds && error instanceof UnknownValues)) throw error;
    const values = await network.run(feeds);
    const statedShapes = new Map([...values].map(([name, { shape }]) => [name, shape]));
    return graphShapes({ ...network.graph, statedShapes }, feeds);
  }
}

/** Returns the floating-point grid, or refuses the design on behalf of the command `what`. */
export function floatGridOf({ design, target }: Circuit, what: string): FloatGrid {
  if (target?.matrix?.float) return target.matrix.float;
  throw new InputError(
    `${what} needs a floating-point array, and ${design} is not one. Use float-array.`,
  );
}
