// Faults on the pins of gates, and the logic in which a test sees them.
import { Logic, ONE, ZERO } from './logic.js';

/** A pin that is stuck at `value`, or as a transition fault, that is slow to leave it. */
export interface GateFault {
  gate: number;
  /** The number of an input, or `OUTPUT`. */
  pin: number;
  value: 0 | 1;
}

export const OUTPUT = -1;

/** Two on every pin of every gate, and on every input that is used and every output. None is left out as equivalent. */
export function faultsOf({ gates, outputs }: Logic): GateFault[] {
  const used = new Set([...gates.flatMap(({ inputs }) => inputs), ...outputs]);
  return gates.flatMap(({ inputs }, gate) => {
    if (gate === ZERO || gate === ONE || !used.has(gate)) return [];
    const pins = outputs.includes(gate) ? [OUTPUT] : [OUTPUT, ...inputs.keys()];
    return pins.flatMap((pin) => ([0, 1] as const).map((value) => ({ gate, pin, value })));
  });
}

/** A PE among all that a kind of test puts around it. */
export interface View {
  logic: Logic;
  /** Where the PE's gates lie; and for a transition test, those of its copy for the cycle before. */
  offset: number;
  launch?: number;
  /** A net that a pattern must make 1. */
  allowed?: number;
}

/** `scan` is for a PE that has that input. */
export function stuckView(pe: Logic, scan = ZERO): View {
  const logic = new Logic();
  const { offset, outputs } = logic.place(pe, { scan: [scan] });
  logic.outputs = outputs;
  return { logic, offset };
}

/** Launch on capture. The weights stay, the activation is new, and the new sum is what a like PE above made. */
export function transitionView(pe: Logic): View {
  const logic = new Logic();
  const first = logic.place(pe, { scan: [ZERO] });
  const kept = { ...logic.buses, scan: [ZERO] };
  const second = logic.place(pe, {
    ...kept,
    act: logic.input('nextAct', pe.buses.act.length),
    sum: first.outputs,
  });
  logic.outputs = second.outputs;
  return { logic, offset: second.offset, launch: first.offset };
}

/** The net whose value a fault's pin has. */
export function netAt({ gates }: Logic, gate: number, pin: number): number {
  return pin === OUTPUT ? gate : gates[gate].inputs[pin];
}
