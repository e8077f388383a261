// Records a fault-free run of a design, so that it can be played again under any fault.
import { compileProgram, sampleOperands } from '../../../compiler/compile.js';
import { paddingOf } from '../../../compiler/padding.js';
import type { Program } from '../../../compiler/program.js';
import type { Operands } from '../../../compiler/target.js';
import type { TargetOptions } from '../../../compiler/targets/options.js';
import { InputError } from '../../../core/errors.js';
import { Pins } from '../../../core/pins.js';
import { Random } from '../../../core/random.js';
import { counted } from '../../../core/wording.js';
import { Testbench } from '../../../sim/bus/testbench.js';
import type { Circuit } from '../../../sim/circuit.js';
import { modelDevice } from '../../../sim/device.js';
import { Execution } from '../../../sim/runtime/execute.js';
import type { Stimulus } from './driver.js';

const MAX_WORDS = 2 ** 25;

export interface StimulusOptions extends TargetOptions {
  seed?: number;
  /** The chance, in each cycle, of a gap in an input stream and of back-pressure on the output. */
  stalls?: number;
}

/** The most cycles that a stimulus can hold within its limit of memory. */
export function longestRun({ hardware }: Circuit): number {
  const { inputs, outputs } = new Pins(hardware.ports);
  return Math.floor(MAX_WORDS / (inputs.words.length + outputs.words.length));
}

/** With no operands, a design that computes gets random ones, and a block gets its bench's traffic. */
export function recordStimulus(
  circuit: Circuit,
  operands: Operands,
  options: StimulusOptions,
): Stimulus {
  const { seed = 1, stalls = 0 } = options;
  const testbench = new Testbench(modelDevice(circuit.model()), { seed });
  const { done, timeoutCycles, hosted, program } = attachWorkload(
    circuit,
    operands,
    { ...options, seed, stalls },
    testbench,
  );
  const { pins } = testbench.device;
  const streams = watchStreams(testbench, pins);
  const [judging, failing] = ['check_valid', 'check_error'].map((name) => pins.find(name));
  let alarmed = false;
  const frames: Uint32Array[] = [];
  const size = pins.inputs.words.length;
  const longest = longestRun(circuit);
  for (void testbench.reset(); ; void testbench.tick()) {
    frames.push(pins.inputs.words.slice());
    alarmed ||= frames.length > 1 && judging?.high === true && failing?.high === true;
    if (done()) break;
    if (frames.length > longest) {
      throw new InputError(
        `A campaign on this design is limited to a run of ${counted(longest, 'cycle')}. Give it fewer rows or images.`,
      );
    }
  }
  const joined = new Uint32Array(frames.length * size);
  frames.forEach((frame, cycle) => joined.set(frame, cycle * size));
  return {
    cycles: frames.length - 1,
    deadline: frames.length + 2 * timeoutCycles,
    frames: joined,
    streams,
    padding: program && paddingOf(program, circuit.hardware),
    utilisation: program && program.idealCycles / (frames.length - 1),
    alarmed,
    hosted,
  };
}

function attachWorkload(
  circuit: Circuit,
  operands: Operands,
  options: StimulusOptions & { seed: number; stalls: number },
  testbench: Testbench,
): { done: () => boolean; timeoutCycles: number; program?: Program } & Pick<Stimulus, 'hosted'> {
  const { stalls, seed } = options;
  const given = Object.values(operands).some((tensor) => tensor !== undefined);
  if (circuit.target || given) {
    const tensors = given ? operands : sampleOperands(circuit, new Random(seed), options);
    const program = compileProgram(circuit, tensors, options);
    const execution = new Execution(testbench, program, { stalls });
    // Keep only the target's own options, since these are sent to workers and hashed into the campaign's
    // id.
    const own = circuit.target?.options.parse(options) ?? {};
    const hosted = program.host && { operands: tensors, options: own };
    return { done: () => execution.done, timeoutCycles: program.timeoutCycles, program, hosted };
  }
  const bench = circuit.bench();
  bench.attach(testbench, { gaps: stalls, stalls, extreme: false, upset: false, mistakes: false });
  return { done: () => testbench.cycle > 4 * bench.shortJob, timeoutCycles: bench.shortJob };
}

function watchStreams(testbench: Testbench, pins: Pins): Stimulus['streams'] {
  const streams: Stimulus['streams'] = {};
  for (const ready of pins.outputs.signals.filter(({ port }) => port.name.endsWith('_tready'))) {
    const name = ready.port.name.replace(/_tready$/, '');
    const valid = pins.get(`${name}_tvalid`);
    const { offered, taken } = (streams[name] = { offered: [] as number[], taken: [] as number[] });
    testbench.attach({
      sample() {
        if (valid.high && offered.length === taken.length) offered.push(testbench.cycle);
        if (valid.high && ready.high) taken.push(testbench.cycle);
      },
    });
  }
  return streams;
}
