// The interface of the three fault criticality predictors.
import type { Random } from '../../../core/random.js';
import type { GateBatch, PeOperands, StuckNet } from './gate-batch.js';
import type { Codes } from './number-codes.js';

/** The PE under study, its faults, and a sample of the operands that the network sends it. */
export interface Subject {
  batch: GateBatch;
  codes: Codes;
  operands: PeOperands;
  faults: StuckNet[];
}

/** A training example: a simulated fault's features, and the network's accuracy with that fault. */
export interface Label {
  features: number[];
  accuracy: number;
}

export interface Predictor {
  /** Computes each fault's features, without running the network. */
  features(subject: Subject): number[][];
  /** Returns a function from a fault's features to its risk, 0 to 1. Above 0.5 means critical. */
  train(labels: Label[], threshold: number, random: Random): (features: number[]) => number;
}

/** Takes a clamped log2, since features span hundreds of powers of two. NaN counts as huge. */
export function magnitude(value: number): number {
  return Math.log2(Math.min(Number.isNaN(value) ? Infinity : value, 2 ** 260) + 2 ** -100);
}
