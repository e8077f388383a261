// Finds a fault's effect on one inference. The array's own engines find what it does to a GEMM.
import { compileProgram } from '../../../compiler/compile.js';
import { arrayOperands } from '../../../compiler/on-array.js';
import { paddingOf } from '../../../compiler/padding.js';
import type { MatrixUnit, Operands } from '../../../compiler/target.js';
import { countBelow } from '../../../core/arrays.js';
import { Effect } from '../../../core/effect.js';
import { multiply } from '../../../golden/product.js';
import type { LayerProduct } from '../../../network/layers/pass.js';
import type { Precision } from '../../../network/layers/quantisation.js';
import { Network, type Values } from '../../../network/network.js';
import { operatorOf } from '../../../network/operators/lookup.js';
import { readModel } from '../../../network/read-model.js';
import { differ } from '../../../network/value.js';
import { matrixUnitOf } from '../../../sim/runtime/estimate.js';
import { propagate } from '../engines/model-engines.js';
import { type Copies, hitsVoted } from '../engines/votes.js';
import type { Engine, Fault } from '../fault.js';
import { canPropagate, type FaultModel } from '../fault-models.js';
import type { InjectableCircuit } from '../propagation/propagator.js';
import type { Stimulus } from '../stimulus/driver.js';
import { recordStimulus } from '../stimulus/record.js';
import { bufferErrors } from './buffers.js';
import { type Fate, fateAt, type Impact } from './impact.js';
import { faultySum, PatchedRun } from './patch.js';
import { locate, type NetworkWorkload } from './workload.js';

const NO_SCORES = new Float64Array();

/** The effect at the array's ports, together with what it does to the network. */
export class NetworkEffect extends Effect {
  impact: Impact = {
    layer: 0,
    fate: 'array',
    top1: false,
    top5: false,
    others: false,
    right: false,
  };
  /** The network's first output. */
  scores: Float64Array = NO_SCORES;
}

/**
 * One GEMM on the array. `inject` gives a fault's effect at the ports, and the errors in the sums that
 * the host gets.
 */
interface Gemm {
  product: LayerProduct;
  inject(fault: Fault): Promise<GemmEffect> | GemmEffect;
  close(): Promise<void> | undefined;
}

type GemmEffect = { effect: Effect; errors: Map<number, number> };

export interface NetworkEngineOptions {
  faultModel: FaultModel;
  /**
   * If true, a fault within one GEMM is patched into the fault-free inference. Otherwise the whole
   * network runs again.
   */
  patches: boolean;
  copies: Copies;
  open(stimulus: Stimulus): Engine | Promise<Engine>;
}

export class NetworkEngine implements Engine {
  setUpMs = 0;
  private readonly network: Network;
  private readonly unit: MatrixUnit;
  private readonly precision: Precision;
  /** Faults arrive in the order of time, so caching the latest sample and the latest GEMM is enough. */
  private kept:
    { sample: number; run: PatchedRun; scores: Float64Array; best: number[] } | undefined;
  private gemm: Gemm | undefined;

  constructor(
    private readonly circuit: InjectableCircuit,
    private readonly workload: NetworkWorkload,
    private readonly options: NetworkEngineOptions,
  ) {
    this.network = new Network(readModel(workload.model));
    this.network.calibration = workload.calibration;
    this.unit = matrixUnitOf(circuit);
    this.precision = { ...this.unit, prune: workload.prune };
  }

  async effectOf(fault: Fault): Promise<NetworkEffect> {
    const { workload, options } = this;
    const places = fault.map(({ cycle }) => locate(workload, cycle));
    const [{ sample, gemm }] = places;
    const slot = countBelow(workload.samples, sample);
    if (this.kept?.sample !== sample) {
      const run = await this.settingUp(() =>
        PatchedRun.of(this.network, workload.feeds[slot], this.precision),
      );
      const { data: scores } = this.network.outputOf(run.values);
      this.kept = { sample, run, scores: scores.slice(), best: this.network.classesOf(scores) };
    }
    const { run, scores, best } = this.kept;
    const effect = new NetworkEffect();
    const { impact } = effect;
    effect.scores = scores;
    impact.layer = workload.gemms[gemm].layer;
    // A permanent fault stays for the rest of the inference.
    const upsetsIn = (index: number): Fault =>
      fault.flatMap((upset, at) => {
        if (places[at].gemm === index) return [{ ...upset, cycle: places[at].cycle }];
        return options.faultModel.permanent && places[at].gemm < index
          ? [{ ...upset, cycle: 1 }]
          : [];
      });
    if (
      options.patches &&
      !options.faultModel.permanent &&
      places.every((place) => place.gemm === gemm)
    ) {
      const { layer, product } = workload.gemms[gemm];
      const errors = await this.inject(
        { product: run.layers[layer].pass.products[product], layer },
        upsetsIn(gemm),
        effect,
      );
      if (errors.size > 0 && effect.ended)
        impact.fate = run.patch(layer, product, errors, (first, others) => {
          effect.scores = first.slice();
          impact.others = others;
        });
    } else {
      await this.rerun(run, workload.feeds[slot], upsetsIn, effect);
    }
    if (!effect.ended) [impact.fate, effect.scores] = ['none', NO_SCORES];
    if (impact.fate === 'none') return effect;
    const found = impact.fate === 'output' ? this.network.classesOf(effect.scores) : best;
    impact.right = found[0] === workload.labels?.[slot];
    [impact.top1, impact.top5] = [
      found[0] !== best[0],
      found.some((each, rank) => each !== best[rank]),
    ];
    return effect;
  }

  async close(): Promise<void> {
    await this.gemm?.close();
  }

  private async settingUp<Result>(work: () => Promise<Result>): Promise<Result> {
    const start = performance.now();
    return work().finally(() => (this.setUpMs += performance.now() - start));
  }

  private async inject(
    { product, layer }: { product: LayerProduct; layer: number },
    upsets: Fault,
    effect: NetworkEffect,
  ): Promise<Map<number, number>> {
    if (this.gemm?.product !== product) {
      await this.close();
      const open = (): Promise<Gemm> => this.open(product, this.workload.layers[layer].mode);
      // A permanent fault opens every GEMM again, so opening is part of its cost and is not set-up.
      this.gemm = await (this.options.faultModel.permanent ? open() : this.settingUp(open));
    }
    const { effect: atPorts, errors } = await this.gemm.inject(upsets);
    effect.alarm ||= atPorts.alarm;
    effect.ended &&= atPorts.ended;
    effect.corrected ||= atPorts.corrected;
    effect.wrong += atPorts.wrong;
    effect.padded += atPorts.padded;
    return errors;
  }

  private async open(product: LayerProduct, mode: string | undefined): Promise<Gemm> {
    const operands = arrayOperands(product);
    const { buffers } = this.workload;
    if (buffers) {
      const inject = ([upset]: Fault): GemmEffect => {
        const errors = bufferErrors(buffers, operands, upset);
        return { effect: Object.assign(new Effect(), { wrong: errors.size }), errors };
      };
      return { product, inject, close: () => undefined };
    }
    const engine = await this.engineFor(operands, mode);
    const withErrors = (effect: Effect): GemmEffect => ({
      effect,
      errors: this.unit.errorsIn(operands, effect.errors, mode),
    });
    return {
      product,
      inject: async (fault) => withErrors(await engine.effectOf(fault)),
      close: () => engine.close?.(),
    };
  }

  /**
   * If the design can propagate faults from the program alone, the run is recorded only when a fault
   * needs the cycle model.
   */
  private async engineFor(operands: Operands, mode: string | undefined): Promise<Engine> {
    const { circuit, options } = this;
    const recorded = async (): Promise<Engine> =>
      options.open(recordStimulus(circuit, operands, { mode }));
    if (!options.patches || !circuit.programPropagator || !canPropagate(options.faultModel))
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

  /**
   * Runs every node again, and finds where the error vanished by comparing each tensor with the fault-
   * free one.
   */
  private async rerun(
    clean: PatchedRun,
    feed: Values,
    upsetsIn: (gemm: number) => Fault,
    effect: NetworkEffect,
  ): Promise<void> {
    const { network, workload } = this;
    let index = 0;
    let hit = false;
    let spread = false;
    const values = await network.run(feed, {
      precision: this.precision,
      multiply: async (product, _, pass) => {
        const { layer, product: at } = workload.gemms[index];
        const upsets = upsetsIn(index++);
        const before = clean.layers[layer].pass;
        const changed = pass.differsFrom(before);
        spread ||= changed;
        if (upsets.length === 0 || !effect.ended) return multiply(product);
        const errors = await this.inject(
          { product: changed ? product : before.products[at], layer },
          upsets,
          effect,
        );
        if (errors.size > 0 && !hit) [hit, effect.impact.layer] = [true, layer];
        return multiply(product).map((sum, place) =>
          faultySum(this.precision, sum, errors.get(place)),
        );
      },
    });
    const changed = (name: string): boolean => {
      const now = values.get(name);
      const before = clean.values.get(name);
      return !!now && !!before && differ(now.data, before.data);
    };
    const last = network.steps.findLast(
      (node) => !operatorOf(node).readsShapeOnly && node.inputs.some(changed),
    );
    const vanished: Fate = last ? fateAt(last) : 'requantisation';
    effect.scores = network.outputOf(values).data;
    if (!hit || !effect.ended) return;
    const { outputs } = network.graph;
    effect.impact.others = outputs.slice(1).some(changed);
    if (outputs.some(changed)) effect.impact.fate = 'output';
    else effect.impact.fate = spread ? 'later' : vanished;
  }
}
