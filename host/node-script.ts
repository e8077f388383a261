import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';

/**
 * How Node runs the module `name` that lies beside the module at `url`: compiled in a package, and
 * through tsx in a checkout.
 */
export function nodeScript(name: string, url: string): { flags: string[]; path: string } {
  const ending = extname(url);
  const flags = ending === '.ts' ? ['--import', createRequire(url).resolve('tsx')] : [];
  return { flags, path: fileURLToPath(new URL(name + ending, url)) };
}

/** Starts the module `name`, beside the one at `url`, as a worker thread. */
export function startWorker(name: string, url: string, workerData: unknown): Worker {
  const { flags, path } = nodeScript(name, url);
  if (flags.length === 0) return new Worker(path, { workerData });
  // A worker does not inherit tsx's hooks.
  const [api, module] = [
    pathToFileURL(createRequire(url).resolve('tsx/esm/api').replace(/cjs$/, 'mjs')).href,
    pathToFileURL(path).href,
  ].map((text) => JSON.stringify(text));
  return new Worker(`import(${api}).then((tsx) => (tsx.register(), import(${module})));`, {
    eval: true,
    workerData,
  });
}
