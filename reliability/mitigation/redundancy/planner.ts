// Chooses the redundancy mode in which each layer of a network runs.
import { sumOf } from '../../../core/arrays.js';
import { InputError } from '../../../core/errors.js';
import type { Progress } from '../../../core/progress.js';
import {
  type Cluster,
  clusteredInterval,
  DEFAULT_CONFIDENCE,
  zScore,
} from '../../../core/statistics.js';
import { oneOf } from '../../../core/wording.js';
import type { ParameterValues } from '../../../generators/hardware.js';
import { type Part, PARTS } from '../../../generators/registers.js';
import type { NetworkOptions } from '../../../network/datasets/load.js';
import { MAPPING_FORMAT } from '../../../sim/runtime/layer-modes.js';
import { MAX_FAULTS } from '../../faults/campaign/setup.js';
import {
  affordableSamples,
  everySample,
  fewSamplesWarning,
} from '../../faults/network/sample-choice.js';
import { loadNetworkWorkload, type NetworkWorkload } from '../../faults/network/workload.js';
import type { InjectableCircuit } from '../../faults/propagation/propagator.js';
import { choicesOf, paretoFront, type Point, thinOut } from './front.js';
import { topClassErrors } from './vulnerability.js';

export const PLANNER_DEFAULTS = { faults: 20_000 };
const MAX_LISTED = 500;

export interface Budget {
  /** The largest latency, relative to running every layer without redundancy (mode PM). */
  maxLatency?: number;
  maxAvf?: number;
}

export interface PlannerOptions extends Omit<NetworkOptions, 'labels' | 'prune'>, Budget {
  /** Number of bit flips per layer and mode. */
  faults?: number;
  part?: Part;
  confidence?: number;
  seed?: number;
  onProgress?: Progress;
}

/**
 * `avf` is the top-1 architectural vulnerability factor: the fraction of bit flips that change the
 * predicted class. `low` and `high` are its confidence interval.
 */
interface Figures {
  cycles: number;
  avf: number;
  low: number;
  high: number;
}

export interface Mapping extends Figures {
  modes: string[];
  latency: number;
}

export interface Mappings {
  format: typeof MAPPING_FORMAT;
  design: string;
  parameters: ParameterValues;
  model: { file: string; sha256: string; samples: number };
  faults: number;
  part?: Part;
  seed: number;
  confidence: number;
  /** The measurements of each layer in each mode. */
  layers: { name: string; modes: (Figures & { mode: string; errors: number })[] }[];
  /** The mappings that run every layer in the same mode, one per mode. */
  uniform: Mapping[];
  /** The Pareto front, fastest mapping first. */
  front: Mapping[];
  /** False if the front had too many points to list them all. */
  whole: boolean;
  budget: Budget;
  best: Mapping;
}

export async function planModes(
  circuit: InjectableCircuit,
  options: PlannerOptions,
): Promise<Mappings> {
  const { faults = PLANNER_DEFAULTS.faults, limit, part, seed = 1 } = options;
  const { confidence = DEFAULT_CONFIDENCE, maxLatency, maxAvf } = options;
  const modes = checkedModes(circuit, { ...options, faults });
  const measured: { workload: NetworkWorkload; errors: Cluster[][] }[] = [];
  let choose = limit === undefined ? affordableSamples(faults, seed) : everySample;
  for (const [at, mode] of modes.entries()) {
    const workload = await loadNetworkWorkload(circuit, { ...options, mode }, choose);
    // Every mode is measured on the same samples.
    choose = () => workload.samples;
    const onProgress: Progress = (done, total) =>
      options.onProgress?.(at + done / total, modes.length);
    measured.push({
      workload,
      errors: await topClassErrors(circuit, workload, { faults, part, seed, onProgress }),
    });
  }
  const [{ workload }] = measured;
  const warning = fewSamplesWarning(Math.min(workload.samples.length, faults));
  if (warning) options.onWarning?.(warning);
  const layers = workload.layers.map(({ name }, layer) => ({
    name,
    modes: measured.map(({ workload, errors: { [layer]: clusters } }, at) => {
      const errors = sumOf(clusters.map(({ hits }) => hits));
      const [low, high] = clusteredInterval(clusters, confidence);
      return {
        mode: modes[at],
        cycles: workload.layers[layer].cycles,
        errors,
        avf: errors / faults,
        low,
        high,
      };
    }),
  }));
  const mappingOf = (choices: number[]): Mapping => {
    const chosen = choices.map((choice, layer) => layers[layer].modes[choice]);
    const cycles = chosen.reduce((sum, each) => sum + each.cycles, 0);
    const [avf, low, high] = (['avf', 'low', 'high'] as const).map(
      (key) => chosen.reduce((sum, each) => sum + each.cycles * each[key], 0) / cycles,
    );
    return {
      modes: chosen.map(({ mode }) => mode),
      cycles,
      latency: cycles / workload.span,
      avf,
      low,
      high,
    };
  };
  // The risks are whole numbers, so that equal risks compare as equal.
  const { points, exact } = paretoFront(
    layers.map((layer) =>
      layer.modes.map(({ cycles, errors }) => ({ cycles, risk: cycles * errors })),
    ),
  );
  const best = chooseBest(points, options, { cycles: workload.span, faults });
  const listed = new Set([...thinOut(points, MAX_LISTED), best]);
  return {
    format: MAPPING_FORMAT,
    design: circuit.design,
    parameters: circuit.hardware.parameters,
    model: { file: workload.model, sha256: workload.sha256, samples: workload.feeds.length },
    faults,
    part,
    seed,
    confidence,
    layers,
    uniform: modes.map((_, choice) => mappingOf(layers.map(() => choice))),
    front: points.filter((point) => listed.has(point)).map((point) => mappingOf(choicesOf(point))),
    whole: exact && listed.size === points.length,
    budget: { maxLatency, maxAvf },
    best: mappingOf(choicesOf(best)),
  };
}

/** Validates the options before any work starts, and returns the design's modes. */
function checkedModes(
  { design, target }: InjectableCircuit,
  options: PlannerOptions & { faults: number },
): readonly string[] {
  const { faults, part, confidence, maxLatency = 1, maxAvf = 0 } = options;
  const modes = target?.matrix?.modes ?? [];
  if (modes.length < 2)
    throw new InputError(
      `This ${design} has no modes to choose from. Use fortalesa, without --check none.`,
    );
  if (!(Number.isInteger(faults) && faults >= 1 && faults <= MAX_FAULTS))
    throw new InputError(`Cannot draw ${faults} faults. Ask for 1 to ${MAX_FAULTS}.`);
  if (!(maxLatency > 0 && maxAvf >= 0))
    throw new InputError(
      'A budget cannot be negative. Give one such as --max-latency 1.5 or --max-avf 0.1%.',
    );
  if (part !== undefined) oneOf('--part', part, PARTS);
  zScore(confidence);
  return modes;
}

/**
 * Chooses the fastest mapping within the AVF budget or, without one, the safest within the latency
 * budget. `unit` gives the cycles at latency 1, and the flips per layer.
 */
function chooseBest(
  points: Point[],
  budget: Budget,
  unit: Record<'cycles' | 'faults', number>,
): Point {
  const { maxLatency = Infinity, maxAvf } = budget;
  const latencyOf = ({ cycles }: Point): number => cycles / unit.cycles;
  const avfOf = ({ risk, cycles }: Point): number => risk / unit.faults / cycles;
  const safest = points.findLast((point) => latencyOf(point) <= maxLatency);
  if (!safest) {
    const fastest = Math.ceil(1000 * latencyOf(points[0])) / 1000;
    throw new InputError(
      `No mapping is as fast as --max-latency ${maxLatency}. Give at least ${fastest}.`,
    );
  }
  if (maxAvf === undefined) return safest;
  if (avfOf(safest) <= maxAvf) return points.find((point) => avfOf(point) <= maxAvf) ?? safest;
  const within = maxLatency < Infinity ? ` within --max-latency ${maxLatency}` : '';
  throw new InputError(
    `No mapping${within} meets --max-avf ${maxAvf}: the lowest AVF is ${avfOf(safest).toPrecision(3)}. Raise the budget.`,
  );
}
