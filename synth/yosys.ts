import { InputError, ToolError } from '../core/errors.js';
import { nodeScript } from '../host/node-script.js';
import { Scratch } from '../host/scratch.js';
import { type Ending, excerpt, runTool, type ToolOptions } from '../host/tool.js';

export const YOSYS_KINDS = ['embedded', 'native'] as const;
export type YosysKind = (typeof YOSYS_KINDS)[number];

export function callYosys(kind: YosysKind, args: string[], options: ToolOptions): Promise<Ending> {
  if (kind === 'native') return runTool('yosys', args, options);
  const { flags, path } = nodeScript('embedded-yosys', import.meta.url);
  return runTool(process.execPath, [...flags, path, ...args], options);
}

export interface YosysJob {
  kind: YosysKind;
  /** What the script reads, by name. */
  files: Iterable<readonly [string, string | Buffer]>;
  script: string;
  /** Told the name of each pass as it begins. */
  onPass?: (pass: string) => void;
}

/**
 * Runs a script in a folder of its own, and returns what it writes to standard output. The embedded
 * Yosys takes quadratic time to write a file, so results come that way.
 */
export async function runYosys({ kind, files, script, onPass }: YosysJob): Promise<string> {
  const scratch = new Scratch([...files, ['job.ys', script]]);
  try {
    const onOutput = (text: string): void => {
      const pass = [...text.matchAll(/Executing (\w+) pass/g)].at(-1)?.[1];
      if (pass) onPass?.(pass.toLowerCase());
    };
    const data: string[] = [];
    const onData = (text: string): void => void data.push(text);
    const args = ['-v', '2', '-s', 'job.ys'];
    const { ok, how, log } = await callYosys(kind, args, { cwd: scratch.folder, onOutput, onData });
    if (ok) return data.join('');
    if (
      /\.s?vh?:\d+.*ERROR|ERROR: (Module|.*liberty|.*check -assert|.*cannot be legalized)/i.test(
        log,
      )
    ) {
      throw new InputError(
        `Yosys cannot use the Verilog or the library. Mend this:${excerpt(log)}`,
      );
    }
    const other = YOSYS_KINDS.find((name) => name !== kind);
    throw new ToolError(`Yosys ${how}. Try --yosys ${other}.${excerpt(log)}`);
  } finally {
    scratch.close();
  }
}
