import { execa } from 'execa';
import { Scratch } from '../../host/scratch.js';
import { OSU018, seconds } from '../lib/figures.js';
import type { Rows } from '../lib/markdown.js';

// Not maxRSS, which starts at that of the process that forked this one.
const PEAK_MEMORY =
  'data:text/javascript,import{readFileSync}from"fs";process.on("exit",()=>' +
  'console.error(/VmHWM:\\s*(\\d+)/.exec(readFileSync("/proc/self/status","utf8"))[1]))';

/** Runs the built command as a user does. The memory is its own process's, not that of its tools. */
export async function timeCommand(
  words: string[],
  main = new URL('../../dist/cli/main.js', import.meta.url).pathname,
): Promise<{ time: number; megabytes: number; stdout: string }> {
  const scratch = new Scratch();
  let kilobytes = 0;
  let stdout = '';
  try {
    const time = await seconds(async () => {
      const args = ['--import', PEAK_MEMORY, main, ...words];
      const ended = await execa(process.execPath, args, { cwd: scratch.folder });
      [kilobytes, stdout] = [Number(ended.stderr.split('\n').at(-1)), ended.stdout];
    });
    return { time, megabytes: Math.round(kilobytes / 1024), stdout };
  } finally {
    scratch.close();
  }
}

export async function commandSpeed(): Promise<Rows> {
  const table: Rows = [['Command', 'Seconds', 'MB', 'Time over the 8×8 one']];
  for (const [command, size] of [
    ['generate', [256, 256]],
    ['synth', [32, 128]],
  ] as const) {
    const library = command === 'synth' ? ['--liberty', OSU018] : [];
    const at = ([rows, cols]: readonly number[]): string[] =>
      `${command} array --sparsity 2:4 --rows ${rows} --cols ${cols}`.split(' ').concat(library);
    const small = await timeCommand(at([8, 8]));
    const large = await timeCommand(at(size));
    const ratio = (large.time / small.time).toFixed(1);
    table.push([
      `\`${command}\`, ${size.join('×')}`,
      large.time.toFixed(1),
      large.megabytes,
      ratio,
    ]);
  }
  return table;
}
