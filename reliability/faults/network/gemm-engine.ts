// Finds what a fault does to one GEMM of a network: its effect at the array's ports, and the errors in the host's sums.
import { arrayOperands } from '../../../compiler/on-array.js';
import { Effect } from '../../../core/effect.js';
import { InputError } from '../../../core/errors.js';
import { counted } from '../../../core/wording.js';
import type { Model } from '../../../golden/model.js';
import type { LayerProduct, SumErrors } from '../../../network/layers/pass.js';
import { matrixUnitOf } from '../../../sim/runtime/estimate.js';
import { shortcutEngine, type Shortcuts } from '../engines/model-engines.js';
import { Replayer } from '../engines/replayer.js';
import { type Copies, countingVotes } from '../engines/votes.js';
import type { Engine, Fault } from '../fault.js';
import { canPropagate, type FaultModel } from '../fault-models.js';
import type { InjectableCircuit, StreamedGemm } from '../propagation/propagator.js';
import type { Stimulus } from '../stimulus/driver.js';
import { longestRun, recordStimulus } from '../stimulus/record.js';
import { type GemmEffect, ResultErrors } from '../stimulus/results.js';
import { bufferErrors } from './buffer-errors.js';
import type { Buffers } from './buffers.js';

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

const NO_ERRORS: SumErrors = { places: [], values: [] };

/** Each fault sets the model's whole state, so all GEMMs of a circuit can share one. */
const models = new WeakMap<InjectableCircuit, Model>();

export async function openGemmEngine(
  circuit: InjectableCircuit,
  gemm: Gemm,
  options: GemmEngineOptions,
): Promise<GemmEngine> {
  const { product, mode, buffers } = gemm;
  if (buffers) return bufferEngine(buffers, product);
  if (!options.shortcuts || !circuit.streamGemm) return recordedEngine(circuit, gemm, options);
  const model = models.get(circuit) ?? circuit.model();
  models.set(circuit, model);
  const unit = matrixUnitOf(circuit);
  const streamed = circuit.streamGemm({ product, mode, unit, model });
  return streamed ? streamedEngine(streamed, options) : recordedEngine(circuit, gemm, options);
}

function listErrors(errors: Map<number, number>): SumErrors {
  return { places: [...errors.keys()], values: [...errors.values()] };
}

function bufferEngine(buffers: Buffers, product: LayerProduct): GemmEngine {
  return {
    inject([upset]) {
      const errors = bufferErrors(buffers, product, upset);
      const effect = Object.assign(new Effect(), { wrong: errors.size });
      return { effect, errors: listErrors(errors) };
    },
    close: () => undefined,
  };
}

function streamedEngine(gemm: StreamedGemm, { faultModel, copies }: GemmEngineOptions): GemmEngine {
  let replayer: Replayer | undefined;
  const shortcuts: Shortcuts = {
    propagator: canPropagate(faultModel) ? gemm.propagator?.(faultModel.action) : undefined,
    replayer: () => (replayer ??= new Replayer(gemm.playback(), faultModel)),
  };
  const engine = countingVotes(shortcutEngine(shortcuts), copies, shortcuts);
  return {
    async inject(fault) {
      const effect = await engine.effectOf(fault);
      return (effect instanceof ResultErrors && effect.conclude()) || { effect, errors: NO_ERRORS };
    },
    close: () => undefined,
  };
}

async function recordedEngine(
  circuit: InjectableCircuit,
  { product, mode }: Gemm,
  options: GemmEngineOptions,
): Promise<GemmEngine> {
  const unit = matrixUnitOf(circuit);
  const [k, n] = product.weights.shape;
  const cycles = unit.cycles({ m: product.rows.length, k, n, passes: 1 }, mode);
  const longest = longestRun(circuit);
  if (cycles > longest) {
    throw new InputError(
      `A GEMM of this network takes ${counted(cycles, 'cycle')}, and this engine can hold ${counted(longest, 'cycle')}. ` +
        'Use --engine fast, or give the array more rows and columns.',
    );
  }
  const operands = arrayOperands(product);
  const engine = await options.open(recordStimulus(circuit, operands, { mode }));
  return {
    async inject(fault) {
      const effect = await engine.effectOf(fault);
      return { effect, errors: listErrors(unit.errorsIn(operands, effect.errors, mode)) };
    },
    close: () => engine.close?.(),
  };
}
