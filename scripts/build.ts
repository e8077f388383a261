// Compiles the package into dist/, with the files that the code reads as it runs.
import { chmodSync, cpSync, rmSync } from 'node:fs';
import { execaSync } from 'execa';

rmSync('dist', { recursive: true, force: true });
execaSync('tsc', ['-p', 'tsconfig.build.json'], { preferLocal: true, stdio: 'inherit' });
for (const asset of ['templates', 'sim/bridge/harness.cpp']) {
  cpSync(asset, `dist/${asset}`, { recursive: true });
}
chmodSync('dist/cli/main.js', 0o755);
