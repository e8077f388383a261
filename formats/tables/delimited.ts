// Splits delimited text into lines and cells. It works lazily, so that a large file needs little memory.

export interface Line {
  number: number;
  /** The whole line is a comment, and its cells are what follows the `#`. */
  comment: boolean;
  /** Yields the cells, trimmed and unquoted, without trailing empty ones. */
  cells(): Generator<string>;
}

export interface Delimited {
  delimiter: string;
  /** Yields the non-empty lines. */
  lines: () => Generator<Line>;
}

/** A pattern that detects each delimiter in a line, in order of precedence. */
const DELIMITERS = {
  ';': /;/,
  '\t': /\t/,
  '|': /\|/,
  ',': /,/,
  ' ': /(\d\.?|nan|inf) +[+-]?(\.?\d|nan|inf)/i,
};
/** What follows the `#` of a spreadsheet's error value, such as `#N/A`, `#DIV/0!` or `####`. */
const ERROR_VALUE = String.raw`N/[ABD]|NV\b|[¡¿]?[A-ZÄÖÜ][A-ZÄÖÜ/0]+[!?]|#+[,;\t|]`;

export function delimited(file: string): Delimited {
  const [declaration = '', declared] = /^"?sep=(.)"?(?=\n)/i.exec(file) ?? [];
  const text = file.slice(declaration.length);
  const delimiter = declared ?? detectDelimiter(text);
  return { delimiter, lines: () => splitLines(text, delimiter) };
}

/** Picks the first delimiter found in half of the last 50 numeric lines. The top is avoided, as titles may hold other delimiters. */
function detectDelimiter(text: string): string {
  const sample: string[] = [];
  for (let end = text.length; end > 0 && sample.length < 50;) {
    const start = text.lastIndexOf('\n', end - 1) + 1;
    const line = text
      .slice(start, Math.min(end, start + 4096))
      .replace(/"[^"]*"/g, '0')
      .replace(/#.*/, '');
    if (/\d|\b(nan|inf)/i.test(line)) sample.push(line.trim());
    end = start - 1;
  }
  const count = (mark: RegExp): number => sample.filter((line) => mark.test(line)).length;
  const marks = Object.entries(DELIMITERS).filter(([, mark]) => count(mark) > 0);
  const common = marks.find(([, mark]) => 2 * count(mark) >= sample.length);
  return (common ?? marks.at(0))?.[0] ?? ',';
}

function* splitLines(text: string, delimiter: string): Generator<Line> {
  const mark = `\\u${delimiter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  // Quotes count only around a whole cell, where they may hold delimiters and line ends.
  const inQuotes = `"(?<=(?:^|[\\n="${mark}]) *")[^"]*"(?![^\\s"\\x1a${mark}])`;
  // As in NumPy, a comment may follow a number. After a word, # is part of a name.
  const number = `(?:^|[\\s${mark}])(?:[-+\\d.,:"eE]+|-?inf|nan)[ \\t${mark}]*`;
  const comment = `#(?<=(?:(?:^|\\n)[ \\t]*|${number})#)(?!${ERROR_VALUE})`;
  const stops = new RegExp(`${inQuotes}|${comment}|\\n|$`, 'g');
  const separators = new RegExp(`${inQuotes}|${mark}${delimiter === ' ' ? '+' : ''}|$`, 'g');
  const filled = new RegExp(`[^\\s"\\x1a${mark}]`);
  for (let start = 0, lineNumber = 1; start < text.length; lineNumber++) {
    const stop = nextUnquoted(stops, text, start);
    const end = stop[0] === '#' ? endOfLine(text, stop.index) : stop.index;
    const data = text.slice(start, stop.index);
    const isComment = !filled.test(data);
    const content = isComment ? text.slice(stop.index + 1, end) : data;
    if (!isComment || filled.test(content)) {
      const line = delimiter === ' ' ? content.trim() : content;
      yield { number: lineNumber, comment: isComment, cells: () => splitCells(line, separators) };
    }
    for (let at = data.indexOf('\n'); at >= 0; at = data.indexOf('\n', at + 1)) lineNumber++;
    start = end + 1;
  }
}

function endOfLine(text: string, from: number): number {
  const end = text.indexOf('\n', from);
  return end < 0 ? text.length : end;
}

/** Finds the next match outside quotes. The pattern must also match quoted cells and the end of the text. */
function nextUnquoted(pattern: RegExp, text: string, from: number): RegExpExecArray {
  pattern.lastIndex = from;
  for (;;) {
    const match = pattern.exec(text) as RegExpExecArray;
    if (!match[0].startsWith('"')) return match;
  }
}

function* splitCells(line: string, separators: RegExp): Generator<string> {
  for (let start = 0, empty = 0; start < line.length;) {
    const { index, 0: separator } = nextUnquoted(separators, line, start);
    const cell = unquote(line.slice(start, index).trim());
    start = index + separator.length;
    if (cell === '') empty++;
    else {
      for (; empty > 0; empty--) yield '';
      yield cell;
    }
  }
}

/** Removes quotes, the `="12"` and `'12` that spreadsheets use to keep a number as text, and DOS's end-of-file character. */
function unquote(cell: string): string {
  if (!/["']/.test(cell) && !cell.endsWith('\x1a')) return cell;
  return cell
    .replaceAll('\x1a', '')
    .replace(/^=?"(.*)"$/s, (_, inner: string) => inner.replaceAll('""', '"').trim())
    .replace(/^="(.*)"$|^'(.*?)'?$/, '$1$2')
    .trim();
}
