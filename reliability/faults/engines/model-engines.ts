// The two engines that need no simulator.
import { isPadding, type Padding } from '../../../compiler/padding.js';
import type { Effect } from '../../../core/effect.js';
import type { Engine, Fault } from '../fault.js';
import { canPropagate, type FaultModel } from '../fault-models.js';
import type { InjectableCircuit, Propagator } from '../propagation/propagator.js';
import type { Stimulus } from '../stimulus/driver.js';
import { Replayer } from './replayer.js';

export interface StimulusSubject {
  circuit: InjectableCircuit;
  stimulus: Stimulus;
  faultModel: FaultModel;
  /** False lets the engine just count the wrong outputs. */
  itemised: boolean;
}

export function goldenEngine({ circuit, stimulus, faultModel, itemised }: StimulusSubject): Engine {
  return new Replayer(circuit, stimulus, faultModel, false, itemised);
}

export interface Shortcuts {
  propagator: Propagator | undefined;
  /** Builds the replayer on first use, since that takes a whole fault-free run. */
  replayer: () => Replayer;
}

export function shortcutsFor(subject: StimulusSubject, withPropagator = true): Shortcuts {
  const { circuit, stimulus, faultModel, itemised } = subject;
  let replayer: Replayer | undefined;
  return {
    propagator:
      withPropagator && canPropagate(faultModel)
        ? circuit.propagator(stimulus, faultModel.action)
        : undefined,
    replayer: () => (replayer ??= new Replayer(circuit, stimulus, faultModel, true, itemised)),
  };
}

/** Uses the propagator where it has a rule for the fault, and the cycle model otherwise. */
export function fastEngine(
  subject: StimulusSubject,
  { propagator, replayer } = shortcutsFor(subject),
): { effectOf(fault: Fault): Effect } {
  const { padding } = subject.stimulus;
  return {
    effectOf: (fault) =>
      (propagator && propagate(propagator, fault, padding)) ?? replayer().effectOf(fault),
  };
}

/** Returns nothing for a fault of several upsets, since a propagator takes only one. */
export function propagate(
  propagator: Propagator,
  fault: Fault,
  padding: Padding | undefined,
): Effect | undefined {
  const [{ register, bit, cycle }] = fault;
  const effect = fault.length === 1 ? propagator(register, bit, cycle) : undefined;
  if (!effect?.wrong) return effect;
  const { errors } = effect;
  for (let at = 0; at < errors.length && isPadding(padding, errors[at], errors[at + 1]); at += 3)
    effect.padded++;
  return effect;
}
