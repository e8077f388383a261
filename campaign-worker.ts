// A worker thread of a fault campaign.
import { parentPort, workerData } from 'node:worker_threads';
import { registersOf } from './generators/registers.js';
import { type Assignment, type Chunk, classify } from './reliability/faults/lanes.js';
import { modelEngine } from './reliability/faults/model-engines.js';
import { FaultSpace } from './reliability/faults/space.js';
import { circuitOf } from './spec.js';

const { spec, engine: name, scenario, selection } = workerData as Assignment;
const circuit = circuitOf(spec);
const engine = modelEngine(name, circuit, scenario, selection.kind);
const space = new FaultSpace(registersOf(circuit.hardware.registers()), scenario.cycles, selection);

parentPort?.on('message', (chunk: Chunk) => {
  void classify(engine, space, chunk).then((findings) => parentPort?.postMessage(findings));
});
parentPort?.postMessage('ready');
