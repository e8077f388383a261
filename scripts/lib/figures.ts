// Measures figures, prints them, and with --write puts them into docs/results.md.
import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { oneOf } from '../../core/wording.js';
import { writeOutput } from '../../host/output-files.js';
import { fillSections, markdownTable, type Rows } from './markdown.js';

const RESULTS = 'docs/results.md';

export const OSU018 = process.env.OSU018_LIB ?? '/usr/share/qflow/tech/osu018/osu018_stdcells.lib';

export type Figure = () => Rows | Promise<Rows>;

/** Runs the figures that the command line names, or all of them. */
export async function measure(figures: Record<string, Figure>): Promise<void> {
  const options = { write: { type: 'boolean' } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const all = Object.keys(figures);
  const names =
    positionals.length > 0 ? positionals.map((name) => oneOf('A figure', name, all)) : all;
  for (const name of names) {
    const table = markdownTable(await figures[name]());
    console.log(`## ${name}\n\n${table}\n`);
    if (!values.write) continue;
    const fill = (section: string): string | undefined => (section === name ? table : undefined);
    writeOutput(RESULTS, fillSections(readFileSync(RESULTS, 'utf8'), fill), { force: true });
  }
}

export async function seconds(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** A ratio that a table is about. */
export function bold(ratio: number): string {
  return `**${ratio.toFixed(2)}**`;
}

/** The shortest of seven times for each. They take turns, so that a busy spell of the machine slows all alike. */
export async function bestTimes(runs: (() => number | Promise<number>)[]): Promise<number[]> {
  const best = runs.map(() => Infinity);
  for (let round = 0; round < 7; round++) {
    for (const [at, run] of runs.entries()) best[at] = Math.min(best[at], await run());
  }
  return best;
}
