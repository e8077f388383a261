// The two engines that need no simulator.
import { isPadding, type Padding } from '../../../compiler/padding.js';
import type { Effect } from '../../../core/effect.js';
import { ACTIONS, type Engine, type Fault, type Kind } from '../fault.js';
import type { Algebra, InjectableCircuit } from '../propagation/propagator.js';
import type { Scenario } from '../stimulus/driver.js';
import { Replayer } from './replayer.js';

export interface ScenarioSubject {
  circuit: InjectableCircuit;
  scenario: Scenario;
  kind: Kind;
  /** False lets the engine just count the wrong outputs. */
  itemised: boolean;
}

export function goldenEngine({ circuit, scenario, kind, itemised }: ScenarioSubject): Engine {
  return new Replayer(circuit, scenario, kind, false, itemised);
}

export interface Shortcuts {
  algebra: Algebra | undefined;
  /** It is made when it is first needed, since that takes a whole fault-free run. */
  replayer: () => Replayer;
}

export function shortcutsFor(subject: ScenarioSubject, withAlgebra = true): Shortcuts {
  const { circuit, scenario, kind, itemised } = subject;
  let replayer: Replayer | undefined;
  return {
    algebra: withAlgebra ? circuit.algebra(scenario, ACTIONS[kind]) : undefined,
    replayer: () => (replayer ??= new Replayer(circuit, scenario, kind, true, itemised)),
  };
}

/** It answers at once. */
export function fastEngine(
  subject: ScenarioSubject,
  { algebra, replayer } = shortcutsFor(subject),
): { effectOf(fault: Fault): Effect } {
  const { padding } = subject.scenario;
  return {
    effectOf: (fault) =>
      (algebra && byAlgebra(algebra, fault, padding)) ?? replayer().effectOf(fault),
  };
}

/** Algebra takes one upset at a time. */
export function byAlgebra(
  algebra: Algebra,
  fault: Fault,
  padding: Padding | undefined,
): Effect | undefined {
  const [{ register, bit, cycle }] = fault;
  const effect = fault.length === 1 ? algebra(register, bit, cycle) : undefined;
  if (!effect?.wrong) return effect;
  const { errors } = effect;
  for (let at = 0; at < errors.length && isPadding(padding, errors[at], errors[at + 1]); at += 3)
    effect.padded++;
  return effect;
}
