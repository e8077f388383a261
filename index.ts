// The whole public API. docs/library.md describes it.
export {
  atpg,
  calibrate,
  checks,
  diagnose,
  estimate,
  generate,
  infer,
  inject,
  mpdGraph,
  replay,
  openDevice,
  openVerilog,
  overclock,
  plan,
  prove,
  rank,
  rankedAtpg,
  readSpec,
  registers,
  repair,
  run,
  selfTest,
  sweep,
  synth,
  train,
  verify,
} from './api/library.js';
export { writeRtl } from './generators/rtl-folder.js';
export { readTensor, writeTensor } from './formats/tensors/tensor-file.js';
export { merge, readResults } from './reliability/faults/campaign/results.js';
export { summarize } from './reliability/safety/summary.js';
export { htmlReport } from './reliability/safety/html.js';
export { frontPlot } from './reliability/mitigation/redundancy/plot.js';
export { readFaultMap } from './formats/fault-map.js';
export { faultMapPlot } from './reliability/diagnosis/location/drawing.js';
export { sweepPlot } from './reliability/mitigation/repair/sweep.js';
export { repairPlot } from './reliability/mitigation/repair/plot.js';
export {
  brokenGuard,
  calibratedBounds,
  derivedBounds,
  guarded,
  readingOf,
} from './reliability/mitigation/guards/guards.js';
export { overclockGain } from './reliability/mitigation/overclock/cost.js';
export { overclockPlot } from './reliability/mitigation/overclock/overclock.js';
export { Abft } from './compiler/abft/abft.js';
export { calibrateEMax } from './compiler/abft/calibration.js';
export { Pins } from './core/pins.js';
export { Bus } from './sim/bus/bus.js';
export { Driver } from './sim/bus/driver.js';
export { Monitor } from './sim/bus/monitor.js';
export { Scoreboard } from './sim/bus/scoreboard.js';
export { Testbench } from './sim/bus/testbench.js';
export { CheckError, InputError, SystolithError, ToolError } from './core/errors.js';

export type { Spec } from './designs/spec.js';
export type { Tensor } from './core/tensor.js';
export type { Port } from './core/pins.js';
export type { Register } from './generators/registers.js';
export type { Manifest, Rtl } from './generators/rtl-folder.js';
export type { Device } from './sim/device.js';
export type { Beat } from './core/beat.js';
export type { Run, RunOptions } from './sim/runtime/run.js';
export type { VerifyOptions } from './api/library.js';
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
