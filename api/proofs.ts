// Bounded formal proofs of the RTL.
import { InputError } from '../core/errors.js';
import { buildSmallCircuit, type Spec } from '../designs/spec.js';
import { specWords } from '../generators/verilog.js';
import { loadSources } from '../sim/open.js';
import { type Proof, proveHardware, type ProveOptions } from '../synth/prove.js';

/** Proves a small instance correct up to a number of cycles. A counterexample does not throw: read `proved`. */
export async function prove(
  spec: Spec,
  options: ProveOptions & { rtl?: string } = {},
): Promise<Proof> {
  const circuit = buildSmallCircuit(spec, options.rtl);
  const { design, hardware, reference } = circuit;
  if (!reference) {
    throw new InputError(
      circuit.target
        ? `${design} has no proofs with these parameters. Use verify and inject --exhaustive on it.`
        : `${design} computes nothing alone, so there is no result to prove. Use verify on it.`,
    );
  }
  return proveHardware(
    hardware,
    { sources: loadSources(circuit, options.rtl), reference },
    options,
  );
}

/** Names the instance that `prove` takes for a spec, as its design and as the words of a command line. */
export function nameInstance(spec: Spec, rtl?: string): { design: string; title: string } {
  const { design, hardware } = buildSmallCircuit(spec, rtl);
  return { design, title: specWords(design, hardware.parameters).join(' ') };
}
