// The Verilog that states what `prove` asks of a design.
import { bitsFor } from '../core/int-type.js';
import type { Hardware } from './hardware.js';
import { render, type Source } from './verilog.js';

/** A design's part of that: a module that says by plain arithmetic what one result must be. */
export interface Reference {
  template: string;
  context(): object;
  /** The first cycle that can have a result, and the first that can end a job and its verdict. The reset is cycle 0. */
  firstResult: number;
  firstEnd: number;
  /** The most cycles in which nothing comes out while a whole job is in. */
  timeoutCycles: number;
}

/** With `flipFlops`, the top must have an input `upset` of that many bits. */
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
