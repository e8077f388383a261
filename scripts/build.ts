// Compiles the package into dist/, with the files that the code reads as it runs.
import { chmodSync, cpSync, readdirSync, rmSync } from 'node:fs';
import { execaSync } from 'execa';

rmSync('dist', { recursive: true, force: true });
execaSync('tsc', ['-p', 'tsconfig.build.json'], { preferLocal: true, stdio: 'inherit' });
const folders = readdirSync('dist', { withFileTypes: true }).filter((entry) => entry.isDirectory());
for (const folder of ['templates', ...folders.map(({ name }) => name)]) {
  cpSync(folder, `dist/${folder}`, { recursive: true, filter: (path) => !path.endsWith('.ts') });
}
chmodSync('dist/cli/main.js', 0o755);
