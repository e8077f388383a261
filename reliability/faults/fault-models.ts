// The kinds of fault that a campaign can inject. To add one, add a record.
import type { Action } from '../../golden/state.js';

export interface FaultModel {
  /** The value of `--fault`, which is also stored in a campaign's results. */
  name: string;
  /** What the fault does to its bit, at the start of a cycle. */
  action: Action;
  /** A permanent fault acts in every cycle from its first on. A transient one acts once. */
  permanent: boolean;
}

const FAULT_MODELS = [
  { name: 'flip', action: 'flip', permanent: false },
  { name: 'stuck-at-0', action: 'clear', permanent: true },
  { name: 'stuck-at-1', action: 'set', permanent: true },
] as const satisfies FaultModel[];

export type FaultModelName = (typeof FAULT_MODELS)[number]['name'];

export const FAULT_MODEL_NAMES = FAULT_MODELS.map(({ name }) => name);

export function findFaultModel(name: FaultModelName): FaultModel {
  return FAULT_MODELS[FAULT_MODEL_NAMES.indexOf(name)];
}

/** Whether a fault that begins in the cycle `first` acts in `cycle`. */
export function actsIn({ permanent }: FaultModel, first: number, cycle: number): boolean {
  return permanent ? cycle >= first : cycle === first;
}

/** The propagators know single flips and stuck bits. Any other fault is simulated cycle by cycle. */
export function canPropagate({ action, permanent }: FaultModel): boolean {
  return permanent === (action !== 'flip');
}
