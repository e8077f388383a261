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
} from './library.js';
export { writeRtl } from './generators/rtl-folder.js';
export { readTensor, writeTensor } from './workloads/tensor-file.js';
export { merge, readResults } from './reliability/faults/results.js';
export { summarize } from './reliability/report/summary.js';
export { htmlReport } from './reliability/report/html.js';
export { frontPlot } from './reliability/planning/plot.js';
export { readFaultMap } from './workloads/fault-map.js';
export { faultMapPlot } from './reliability/diagnosis/drawing.js';
export { sweepPlot } from './reliability/repair/sweep.js';
export { repairPlot } from './reliability/repair/plot.js';
export {
  brokenGuard,
  calibratedBounds,
  derivedBounds,
  guarded,
  readingOf,
} from './reliability/training/guards.js';
export { overclockGain } from './reliability/overclock/cost.js';
export { overclockPlot } from './reliability/overclock/overclock.js';
export { Abft } from './workloads/abft/abft.js';
export { calibrateEMax } from './workloads/abft/calibration.js';
export { Pins } from './core/pins.js';
export { Bus } from './sim/bus/bus.js';
export { Driver } from './sim/bus/driver.js';
export { Monitor } from './sim/bus/monitor.js';
export { Scoreboard } from './sim/bus/scoreboard.js';
export { Testbench } from './sim/bus/testbench.js';
export { CheckError, InputError, SystolithError, ToolError } from './core/errors.js';

export type { Spec } from './spec.js';
export type { Tensor } from './core/tensor.js';
export type { Port } from './core/pins.js';
export type { Register } from './generators/registers.js';
export type { Manifest, Rtl } from './generators/rtl-folder.js';
export type { Device } from './sim/device.js';
export type { Beat } from './sim/bus/bus.js';
export type { Run, RunOptions } from './sim/run.js';
export type { VerifyOptions } from './library.js';
export type { Verification } from './sim/verify.js';
export type { Inference, InferOptions } from './sim/infer.js';
export type { Estimate } from './sim/estimate.js';
export type { Proof, ProveOptions } from './synth/prove.js';
export type { Synthesis, SynthOptions } from './synth/synthesize.js';
export type { InjectOptions } from './reliability/faults/setup.js';
export type { Results } from './reliability/faults/results.js';
export type { Mappings, PlannerOptions } from './reliability/planning/planner.js';
export type { DiagnoseOptions, Diagnosis } from './reliability/diagnosis/diagnose.js';
export type { FaultMap } from './workloads/fault-map.js';
export type { PeTests } from './reliability/gates/pe-tests.js';
export type { FunctionalTest } from './reliability/selftest/export.js';
export type { AbftOptions, AbftResult } from './workloads/abft/abft.js';
export type { Calibration, CalibrationOptions } from './workloads/abft/calibration.js';
export type { Sweep, SweepOptions } from './reliability/repair/sweep.js';
export type { Repair, RepairOptions } from './reliability/repair/repair.js';
export type { Training, TrainOptions } from './reliability/training/campaign.js';
export type { Reading } from './reliability/training/guards.js';
export type { Checks, ChecksOptions } from './reliability/checks/design.js';
export type { MpdGraph } from './reliability/checks/graph.js';
export type { Ranking, RankOptions } from './reliability/criticality/ranking.js';
export type { Overclocking, OverclockOptions } from './reliability/overclock/overclock.js';
