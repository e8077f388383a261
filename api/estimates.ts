// Counts the cycles that a network takes on a design, without simulating them.
import { InputError } from '../core/errors.js';
import { buildCircuit, findDesign, type Spec } from '../designs/spec.js';
import { readTopology, type TopologyOptions } from '../formats/layer-lists/layer-list.js';
import type { ParameterValues } from '../generators/hardware.js';
import { readSamples, type Source } from '../network/datasets/samples.js';
import { Network } from '../network/network.js';
import { readModel } from '../network/read-model.js';
import {
  type Estimate,
  estimateCircuit,
  type LayerList,
  layerShapes,
} from '../sim/runtime/estimate.js';
import type { ModeOptions } from '../sim/runtime/layer-modes.js';

/** Give either `topology` or `model`. */
export interface EstimateOptions extends ModeOptions, TopologyOptions {
  /** A layer list in SCALE-Sim's CSV format. */
  topology?: string;
  model?: string;
  /** A sample, for a model whose input shape is not fixed. */
  inputs?: Source | Source[];
}

/** Counts the cycles and the utilisation of each layer. */
export async function estimate(spec: Spec, options: EstimateOptions): Promise<Estimate> {
  return estimateCircuit(buildCircuit(spec), await readLayers(options), options);
}

export type GridSize = Record<'rows' | 'cols', ParameterValues[string]>;

/** Runs `estimate` at each of `sizes`, or else at the spec's own size. It reads the network once. */
export async function estimateSizes(
  spec: Spec,
  sizes: GridSize[] | undefined,
  options: EstimateOptions,
): Promise<(GridSize & Estimate)[]> {
  const specs = sizes?.map((size) => resize(spec, size)) ?? [spec];
  const circuits = specs.map((each) => buildCircuit(each));
  const layers = await readLayers(options);
  return circuits.map((circuit) => {
    const { size, rows = size, cols = size } = circuit.hardware.parameters;
    return { rows, cols, ...estimateCircuit(circuit, layers, options) };
  });
}

function resize(spec: Spec, { rows, cols }: GridSize): Spec {
  const square = 'size' in findDesign(spec.design).schema.shape;
  if (square && rows !== cols)
    throw new InputError(`${spec.design} is square. Write --sweep as 12,24,48.`);
  return { ...spec, ...(square ? { size: rows } : { rows, cols }) } as Spec;
}

async function readLayers(options: EstimateOptions): Promise<LayerList> {
  const { topology, model, inputs, oneFilter, onWarning } = options;
  if (topology !== undefined && model === undefined && inputs === undefined)
    return { shapes: readTopology(topology, options) };
  if (topology !== undefined || model === undefined)
    throw new InputError('Give either --topology FILE.csv or --model FILE.onnx.');
  if (oneFilter !== undefined)
    throw new InputError(
      '--one-filter is for a layer list; a model states its own groups. Leave it out.',
    );
  const network = new Network(readModel(model, options), options);
  const feed =
    inputs === undefined
      ? undefined
      : readSamples(network.graph, [inputs].flat(), { onWarning }).feed(0);
  return { shapes: await layerShapes(network, feed), sha256: network.graph.sha256 };
}
