// A worker thread of a fault campaign.
import { parentPort, workerData } from 'node:worker_threads';
import { circuitOf } from '../designs/spec.js';
import { type Assignment, type Chunk, classify } from '../reliability/faults/campaign/lanes.js';
import { openEngine, spaceOf } from '../reliability/faults/engines/open.js';

const { spec, engine: name, work, selection } = workerData as Assignment;
const circuit = circuitOf(spec);
const engine = await openEngine(name, { circuit, work, kind: selection.kind }, { itemised: false });
const { space } = spaceOf(circuit, work, selection);

parentPort?.on('message', (chunk: Chunk) => {
  void classify(engine, space, chunk).then((findings) => parentPort?.postMessage(findings));
});
parentPort?.postMessage('ready');
