// Finds what a fault does to one GEMM of a network: its effect at the array's ports, and the errors in the host's sums.
import { compileProgram } from '../../../compiler/compile.js';
import { arrayOperands } from '../../../compiler/on-array.js';
import { paddingOf } from '../../../compiler/padding.js';
import type { Operands } from '../../../compiler/target.js';
import { Effect } from '../../../core/effect.js';
import type { LayerProduct } from '../../../network/layers/pass.js';
import { matrixUnitOf } from '../../../sim/runtime/estimate.js';
import { propagate } from '../engines/model-engines.js';
import { type Copies, hitsVoted } from '../engines/votes.js';
import type { Engine, Fault } from '../fault.js';
import { canPropagate, type FaultModel } from '../fault-models.js';
import type { InjectableCircuit } from '../propagation/propagator.js';
import type { Stimulus } from '../stimulus/driver.js';
import { recordStimulus } from '../stimulus/record.js';
import { bufferErrors, type Buffers } from './buffers.js';

/**
 * The wrong sums of a GEMM, each listed once by its row-major index. For integers a value is the
 * difference from the right sum. For floats it is the wrong sum itself, as adding could round.
 */
export interface SumErrors {
  places: ArrayLike<number>;
  values: ArrayLike<number>;
}

export interface GemmEffect {
  effect: Effect;
  errors: SumErrors;
}

export interface GemmEngine {
  inject(fault: Fault): Promise<GemmEffect> | GemmEffect;
  close(): Promise<void> | undefined;
}

export interface GemmEngineOptions {
  faultModel: FaultModel;
  /** False plays every fault on the whole run, by `open`. */
  shortcuts: boolean;
  copies: Copies;
  open(stimulus: Stimulus): Engine | Promise<Engine>;
}

/** A GEMM, the redundancy mode that it runs in, and the operand buffers if the faults are in those. */
export interface Gemm {
  product: LayerProduct;
  mode: string | undefined;
  buffers: Buffers | undefined;
}

function listErrors(errors: Map<number, number>): SumErrors {
  return { places: [...errors.keys()], values: [...errors.values()] };
}

export async function openGemmEngine(
  circuit: InjectableCircuit,
  { product, mode, buffers }: Gemm,
  options: GemmEngineOptions,
): Promise<GemmEngine> {
  const operands = arrayOperands(product);
  if (buffers) {
    const inject = ([upset]: Fault): GemmEffect => {
      const errors = bufferErrors(buffers, operands, upset);
      return {
        effect: Object.assign(new Effect(), { wrong: errors.size }),
        errors: listErrors(errors),
      };
    };
    return { inject, close: () => undefined };
  }
  const unit = matrixUnitOf(circuit);
  const engine = await engineFor(circuit, operands, mode, options);
  return {
    async inject(fault) {
      const effect = await engine.effectOf(fault);
      return { effect, errors: listErrors(unit.errorsIn(operands, effect.errors, mode)) };
    },
    close: () => engine.close?.(),
  };
}

/**
 * If the design can propagate faults from the program alone, the run is recorded only when a fault
 * needs the cycle model.
 */
async function engineFor(
  circuit: InjectableCircuit,
  operands: Operands,
  mode: string | undefined,
  options: GemmEngineOptions,
): Promise<Engine> {
  const recorded = async (): Promise<Engine> =>
    options.open(recordStimulus(circuit, operands, { mode }));
  if (!options.shortcuts || !circuit.programPropagator || !canPropagate(options.faultModel))
    return recorded();
  const program = compileProgram(circuit, operands, { mode });
  const propagator = circuit.programPropagator(program, options.faultModel.action);
  const padding = paddingOf(program, circuit.hardware);
  let engine: Engine | undefined;
  return {
    async effectOf(fault) {
      const quick = !hitsVoted(fault, options.copies) && propagate(propagator, fault, padding);
      return quick || (engine ??= await recorded()).effectOf(fault);
    },
  };
}
