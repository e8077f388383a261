import type { Progress } from '../core/progress.js';

const REDRAW_MS = 100;
const BAR_WIDTH = 24;

/** Rows as aligned columns. Columns of numbers are set to the right. */
export function table(rows: readonly (readonly (string | number)[])[], indent = ''): string {
  const cells = rows.map((row) =>
    row.map((cell) => (typeof cell === 'number' ? cell.toLocaleString('en-US') : cell)),
  );
  const columns = (cells.at(0) ?? []).map((_, col) => ({
    width: cells.reduce((widest, row) => Math.max(widest, row[col].length), 0),
    numeric: rows.slice(1).every((row) => typeof row[col] === 'number') && rows.length > 1,
  }));
  const pad = (cell: string, col: number): string =>
    columns[col].numeric ? cell.padStart(columns[col].width) : cell.padEnd(columns[col].width);
  return cells.map((row) => indent + row.map(pad).join('  ').trimEnd()).join('\n');
}

export function percent(share: number, decimals = 2): string {
  return `${(100 * share).toFixed(decimals)}%`;
}

/** A user's name for something, without characters that would steer the terminal. */
export function plainText(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

export function warn(message: string): void {
  process.stderr.write(`Warning: ${message}\n`);
}

export interface Status {
  note: (text: string) => void;
  progress: Progress;
}

/** Keeps a line on a terminal up to date while `work` runs. Elsewhere it prints nothing. */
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
      progress: (done, total) => show(() => bar(done / total)),
    });
  } finally {
    clearInterval(timer);
    stderr.write('\r\x1b[K');
  }
}

function bar(share: number): string {
  return `[${'#'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '.')}] ${percent(share, 0)}`;
}
