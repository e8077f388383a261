// The embedded Yosys as a program: it takes Yosys's arguments, and works on the files in the current
// folder. It runs as a process of its own because WebAssembly cannot be interrupted.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Exit, type OutputStream, runYosys } from '@yowasp/yosys';

const files = Object.fromEntries(readdirSync('.').map((name) => [name, readFileSync(name)]));

function printTo(stream: NodeJS.WriteStream): OutputStream {
  return (bytes) => void (bytes && stream.write(bytes.slice()));
}

try {
  const [stdout, stderr] = [printTo(process.stdout), printTo(process.stderr)];
  const tree = await runYosys(process.argv.slice(2), files, { stdout, stderr });
  for (const [name, content] of Object.entries(tree ?? {})) {
    const isFile = typeof content === 'string' || content instanceof Uint8Array;
    if (isFile && !(name in files)) writeFileSync(name, content);
  }
} catch (error) {
  if (!(error instanceof Exit)) throw error;
  process.exitCode = error.code;
}
