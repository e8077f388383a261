import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';

/**
 * Returns the Node flags and path that run the module `name`, a sibling of the module at `url`. An
 * installed package runs compiled JavaScript, and a checkout runs TypeScript through tsx.
 */
export function nodeScript(name: string, url: string): { flags: string[]; path: string } {
  const ending = extname(url);
  const flags = ending === '.ts' ? ['--import', createRequire(url).resolve('tsx')] : [];
  return { flags, path: fileURLToPath(new URL(name + ending, url)) };
}

/** Starts the module `name`, a sibling of the module at `url`, as a worker thread. */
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
