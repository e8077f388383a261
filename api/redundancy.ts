// Chooses a redundancy mode for each layer of a network on fortalesa.
import { buildCircuit, type Spec } from '../designs/spec.js';
import {
  type Mappings,
  planModes,
  type PlannerOptions,
} from '../reliability/mitigation/redundancy/planner.js';

export { thinOut } from '../reliability/mitigation/redundancy/front.js';
export { PLANNER_DEFAULTS } from '../reliability/mitigation/redundancy/planner.js';
export { frontPlot } from '../reliability/mitigation/redundancy/plot.js';

/** Measures each layer's vulnerability in each mode, and finds the Pareto front of latency against vulnerability. */
export async function plan(spec: Spec, options: PlannerOptions): Promise<Mappings> {
  return planModes(buildCircuit(spec), options);
}
