// The entry point of a fault campaign's worker thread. It lives here because it needs the registry of
// designs.
import { parentPort, workerData } from 'node:worker_threads';
import { buildCircuit } from '../designs/spec.js';
import {
  type Assignment,
  type Chunk,
  classify,
} from '../reliability/faults/campaign/classifiers.js';
import { openEngine, spaceOf } from '../reliability/faults/engines/open.js';

const { spec, engine: name, workload, selection } = workerData as Assignment;
const circuit = buildCircuit(spec);
const engine = await openEngine(
  name,
  { circuit, workload, kind: selection.kind },
  { itemised: false },
);
const { space } = spaceOf(circuit, workload, selection);

parentPort?.on('message', (chunk: Chunk) => {
  void classify(engine, space, chunk).then((findings) => parentPort?.postMessage(findings));
});
parentPort?.postMessage('ready');
