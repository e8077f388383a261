// The status line that shows a command's progress on a terminal.
import type { Progress } from '../core/progress.js';
import { percent } from './terminal.js';

const REDRAW_MS = 100;
const BAR_WIDTH = 24;

export interface Status {
  note: (text: string) => void;
  progress: Progress;
}

/** Keeps the status line up to date while `work` runs. It prints nothing unless the standard error is a terminal. */
export async function withStatus<Result>(
  title: string,
  work: (status: Status) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  if (!stderr.isTTY) return work({ note: () => undefined, progress: () => undefined });
  const start = Date.now();
  let detail = (): string => 'starting';
  let drawn = start;
  const draw = (): void => {
    if (Date.now() - drawn < REDRAW_MS) return;
    drawn = Date.now();
    const line = `${title}  ${Math.floor((drawn - start) / 1000)} s  ${detail()}`;
    stderr.write(`\r${line.slice(0, (stderr.columns || 80) - 1)}\x1b[K`);
  };
  const show = (next: () => string): void => {
    detail = next;
    draw();
  };
  const timer = setInterval(draw, 2 * REDRAW_MS);
  try {
    return await work({
      note: (text) => show(() => text),
      progress: (done, total) => show(() => formatBar(done / total)),
    });
  } finally {
    clearInterval(timer);
    stderr.write('\r\x1b[K');
  }
}

function formatBar(share: number): string {
  return `[${'#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '.')}] ${percent(share, 0)}`;
}
