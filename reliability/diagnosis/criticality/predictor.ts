// What the three predictors share.
import type { Random } from '../../../core/random.js';
import type { GateBatch, PeOperands, StuckNet } from './gate-batch.js';
import type { Codes } from './number-codes.js';

/** A PE, its faults, and a sample of what the network gives it. */
export interface Subject {
  batch: GateBatch;
  codes: Codes;
  operands: PeOperands;
  faults: StuckNet[];
}

/** A fault that was simulated. */
export interface Label {
  features: number[];
  accuracy: number;
}

export interface Predictor {
  /** Of each fault, with no run of the network. */
  features(subject: Subject): number[][];
  /** What it returns gives a fault's risk, from 0 to 1. Above a half is critical. */
  train(labels: Label[], threshold: number, random: Random): (features: number[]) => number;
}

/** Features span hundreds of binary orders. What is no number counts as huge. */
export function magnitude(value: number): number {
  return Math.log2(Math.min(Number.isNaN(value) ? Infinity : value, 2 ** 260) + 2 ** -100);
}
