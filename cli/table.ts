/** Formats rows as aligned columns. A column of numbers is right-aligned. */
export function formatTable(rows: readonly (readonly (string | number)[])[], indent = ''): string {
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
