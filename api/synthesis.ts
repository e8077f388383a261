import { join } from 'node:path';
import { buildCircuit, type Spec } from '../designs/spec.js';
import { type WriteOptions, writeOutputs } from '../host/output-files.js';
import { loadSources } from '../sim/open.js';
import {
  prepareSynthesis,
  SCRIPT,
  type Synthesis,
  type SynthOptions,
} from '../synth/synthesize.js';

export { TARGETS as FPGA_FAMILIES } from '../synth/technology.js';

/** Synthesizes a design with Yosys, and reports its area, flip-flops and longest path. */
export async function synth(
  spec: Spec,
  options: SynthOptions & { rtl?: string } = {},
): Promise<Synthesis> {
  const circuit = buildCircuit(spec, options.rtl);
  return prepareSynthesis(circuit.hardware, loadSources(circuit, options.rtl), options).run();
}

export interface SynthFolderOptions extends SynthOptions, WriteOptions {
  rtl?: string;
  /** The folder to write. The default is `rtl-out/<name>-synth`. */
  out?: string;
  /** Gets the name of each Yosys pass as it begins. */
  onPass?: (pass: string) => void;
}

/** Runs `synth`, after writing its Yosys script and the script's inputs to a folder where the user can run them again. */
export async function synthWithScript(
  spec: Spec,
  options: SynthFolderOptions,
): Promise<Synthesis & { script: string }> {
  const circuit = buildCircuit(spec, options.rtl);
  const { out = join('rtl-out', `${circuit.hardware.parameters.name}-synth`) } = options;
  const flow = prepareSynthesis(circuit.hardware, loadSources(circuit, options.rtl), options);
  writeOutputs(new Map([...flow.files].map(([name, text]) => [join(out, name), text])), options);
  return { ...(await flow.run(options.onPass)), script: join(out, SCRIPT) };
}
