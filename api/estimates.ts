// Counts the cycles that a network takes on a design, without simulating them.
import { InputError } from '../core/errors.js';
import type { Warnings } from '../core/notices.js';
import { buildCircuit, findDesign, type Spec } from '../designs/spec.js';
import { readTopology, type TopologyOptions } from '../formats/layer-lists/layer-list.js';
import type { ParameterValues } from '../generators/hardware.js';
import { readSamples, type Source } from '../network/datasets/samples.js';
import type { Graph } from '../network/graph.js';
import { Network, type Values } from '../network/network.js';
import { UnknownValues } from '../network/operators/parts/shapes.js';
import { readModel } from '../network/read-model.js';
import {
  type Estimate,
  estimateCircuit,
  graphShapes,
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
    throw new InputError('Give either --topology FILE.csv or --model FILE.');
  if (oneFilter !== undefined)
    throw new InputError(
      '--one-filter is for a layer list; a model states its own groups. Leave it out.',
    );
  // A mapping is checked against the model's digest, which covers the weights.
  const shapesOnly = options.mapping === undefined;
  const graph = readModel(model, { onWarning, shapesOnly });
  const feed = inputs === undefined ? undefined : readFeed(graph, [inputs].flat(), options);
  try {
    return { shapes: graphShapes(graph, feed, options), sha256: graph.sha256 };
  } catch (error) {
    if (!(feed && error instanceof UnknownValues)) throw error;
    return { shapes: await layerShapes(new Network(readModel(model)), feed), sha256: graph.sha256 };
  }
}

/** The sources may leave out the inputs whose shapes are fixed, as those of weights are. */
function readFeed(graph: Graph, sources: Source[], { onWarning }: Warnings): Values {
  const open = graph.inputs.filter(({ shape }) => !shape || shape.includes(-1));
  const inputs = open.length === sources.length ? open : graph.inputs;
  return readSamples({ ...graph, inputs }, sources, { onWarning }).feed(0);
}
