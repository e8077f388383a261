// Plain pruning: a weight on a disconnected PE is zero.
import { faultyPes } from '../defects/pes.js';
import { eachChip, type Method } from '../method.js';
import { lostOn, pruned } from '../pruning.js';

export const bypass: Method = {
  defectModel: faultyPes,
  repair: eachChip((task, map) => ({ editor: pruned(task.editor, lostOn(task, map)) })),
};
