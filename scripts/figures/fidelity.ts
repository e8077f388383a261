// Measures the error of FIdelity's software fault models against the exact engine, on the same flip-flops.
import { prepareCampaign } from '../../api/campaigns.js';
import { countBelow } from '../../core/arrays.js';
import { Random } from '../../core/random.js';
import { zScore } from '../../core/statistics.js';
import type { Setup } from '../../reliability/faults/campaign/setup.js';
import { openEngine } from '../../reliability/faults/engines/open.js';
import {
  CATEGORIES,
  type Category,
  categorise,
  drawSoftwareErrors,
} from '../../reliability/faults/fidelity/models.js';
import type { NetworkEffect } from '../../reliability/faults/network/engine.js';
import { PatchedRun } from '../../reliability/faults/network/patch.js';
import { classesIn, feedOf } from '../../reliability/faults/network/stored-samples.js';
import {
  locate,
  type NetworkWorkload,
  takeNetwork,
} from '../../reliability/faults/network/workload.js';
import { gridOf } from '../../sim/circuit.js';
import type { Rows } from '../lib/markdown.js';
import { exampleSubject } from '../lib/subjects.js';

const SPEC = { design: 'array', check: 'none' } as const;
const FAULTS = 600_000;

/** Whether a fault changed the network's output, and whether its class. A hang counts as both. */
type Harm = Record<'output' | 'top1', boolean>;

async function injectExactly({ circuit, workload, space }: Setup): Promise<Harm[]> {
  const engine = await openEngine('fast', { circuit, workload, kind: 'flip' });
  const harms: Harm[] = [];
  while (harms.length < space.size) {
    const { ended, impact } = (await engine.effectOf(space.at(harms.length))) as NetworkEffect;
    harms.push({ output: !ended || impact.fate === 'output', top1: !ended || impact.top1 });
  }
  await engine.close?.();
  return harms;
}

/** Takes each fault's flip-flop, sample and GEMM, and leaves its moment in the GEMM to the model. */
async function injectByModels(setup: Setup): Promise<Harm[]> {
  const { circuit, registers, space } = setup;
  const workload = setup.workload as NetworkWorkload;
  const layout = gridOf(circuit, 'FIdelity');
  const packed = takeNetwork(circuit, workload);
  const random = new Random(2);
  const harms: Harm[] = [];
  let kept: { slot: number; run: PatchedRun } | undefined;
  while (harms.length < space.size) {
    const [{ register, bit, cycle }] = space.at(harms.length);
    const { sample, gemm } = locate(workload, cycle);
    const slot = countBelow(workload.samples, sample);
    if (kept?.slot !== slot) kept = { slot, run: new PatchedRun(packed, feedOf(workload, slot)) };
    const { layer, product } = workload.gemms[gemm];
    const site = { register: registers[register], bit };
    const { fate, scores } = await kept.run.play({
      first: layer,
      last: layer,
      errorsIn(_, productOf) {
        const errors = drawSoftwareErrors(layout, productOf(product), site, random);
        return Promise.resolve(
          errors && new Map(errors.places.length > 0 ? [[product, errors]] : []),
        );
      },
    });
    const classify = (of: Float64Array): number =>
      classesIn(packed.network, workload, slot, of)[0][0];
    const failed = fate === 'none';
    const top1 = failed || (!!scores && classify(scores) !== classify(kept.run.scores));
    harms.push({ output: failed || fate === 'output', top1 });
  }
  packed.close();
  return harms;
}

/** Gives both rates, and their ratio with the 95% interval of a ratio of two counts. */
function compare(exact: number, modelled: number, faults: number): string[] {
  const rates = [exact, modelled].map((count) => ((100 * count) / faults).toFixed(3));
  if (exact === 0 || modelled === 0) return [...rates, ''];
  const spread = Math.exp(zScore() * Math.sqrt(1 / exact + 1 / modelled - 2 / faults));
  const [ratio, low, high] = [1, 1 / spread, spread].map((factor) =>
    ((factor * modelled) / exact).toFixed(2),
  );
  return [...rates, `${ratio} (${low} to ${high})`];
}

const PAPER: Partial<Record<Category, string>> = {
  activation: 'Exact',
  weight: 'Exact',
  sum: 'Exact',
  result: 'Exact',
  'local control': 'Same output, other value',
  'global control': '90.5% fail',
};

export async function fidelityError(): Promise<Rows> {
  const options = { ...exampleSubject('residual.onnx'), faults: FAULTS };
  const setup = await prepareCampaign(SPEC, {}, options);
  const exact = await injectExactly(setup);
  const modelled = await injectByModels(setup);
  const categories = exact.map((_, at) =>
    categorise(setup.registers[setup.space.at(at)[0].register]),
  );
  const addRow = (name: string, chosen: readonly Category[], paper = ''): Rows[number] => {
    const own = [...categories.keys()].filter((at) => chosen.includes(categories[at]));
    const cells = (['output', 'top1'] as const).flatMap((harm) => {
      const [right, estimated] = [exact, modelled].map(
        (all) => own.filter((at) => all[at][harm]).length,
      );
      return compare(right, estimated, own.length);
    });
    return [name, own.length, ...cells, paper];
  };
  const headings = ['Output', 'Class'].flatMap((harm) => [
    `${harm} changed, exact, %`,
    'By the models, %',
    'Ratio',
  ]);
  return [
    ['Flip-flops', 'Faults', ...headings, 'Paper'],
    ...CATEGORIES.map((category) => addRow(category, [category], PAPER[category])),
    addRow(
      '**Datapath**',
      CATEGORIES.filter((category) => !category.endsWith('control')),
    ),
    addRow('**All**', CATEGORIES),
  ];
}
