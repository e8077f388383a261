// Runs a campaign's shards as a Slurm job array.
import { spawnSync } from 'node:child_process';
import { createReadStream, createWriteStream, existsSync, rmdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { onExit } from 'signal-exit';
import { times } from '../core/arrays.js';
import { ToolError } from '../core/errors.js';
import { shellWord } from '../core/wording.js';
import { nodeScript } from '../host/node-script.js';
import { adoptOutput, type WriteOptions, writeOutput } from '../host/output-files.js';
import { excerpt, runTool } from '../host/tool.js';
import { recordsHeader } from '../reliability/faults/journal.js';
import { merge, readResults, type Results } from '../reliability/faults/results.js';

export interface Submission extends WriteOptions {
  /** The campaign's id, and the words of an `inject` that runs all of it. */
  id: string;
  words: string[];
  shards: number;
  sbatch: string[];
  records?: string;
}

/** The shards meet in a folder here, which the nodes must share. Those already there are not run again. */
export async function runOnSlurm(submission: Submission): Promise<Results> {
  const { id, shards, records } = submission;
  const folder = `systolith-slurm-${id.slice(0, 8)}-${shards}`;
  const filesOf = (ending: string): string[] =>
    times(shards, (at) => join(folder, `${at + 1}.${ending}`));
  const [results, tables] = [filesOf('json'), filesOf('csv')];
  const missing = (): number[] =>
    times(shards, (at) => at + 1).filter(
      (index) =>
        !existsSync(results[index - 1]) ||
        (records !== undefined && !existsSync(tables[index - 1])),
    );
  const script = join(folder, 'shard.sh');
  writeOutput(script, shardScript(folder, submission), { force: true });
  const log =
    missing().length > 0 ? await submit(script, folder, missing(), submission.sbatch) : '';
  if (missing().length > 0) {
    throw new ToolError(
      `Slurm did not finish the shards ${missing().join(', ')}. See ${join(folder, '*.log')}, and run this again to go on.${excerpt(log)}`,
    );
  }
  const merged = merge(results.map(readResults), results);
  if (records !== undefined)
    await joinRecords(tables, recordsHeader(merged.campaign), records, submission);
  for (const path of [script, ...results, ...tables, ...filesOf('log')])
    rmSync(path, { force: true });
  try {
    rmdirSync(folder);
  } catch {
    // Someone else's file is in it.
  }
  return merged;
}

function shardScript(folder: string, { words, shards, records }: Submission): string {
  const { flags, path } = nodeScript('main', import.meta.url);
  const command = [process.execPath, ...flags, path, ...words].map(shellWord).join(' ');
  const own = `${folder}/$SLURM_ARRAY_TASK_ID`;
  const outputs = `--out "${own}.json"${records === undefined ? '' : ` --records "${own}.csv"`}`;
  return `#!/bin/sh\nexec ${command} --shard "$SLURM_ARRAY_TASK_ID/${shards}" ${outputs} --force\n`;
}

async function submit(
  script: string,
  folder: string,
  indices: number[],
  extra: string[],
): Promise<string> {
  let job: string | undefined;
  const forget = onExit(() => void (job && spawnSync('scancel', [job])));
  const args = [
    '--parsable',
    '--wait',
    '--job-name=systolith',
    `--array=${indices.join(',')}`,
    `--output=${folder}/%a.log`,
  ];
  try {
    const onOutput = (text: string): void => void (job ??= /^\d+/m.exec(text)?.[0]);
    return (await runTool('sbatch', [...args, ...extra, script], { onOutput })).log;
  } finally {
    forget();
  }
}

async function joinRecords(
  tables: string[],
  header: string,
  path: string,
  options: WriteOptions,
): Promise<void> {
  const partial = `${path}.${process.pid}.partial`;
  async function* rows(): AsyncGenerator<Buffer | string> {
    yield header;
    for (const table of tables) yield* createReadStream(table, { start: header.length });
  }
  await pipeline(rows, createWriteStream(partial, { flags: 'wx' }));
  adoptOutput(partial, path, options);
}
