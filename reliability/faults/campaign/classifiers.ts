// A classifier finds the outcomes of a chunk of faults: in this thread, in a worker thread or in a
// simulator.
import { once } from 'node:events';
import type { Worker } from 'node:worker_threads';
import { messageOf, ToolError } from '../../../core/errors.js';
import type { Workload } from '../engines/open.js';
import { type Engine, outcomeOf, OUTCOMES, remarkOn, REMARKS } from '../fault.js';
import { NetworkEffect } from '../network/engine.js';
import { packImpact } from '../network/impact.js';
import type { FaultSpace, Selection } from '../space.js';

/** The faults from `first` up to `end`. */
export interface Chunk {
  first: number;
  end: number;
}

/** For each fault of a chunk: an index into `OUTCOMES`, one into `REMARKS`, and its wrong output lanes. */
export interface Findings {
  outcomes: Uint8Array;
  remarks: Uint8Array;
  wrong: Uint32Array;
  /** On a network, each fault's impact as `packImpact` gives it. */
  impacts?: Uint32Array;
  /** Milliseconds of the chunk's time that went into fault-free runs. */
  setUpMs?: number;
}

export interface Classifier {
  classify(chunk: Chunk): Promise<Findings>;
  close(): Promise<unknown>;
}

/** What a worker needs to set an engine up. */
export interface Assignment {
  spec: Record<string, unknown>;
  engine: 'fast' | 'golden';
  workload: Workload;
  selection: Selection;
}

export async function classify(
  engine: Engine,
  space: FaultSpace,
  { first, end }: Chunk,
): Promise<Findings> {
  const findings: Findings = {
    outcomes: new Uint8Array(end - first),
    remarks: new Uint8Array(end - first),
    wrong: new Uint32Array(end - first),
  };
  const { setUpMs = 0 } = engine;
  for (let index = first; index < end; index++) {
    const answer = engine.effectOf(space.at(index));
    const effect = answer instanceof Promise ? await answer : answer;
    findings.outcomes[index - first] = OUTCOMES.indexOf(outcomeOf(effect));
    findings.remarks[index - first] = REMARKS.indexOf(remarkOn(effect));
    findings.wrong[index - first] = effect.wrong;
    if (effect instanceof NetworkEffect)
      (findings.impacts ??= new Uint32Array(end - first))[index - first] = packImpact(
        effect.impact,
      );
  }
  return { ...findings, setUpMs: (engine.setUpMs ?? 0) - setUpMs };
}

/** A worker sends one message when it is ready, and then one answer for each chunk. */
export async function workerClassifier(worker: Worker): Promise<Classifier> {
  const answer = (): Promise<Findings> =>
    once(worker, 'message').then(
      ([findings]) => findings as Findings,
      (error: unknown) =>
        Promise.reject(
          new ToolError(
            `A worker died (${messageOf(error)}). Lower --jobs, and run again to go on.`,
          ),
        ),
    );
  await answer();
  return {
    classify(chunk) {
      worker.postMessage(chunk);
      return answer();
    },
    close: () => worker.terminate(),
  };
}

/** Chunks are sized to take about `CHUNK_MS`. At most `MAX_WAITING` finished ones may wait for an earlier one. */
const CHUNK_MS = 200;
const MAX_CHUNK = 2 ** 16;
const MAX_WAITING = 256;

/** Divides the faults among the classifiers, and passes the findings to `take` in the order of the faults. */
export async function classifyInOrder(
  classifiers: Classifier[],
  { first, end }: Chunk,
  take: (first: number, findings: Findings) => void,
): Promise<void> {
  const waiting = new Map<number, Findings>();
  let issued = first;
  let taken = first;
  let failed = false;
  async function work(classifier: Classifier): Promise<void> {
    for (let size = 1; issued < end && !failed;) {
      if (waiting.size > MAX_WAITING) {
        await new Promise((resolve) => setTimeout(resolve, CHUNK_MS));
        continue;
      }
      const chunk = { first: issued, end: (issued = Math.min(end, issued + size)) };
      const start = performance.now();
      waiting.set(chunk.first, await classifier.classify(chunk));
      size = Math.ceil(
        Math.min(2 * size, MAX_CHUNK, (size * CHUNK_MS) / (performance.now() - start)),
      );
      for (let next; (next = waiting.get(taken)); taken += next.outcomes.length) {
        waiting.delete(taken);
        take(taken, next);
      }
    }
  }
  await Promise.all(classifiers.map(work)).finally(() => (failed = true));
}
