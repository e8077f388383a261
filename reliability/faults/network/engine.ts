// Finds a fault's effect on one inference. The array's own engines find what it does to a GEMM.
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
import type { Engine, Fault } from '../fault.js';
import type { InjectableCircuit } from '../propagation/propagator.js';
import {
  type GemmEngine,
  type GemmEngineOptions,
  openGemmEngine,
  type SumErrors,
} from './gemm-engine.js';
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

/** With `shortcuts`, a fault within one GEMM is patched into the fault-free inference. Otherwise the whole network runs again. */
export class NetworkEngine implements Engine {
  setUpMs = 0;
  private readonly network: Network;
  private readonly precision: Precision;
  /** Faults arrive in the order of time, so caching the latest sample and the latest GEMM is enough. */
  private kept:
    { sample: number; run: PatchedRun; scores: Float64Array; best: number[] } | undefined;
  private gemm: { product: LayerProduct; engine: GemmEngine } | undefined;

  constructor(
    private readonly circuit: InjectableCircuit,
    private readonly workload: NetworkWorkload,
    private readonly options: GemmEngineOptions,
  ) {
    this.network = new Network(readModel(workload.model));
    this.network.calibration = workload.calibration;
    this.precision = { ...matrixUnitOf(circuit), prune: workload.prune };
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
      options.shortcuts &&
      !options.faultModel.permanent &&
      places.every((place) => place.gemm === gemm)
    ) {
      const { layer, product } = workload.gemms[gemm];
      const errors = await this.inject(
        { product: run.layers[layer].pass.products[product], layer },
        upsetsIn(gemm),
        effect,
      );
      if (errors.places.length > 0 && effect.ended)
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
    await this.gemm?.engine.close();
  }

  private async settingUp<Result>(work: () => Promise<Result>): Promise<Result> {
    const start = performance.now();
    return work().finally(() => (this.setUpMs += performance.now() - start));
  }

  private async inject(
    { product, layer }: { product: LayerProduct; layer: number },
    upsets: Fault,
    effect: NetworkEffect,
  ): Promise<SumErrors> {
    if (this.gemm?.product !== product) {
      await this.close();
      const { circuit, workload, options } = this;
      const gemm = { product, mode: workload.layers[layer].mode, buffers: workload.buffers };
      const open = (): Promise<GemmEngine> => openGemmEngine(circuit, gemm, options);
      // A permanent fault opens every GEMM again, so opening is part of its cost and is not set-up.
      this.gemm = {
        product,
        engine: await (options.faultModel.permanent ? open() : this.settingUp(open)),
      };
    }
    const { effect: atPorts, errors } = await this.gemm.engine.inject(upsets);
    effect.alarm ||= atPorts.alarm;
    effect.ended &&= atPorts.ended;
    effect.corrected ||= atPorts.corrected;
    effect.wrong += atPorts.wrong;
    effect.padded += atPorts.padded;
    return errors;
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
        if (errors.places.length > 0 && !hit) [hit, effect.impact.layer] = [true, layer];
        const sums = multiply(product);
        for (let each = 0; each < errors.places.length; each++) {
          const place = errors.places[each];
          sums[place] = faultySum(this.precision, sums[place], errors.values[each]);
        }
        return sums;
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
