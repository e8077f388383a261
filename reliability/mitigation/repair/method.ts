// What a method of repair gets, and what it gives.
import type { Random } from '../../../core/random.js';
import type { FaultMap } from '../../../formats/fault-map.js';
import type { Dataset } from '../../../network/datasets/accuracy.js';
import type { GraphEditor } from '../../../network/graph-editor.js';
import type { Circuit } from '../../../sim/circuit.js';
import type { DeviceOptions } from '../../../sim/open.js';

/** The settings of all methods. docs/repair.md says which takes which. */
export interface Tuning {
  saliency?: 'l1' | 'propagation';
  assignment?: 'greedy' | 'branch-and-bound' | 'exact';
  compensate?: boolean;
  /** The share of the drawn faults that are in a multiplexer. */
  muxShare?: number;
  steps?: number;
  learningRate?: number;
  /** The accuracy that may be lost, from 0 to 1. */
  maxDrop?: number;
  bits?: number;
  effect?: string;
  generations?: number;
  /** The samples by which a search judges each candidate. */
  searchSamples?: number;
}

export const MAX_DROP = 0.02;

export interface Task extends Tuning {
  circuit: Circuit;
  /** The model as it came. Copy it to edit it. */
  editor: GraphEditor;
  /** All that a method may learn from. */
  seen: Dataset;
  /** Those that set a model's scales, and how many of them. */
  calibration: { samples: Dataset['samples']; count: number | undefined };
  seed: number;
}

export interface Trial {
  editor: GraphEditor;
  data: Dataset;
  /** Absent for a sound chip. */
  map?: FaultMap;
  /** The host works around the map. */
  mended?: boolean;
  device?: DeviceOptions;
}

export interface Score {
  accuracy: number;
  /** On RTL: whether every output is the model's. */
  matches?: boolean;
}

/** A kind of fault, and what it does to a network. */
export interface DefectModel {
  /** A chip with faults at this rate. Absent if the faults have no rate. */
  draw?(rate: number, random: Random): FaultMap;
  /** It takes no map: the score is that under the worst fault there could be. */
  worstCase?: boolean;
  /** It can be planted in RTL. */
  plantable?: boolean;
  score(trial: Trial): Promise<Score>;
}

export interface Repaired {
  editor: GraphEditor;
  /** Of training. */
  steps?: number;
  /** What else it found or chose, as JSON. */
  details?: Record<string, unknown>;
}

export interface Method {
  /** Methods with the same function can be compared. */
  defectModel: (task: Task) => DefectModel;
  /** It needs no samples. */
  blind?: boolean;
  /** Gives a model for each chip. */
  repair(task: Task, maps: FaultMap[]): Promise<Repaired[]>;
}

/** For a method that takes one chip at a time. */
export function eachChip(
  repair: (task: Task, map: FaultMap) => Repaired | Promise<Repaired>,
): Method['repair'] {
  return async (task, maps) => {
    const repaired: Repaired[] = [];
    for (const map of maps) repaired.push(await repair(task, map));
    return repaired;
  };
}
