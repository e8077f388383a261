import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folder } from './fixtures.js';

/** A folder for the PATH, with a shell script under each of these names. */
export function plantTools(scripts) {
  const bin = folder();
  for (const [name, script] of Object.entries(scripts)) {
    writeFileSync(join(bin, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  return bin;
}
