// The repair methods of Ait Alama et al. for a stuck bit in a floating-point array. The host
// applies IScSh and ETOps to each tile, so only FAFT changes the model.
import {
  type Advice,
  adviceFor,
  describeLink,
  linksIn,
  mitigationFor,
} from '../../../../compiler/mitigations.js';
import { InputError } from '../../../../core/errors.js';
import type { FaultMap } from '../../../../formats/fault-map.js';
import { AveragedTrainer } from '../../../../network/training/averaged.js';
import { floatGridOf, matrixUnitOf } from '../../../../sim/runtime/estimate.js';
import { stuckProduct } from '../../guards/training-faults.js';
import { stuckBits } from '../defects/links.js';
import { eachChip, type Method, type Task } from '../method.js';
import { trainerOptions, trainUntil } from './retrain.js';

/**
 * Returns the method in the paper's Table I for a map's worst stuck bit. Throws if there is none.
 */
export function adviceOn({ circuit }: Pick<Task, 'circuit'>, map: FaultMap): Advice {
  const grid = floatGridOf(circuit, 'This method');
  const links = linksIn(map, grid);
  mitigationFor(grid, links);
  const all = links.map((link) => adviceFor(grid, link));
  return (['iscsh', 'etops', 'faft'] as const).find((each) => all.includes(each)) ?? 'needless';
}

/** Throws unless Table I recommends one of the `suited` methods for the map. */
function check(task: Task, map: FaultMap, suited: Advice[]): void {
  const advice = adviceOn(task, map);
  if (suited.includes(advice)) return;
  const grid = floatGridOf(task.circuit, 'This method');
  const link = linksIn(map, grid).find((each) => adviceFor(grid, each) === advice);
  throw new InputError(
    `${suited[0]} does not apply${link ? ` when ${describeLink(grid, link)}` : ''}. Leave out --method.`,
  );
}

function onTheHost(advice: Advice): Method {
  return {
    defectModel: stuckBits,
    needsNoSamples: true,
    repair: eachChip((task, map) => {
      check(task, map, [advice]);
      return { editor: task.editor };
    }),
  };
}

export const [iscsh, etops, needless] = (['iscsh', 'etops', 'needless'] as const).map(onTheHost);

/** Fine-tunes with the fault in the forward pass. The backward pass ignores the fault. */
export const faft: Method = {
  defectModel: stuckBits,
  repair: eachChip((task, map) => {
    check(task, map, ['faft', 'needless']);
    const precision = matrixUnitOf(task.circuit);
    const grid = floatGridOf(task.circuit, 'faft');
    const links = linksIn(map, grid);
    const trainer = new AveragedTrainer(task.editor, task.trainingSet, {
      ...trainerOptions(task),
      precision,
      forward: (product) => stuckProduct(product, grid, links),
    });
    return trainUntil(trainer, task.steps);
  }),
};
