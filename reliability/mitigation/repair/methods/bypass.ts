// The baseline repair method: prunes the weights that lie on disconnected PEs.
import { faultyPes } from '../defects/pes.js';
import { eachChip, type Method } from '../method.js';
import { lostOn, pruneLost } from '../pruning.js';

export const bypass: Method = {
  defectModel: faultyPes,
  repair: eachChip((task, map) => ({ editor: pruneLost(task.editor, lostOn(task, map)) })),
};
