import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * How Node runs the module `name` that lies beside the module at `url`: compiled in a package, and
 * through tsx in a checkout.
 */
export function nodeScript(name: string, url: string): { flags: string[]; path: string } {
  const ending = extname(url);
  const flags = ending === '.ts' ? ['--import', createRequire(url).resolve('tsx')] : [];
  return { flags, path: fileURLToPath(new URL(name + ending, url)) };
}
