// Builds an earlier release from the checkout's history, as the baseline of a benchmark.
import { join } from 'node:path';
import { execa } from 'execa';

/** Returns the path of its command. The folder must be empty. */
export async function buildRelease(commit: string, folder: string): Promise<string> {
  await execa('git', ['archive', commit]).pipe('tar', ['-x', '-C', folder]);
  await execa('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd: folder });
  await execa('npm', ['run', 'build'], { cwd: folder });
  return join(folder, 'dist/cli/main.js');
}
