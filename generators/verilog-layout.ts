// Lines up generated Verilog, whose widths and names a template cannot know the length of.

const COLUMNS = 100;

const DECLARATION = /^( *(?:input |output) (?:wire|reg )) +(\[[^\]]+\] +)?(\w+,?)$/;
const CONNECTION = /^( +\.\w+) *(\(.*\),?)$/;

/** Aligns the names in a port list, and the signals in each list of connections. */
export function aligned(verilog: string): string {
  return verilog.replace(/\($\n(?:.+\n)+? *\);$/gm, (list) => {
    const lines = list.split('\n').map((line) => ({ line, halves: halvesOf(line) }));
    const column = Math.max(...lines.map(({ halves }) => halves?.[0].length ?? 0));
    return lines
      .map(({ line, halves }) => (halves ? `${halves[0].padEnd(column)} ${halves[1]}` : line))
      .join('\n');
  });
}

function halvesOf(line: string): [string, string] | undefined {
  const port = DECLARATION.exec(line);
  if (port) return [`${port[1]} ${port[2]?.trim() ?? ''}`.replace(/(wire|reg ) $/, '$1'), port[3]];
  const connection = CONNECTION.exec(line);
  return connection ? [connection[1], connection[2]] : undefined;
}

/** Words as a comment within the column limit. Lines after the first are indented by `hang`. */
export function comment(words: readonly string[], hang = ''): string {
  const lines = [`// ${words[0]}`];
  for (const word of words.slice(1)) {
    const longer = `${lines[lines.length - 1]} ${word}`;
    if (longer.length <= COLUMNS) lines[lines.length - 1] = longer;
    else lines.push(`// ${hang}${word}`);
  }
  return lines.join('\n');
}
