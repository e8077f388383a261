// Renders the Verilog harness that states the properties which `prove` checks.
import { bitsFor } from '../core/int-type.js';
import type { Hardware } from './hardware.js';
import { render, type Source } from './verilog.js';

/** A design's reference module, which computes the expected result by plain arithmetic. */
export interface Reference {
  template: string;
  context(): object;
  /**
   * The earliest cycle with a result. `firstEnd` is the earliest in which a job and its verdict can
   * be complete. The reset is cycle 0.
   */
  firstResult: number;
  firstEnd: number;
  /** The most cycles that may pass without output once a whole job has been sent. */
  timeoutCycles: number;
}

/** If `flipFlops` is not 0, the design's top must have an input `upset` of that width. */
export function proofSources(
  { ports, parameters }: Hardware,
  reference: Reference,
  { depth, flipFlops }: { depth: number; flipFlops: number },
): Source[] {
  const connected = ports.filter(({ name }) => name !== 'rst_n');
  const context = {
    prefix: parameters.name,
    connected,
    inputs: connected.filter(({ name, direction }) => direction === 'input' && name !== 'clk'),
    outputs: connected.filter(({ direction }) => direction === 'output'),
    watched: connected.filter(({ name }) => name === 'clk' || name.startsWith('s_')),
    checked: ports.some(({ name }) => name === 'check_valid'),
    resultWidth: ports.find(({ name }) => name === 'm_result_tdata')?.width,
    countWidth: bitsFor(depth),
    timeoutCycles: reference.timeoutCycles,
    flipFlops,
    placeWidth: bitsFor(flipFlops),
  };
  return [
    { name: 'harness.v', text: render('proof/harness', context) },
    {
      name: 'reference.v',
      text: render(reference.template, { ...reference.context(), ...context }),
    },
  ];
}
