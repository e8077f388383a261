// Runs the embedded Yosys as a program, with Yosys's arguments, on the current folder's files. It
// needs its own process, because WebAssembly cannot be interrupted.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Exit, type OutputStream, runYosys } from '@yowasp/yosys';

const files = Object.fromEntries(readdirSync('.').map((name) => [name, readFileSync(name)]));

function printTo(stream: NodeJS.WriteStream): OutputStream {
  return (bytes) => void (bytes && stream.write(bytes.slice()));
}

try {
  const stdout = printTo(process.stdout);
  const stderr = printTo(process.stderr);
  const tree = await runYosys(process.argv.slice(2), files, { stdout, stderr });
  for (const [name, content] of Object.entries(tree ?? {})) {
    const isFile = typeof content === 'string' || content instanceof Uint8Array;
    if (isFile && !(name in files)) writeFileSync(name, content);
  }
} catch (error) {
  // A failed assertion in Yosys or ABC is a WebAssembly trap, whose stack would not help the user.
  if (!(error instanceof Exit)) console.error(`ERROR: Yosys crashed (${String(error)}).`);
  process.exitCode = error instanceof Exit ? error.code : 1;
}
