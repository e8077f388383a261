// The two engines that need no simulator.
import { isPadding, type Padding } from '../../../compiler/padding.js';
import type { Effect } from '../../../core/effect.js';
import type { Engine, Fault } from '../fault.js';
import { canPropagate, type FaultModel } from '../fault-models.js';
import type { InjectableCircuit, Propagator } from '../propagation/propagator.js';
import type { Stimulus } from '../stimulus/driver.js';
import { RecordedPlayback } from '../stimulus/playback.js';
import { Replayer } from './replayer.js';

export interface StimulusSubject {
  circuit: InjectableCircuit;
  stimulus: Stimulus;
  faultModel: FaultModel;
  /** False lets the engine just count the wrong outputs. */
  itemised: boolean;
}

function replayerFor(
  { circuit, stimulus, faultModel, itemised }: StimulusSubject,
  checkpoints: boolean,
): Replayer {
  const playback = new RecordedPlayback(circuit.model(), stimulus, { checkpoints, itemised });
  return new Replayer(playback, faultModel);
}

export function goldenEngine(subject: StimulusSubject): Engine {
  return replayerFor(subject, false);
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
        ? circuit.propagator(stimulus, faultModel.action, itemised)
        : undefined,
    replayer: () => (replayer ??= replayerFor(subject, true)),
  };
}

/** Uses the propagator where it has a rule for the fault, and the cycle model otherwise. */
export function fastEngine(
  subject: StimulusSubject,
  shortcuts = shortcutsFor(subject),
): { effectOf(fault: Fault): Effect } {
  return shortcutEngine(shortcuts, subject.stimulus.padding);
}

export function shortcutEngine(
  { propagator, replayer }: Shortcuts,
  padding?: Padding,
): { effectOf(fault: Fault): Effect } {
  return {
    effectOf: (fault) =>
      (propagator && propagate(propagator, fault, padding)) ?? replayer().effectOf(fault),
  };
}

/** Returns nothing for a fault of several upsets, since a propagator takes only one. */
function propagate(
  propagator: Propagator,
  fault: Fault,
  padding: Padding | undefined,
): Effect | undefined {
  const { register, bit, cycle } = fault[0];
  const effect = fault.length === 1 ? propagator(register, bit, cycle) : undefined;
  // Some rules count the wrong padding themselves.
  if (!effect?.wrong || effect.padded > 0) return effect;
  const { errors } = effect;
  for (let at = 0; at < errors.length && isPadding(padding, errors[at], errors[at + 1]); at += 3)
    effect.padded++;
  return effect;
}
