// The two engines that need no simulator.
import { isPadding, type Padding } from '../../../compiler/padding.js';
import type { Effect } from '../../../core/effect.js';
import { ACTIONS, type Engine, type Fault, type Kind } from '../fault.js';
import type { InjectableCircuit, Propagator } from '../propagation/propagator.js';
import type { Stimulus } from '../stimulus/driver.js';
import { Replayer } from './replayer.js';

export interface StimulusSubject {
  circuit: InjectableCircuit;
  stimulus: Stimulus;
  kind: Kind;
  /** False lets the engine just count the wrong outputs. */
  itemised: boolean;
}

export function goldenEngine({ circuit, stimulus, kind, itemised }: StimulusSubject): Engine {
  return new Replayer(circuit, stimulus, kind, false, itemised);
}

export interface Shortcuts {
  propagator: Propagator | undefined;
  /** It is made when it is first needed, since that takes a whole fault-free run. */
  replayer: () => Replayer;
}

export function shortcutsFor(subject: StimulusSubject, withPropagator = true): Shortcuts {
  const { circuit, stimulus, kind, itemised } = subject;
  let replayer: Replayer | undefined;
  return {
    propagator: withPropagator ? circuit.propagator(stimulus, ACTIONS[kind]) : undefined,
    replayer: () => (replayer ??= new Replayer(circuit, stimulus, kind, true, itemised)),
  };
}

/** It answers at once. */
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

/** Algebra takes one upset at a time. */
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
