// The whole public API. docs/reference/library.md describes it.
export { inject, merge, readResults, replay } from './api/campaigns.js';
export { checks, mpdGraph } from './api/check-sets.js';
export { generate, registers, writeRtl } from './api/designs.js';
export {
  Bus,
  Driver,
  Monitor,
  openDevice,
  openVerilog,
  Scoreboard,
  Testbench,
} from './api/devices.js';
export { atpg, diagnose, faultMapPlot, rank, rankedAtpg, selfTest } from './api/diagnosis.js';
export { estimate } from './api/estimates.js';
export { infer } from './api/inference.js';
export { overclock, overclockGain, overclockPlot } from './api/overclocking.js';
export { prove } from './api/proofs.js';
export { frontPlot, plan } from './api/redundancy.js';
export { repair, repairPlot, sweep, sweepPlot } from './api/repair.js';
export { htmlReport, summarize } from './api/safety.js';
export { readSpec } from './api/specs.js';
export { synth } from './api/synthesis.js';
export { Abft, calibrate, calibrateEMax, run } from './api/tensors.js';
export {
  brokenGuard,
  calibratedBounds,
  derivedBounds,
  guarded,
  readingOf,
  train,
} from './api/training.js';
export { verify } from './api/verification.js';
export { CheckError, InputError, SystolithError, ToolError } from './core/errors.js';
export { Pins } from './core/pins.js';
export { readFaultMap } from './formats/fault-map.js';
export { readTensor, writeTensor } from './formats/tensors/tensor-file.js';

export type { Spec } from './designs/spec.js';
export type { Tensor } from './core/tensor.js';
export type { Port } from './core/pins.js';
export type { Register } from './generators/registers.js';
export type { Manifest, Rtl } from './generators/rtl-folder.js';
export type { Device } from './sim/device.js';
export type { Beat } from './core/beat.js';
export type { Run, RunOptions } from './sim/runtime/run.js';
export type { VerifyOptions } from './api/verification.js';
export type { Verification } from './sim/verify/verify.js';
export type { Inference, InferOptions } from './sim/runtime/infer.js';
export type { Estimate } from './sim/runtime/estimate.js';
export type { Proof, ProveOptions } from './synth/prove.js';
export type { Synthesis, SynthOptions } from './synth/synthesize.js';
export type { InjectOptions } from './reliability/faults/campaign/setup.js';
export type { Results } from './reliability/faults/campaign/results.js';
export type { Mappings, PlannerOptions } from './reliability/mitigation/redundancy/planner.js';
export type { DiagnoseOptions, Diagnosis } from './reliability/diagnosis/location/diagnose.js';
export type { FaultMap } from './formats/fault-map.js';
export type { PeTests } from './reliability/diagnosis/atpg/pe-tests.js';
export type { FunctionalTest } from './reliability/diagnosis/selftest/export.js';
export type { AbftOptions, AbftResult } from './compiler/abft/abft.js';
export type { Calibration, CalibrationOptions } from './compiler/abft/calibration.js';
export type { Sweep, SweepOptions } from './reliability/mitigation/repair/sweep.js';
export type { Repair, RepairOptions } from './reliability/mitigation/repair/repair.js';
export type { Training, TrainOptions } from './reliability/mitigation/guards/campaign.js';
export type { Reading } from './reliability/mitigation/guards/guards.js';
export type { Checks, ChecksOptions } from './reliability/mitigation/check-sets/design.js';
export type { MpdGraph } from './reliability/mitigation/check-sets/graph.js';
export type { Ranking, RankOptions } from './reliability/diagnosis/criticality/ranking.js';
export type {
  Overclocking,
  OverclockOptions,
} from './reliability/mitigation/overclock/overclock.js';
