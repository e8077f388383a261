// Finds a fault's effect on one inference. The array's own engines find what it does to each GEMM.
import { countBelow } from '../../../core/arrays.js';
import { Effect } from '../../../core/effect.js';
import type { LayerProduct, SumErrors } from '../../../network/layers/pass.js';
import type { Precision } from '../../../network/layers/quantisation.js';
import type { PackedNetwork } from '../../../network/packed/packed-network.js';
import { hasFixedShapes } from '../../../network/shapes.js';
import type { Engine, Fault } from '../fault.js';
import type { InjectableCircuit } from '../propagation/propagator.js';
import { type GemmEngine, type GemmEngineOptions, openGemmEngine } from './gemm-engine.js';
import type { Impact } from './impact.js';
import type { Inference, LayerErrors, Strike } from './inference.js';
import { PatchedRun } from './patch.js';
import { prepareRerun } from './rerun.js';
import { classesIn, feedOf } from './stored-samples.js';
import { locate, type NetworkWorkload, takeNetwork } from './workload.js';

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

/** With `shortcuts`, a fault is patched into the fault-free inference. Otherwise the whole network runs again. */
export class NetworkEngine implements Engine {
  setUpMs = 0;
  private readonly packed: PackedNetwork;
  /** False also if a fault could change a tensor's shape, which no patch can follow. */
  private readonly patches: boolean;
  /** The number of each layer's first GEMM. */
  private readonly firstGemms: number[];
  /** Faults arrive in the order of time, so caching the latest sample and the latest GEMM is enough. */
  private kept: { slot: number; inference: Inference; classes: number[][] } | undefined;
  private gemm: { product: LayerProduct; engine: GemmEngine } | undefined;

  constructor(
    private readonly circuit: InjectableCircuit,
    private readonly workload: NetworkWorkload,
    private readonly options: GemmEngineOptions,
  ) {
    this.packed = takeNetwork(circuit, workload);
    this.patches =
      options.shortcuts && hasFixedShapes(this.packed.network.graph, feedOf(workload, 0));
    this.firstGemms = workload.gemms.flatMap(({ product }, gemm) => (product === 0 ? [gemm] : []));
  }

  async effectOf(fault: Fault): Promise<NetworkEffect> {
    const { workload, packed } = this;
    const slot = countBelow(workload.samples, locate(workload, fault[0].cycle).sample);
    if (this.kept?.slot !== slot) {
      const inference = await this.settingUp(() => this.infer(slot));
      this.kept = {
        slot,
        inference,
        classes: classesIn(packed.network, workload, slot, inference.scores),
      };
    }
    const { inference, classes } = this.kept;
    const effect = new NetworkEffect();
    const { impact } = effect;
    const { fate, scores, others = false } = await inference.play(this.strike(fault, effect));
    impact.fate = fate;
    impact.others = others;
    if (fate === 'none') return effect;
    effect.scores = scores ?? inference.scores;
    const found = scores ? classesIn(packed.network, workload, slot, scores) : classes;
    impact.top1 = found.some(([best], at) => best !== classes[at][0]);
    impact.top5 = found.some((five, at) => five.some((each, rank) => each !== classes[at][rank]));
    // One sample stands for its batch, so that the share of right answers is still the accuracy.
    const judged = fault[0].cycle % found.length;
    impact.right = found[judged][0] === workload.labels?.[slot * workload.batch + judged];
    return effect;
  }

  async close(): Promise<void> {
    await this.gemm?.engine.close();
    this.packed.close();
  }

  private async infer(slot: number): Promise<Inference> {
    const { packed } = this;
    const feed = feedOf(this.workload, slot);
    if (this.patches) return new PatchedRun(packed, feed);
    return prepareRerun(packed.network, feed, packed.settings.precision as Precision);
  }

  private async settingUp<Result>(work: () => Promise<Result>): Promise<Result> {
    const start = performance.now();
    return work().finally(() => (this.setUpMs += performance.now() - start));
  }

  /** Plays the fault on each GEMM that it acts in, and adds what the ports show to `effect`. */
  private strike(fault: Fault, effect: NetworkEffect): Strike {
    const { workload, firstGemms } = this;
    const { permanent } = this.options.faultModel;
    const places = fault.map(({ cycle }) => locate(workload, cycle));
    const begins = places[0].gemm;
    // A permanent fault stays for the rest of the inference.
    const ends = permanent ? workload.gemms.length - 1 : places[places.length - 1].gemm;
    const upsetsIn = (gemm: number): Fault =>
      fault.flatMap((upset, at) => {
        if (places[at].gemm === gemm) return [{ ...upset, cycle: places[at].cycle }];
        return permanent && places[at].gemm < gemm ? [{ ...upset, cycle: 1 }] : [];
      });
    let hit = false;
    effect.impact.layer = workload.gemms[begins].layer;
    const errorsIn: Strike['errorsIn'] = async (layer, productOf) => {
      const found: LayerErrors = new Map();
      const end = Math.min(ends + 1, firstGemms.at(layer + 1) ?? Infinity);
      for (let gemm = Math.max(begins, firstGemms[layer]); gemm < end; gemm++) {
        const upsets = upsetsIn(gemm);
        if (upsets.length === 0) continue;
        const index = gemm - firstGemms[layer];
        const errors = await this.inject(productOf(index), layer, upsets, effect);
        if (errors.places.length > 0) found.set(index, errors);
        if (found.size > 0 && !hit) effect.impact.layer = layer;
        hit ||= found.size > 0;
        if (!effect.ended) return undefined;
      }
      return found;
    };
    return { first: effect.impact.layer, last: workload.gemms[ends].layer, errorsIn };
  }

  private async inject(
    product: LayerProduct,
    layer: number,
    upsets: Fault,
    effect: NetworkEffect,
  ): Promise<SumErrors> {
    if (this.gemm?.product !== product) {
      await this.gemm?.engine.close();
      const { circuit, workload, options } = this;
      const gemm = { product, mode: workload.layers[layer].mode, buffers: workload.buffers };
      this.gemm = { product, engine: await openGemmEngine(circuit, gemm, options) };
    }
    const { effect: atPorts, errors } = await this.gemm.engine.inject(upsets);
    effect.alarm ||= atPorts.alarm;
    effect.ended &&= atPorts.ended;
    effect.corrected ||= atPorts.corrected;
    effect.wrong += atPorts.wrong;
    effect.padded += atPorts.padded;
    return errors;
  }
}
