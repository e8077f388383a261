// Works out the cycles of a network's layers by formula. Each GEMM is a separate run that starts with a reset.
import type { MatrixUnit } from '../../compiler/target.js';
import { InputError } from '../../core/errors.js';
import { quoted } from '../../core/wording.js';
import type { LayerShape } from '../../formats/layer-lists/layer-list.js';
import type { FloatGrid } from '../../golden/float-gemm.js';
import type { Network, Values } from '../../network/network.js';
import { allocate } from '../../network/value.js';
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

/** Finds each layer's GEMM shape by running the network once. With no feeds, an open batch size is taken as 1. */
export async function layerShapes(
  network: Network,
  feeds = blankFeeds(network),
): Promise<LayerShape[]> {
  const shapes = new Map<unknown, LayerShape>();
  await network.run(feeds, {
    multiply({ rows, taps, weights }, layer, { products: { length: groups } }) {
      const m = rows.length;
      const cols = weights.shape[1];
      shapes.set(layer, { name: layer.node.name, m, k: taps.length, n: cols * groups, groups });
      return new Float64Array(m * cols);
    },
  });
  return [...shapes.values()];
}

function blankFeeds({ graph }: Network): Values {
  const entries = graph.inputs.map(({ name, type, shape }) => {
    if (shape && !shape.slice(1).includes(-1))
      return [name, allocate(shape.map(Math.abs), type)] as const;
    throw new InputError(
      `${graph.file} leaves the shape of its input ${quoted(name)} open. Give a sample with --inputs.`,
    );
  });
  return new Map(entries);
}

/** Returns the floating-point grid, or refuses the design on behalf of the command `what`. */
export function floatGridOf({ design, target }: Circuit, what: string): FloatGrid {
  if (target?.matrix?.float) return target.matrix.float;
  throw new InputError(
    `${what} needs a floating-point array, and ${design} is not one. Use float-array.`,
  );
}
