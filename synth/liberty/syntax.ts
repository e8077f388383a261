// Parses Liberty text into a tree of statements, and formats it again in a normalised spelling.
import { InputError } from '../../core/errors.js';
import { quoted } from '../../core/wording.js';

/** `name : value;`, `name (values);` or the group `name (values) { body }`. */
export interface Statement {
  name: string;
  form: 'simple' | 'list' | 'group';
  /** The values, without their quotes. */
  values: string[];
  body: Statement[];
}

const MAX_DEPTH = 32;

const STRING = String.raw`"[^"\\]*(?:\\[^][^"\\]*)*"`;
const STRING_OR_COMMENT = new RegExp(String.raw`${STRING}|/\*[^]*?(?:\*/|$)|//.*`, 'g');
const VALUE = new RegExp(String.raw`${STRING}|[^\s,\\]+`, 'g');
const STATEMENT = new RegExp(
  String.raw`[\s;\\]*(?:(\})|([\w.]+)\s*(?::\s*(${STRING}|[^;\n{}"]*)|\(([^")]*(?:${STRING}[^")]*)*)\)\s*(\{)?))`,
  'gy',
);
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/**
 * Replaces a line continuation, so that it still counts as a line but ends no statement. Decoded
 * text contains no other carriage returns.
 */
const CONTINUATION = '\r';

/** Parses the first `library` group in `source`. `path` is for error messages. */
export function parseLiberty(source: string, path: string): Statement {
  const text = source
    .replace(STRING_OR_COMMENT, (found) => (found[0] === '"' ? found : found.replace(/.+/g, ' ')))
    .replace(/\\[ \t]*\n/g, CONTINUATION);
  const file: Statement = { name: '', form: 'group', values: [], body: [] };
  const open = [file];
  let end = 0;
  for (const [whole, closes, name, value, list, opens] of text.matchAll(STATEMENT)) {
    if (closes ? open.length === 1 : open.length > MAX_DEPTH) break;
    end += whole.length;
    if (closes) {
      open.pop();
      continue;
    }
    const form = list === undefined ? 'simple' : opens ? 'group' : 'list';
    const values = (list === undefined ? [value] : (list.match(VALUE) ?? [])).map(unquote);
    const statement: Statement = { name, form, values, body: [] };
    if (name === 'include_file') {
      throw new InputError(
        `${path} includes ${quoted(values[0])}. Paste that file's text in its place.`,
      );
    }
    open[open.length - 1].body.push(statement);
    if (opens) open.push(statement);
  }
  const stray = /[^\s;].*/.exec(text.slice(end));
  const [library] = within(file, 'library');
  if (!stray && open.length === 1 && library && within(library, 'cell').length > 0) return library;
  let cause = open.length > 1 ? 'it ends before its last "}"' : 'it has no cells';
  if (stray) {
    const line = text.slice(0, end + stray.index).split(/[\r\n]/).length;
    cause = `${quoted(stray[0].slice(0, 40))} on line ${line} cannot be read`;
  }
  throw new InputError(
    `${path} is not a whole Liberty library: ${cause}. Fix it, or give the .lib file of your cells.`,
  );
}

function unquote(value: string): string {
  return value.replaceAll(CONTINUATION, '').replace(/^"|"$/g, '').replace(/\s+/g, ' ').trim();
}

export function within({ body }: Statement, name: string): Statement[] {
  return body.filter((statement) => statement.name === name);
}

/** The value of a group's attribute. If it is given twice, the later value wins. */
export function attribute(group: Statement, name: string): string | undefined {
  return within(group, name).at(-1)?.values[0];
}

/** The numbers in a group's attribute, in order, however they are quoted and separated. */
export function numbers(group: Statement, name: string): number[] | undefined {
  const words = within(group, name).at(-1)?.values.flatMap(splitList);
  const odd =
    words?.length === 0
      ? ''
      : words?.find((word) => !NUMBER.test(word) || !Number.isFinite(Number(word)));
  if (odd !== undefined) throw new InputError(`${name} has ${quoted(odd)}, which is not a number`);
  return words?.map(Number);
}

/** An attribute that must be one number, and not negative. */
export function quantity(group: Statement, name: string): number | undefined {
  const found = numbers(group, name);
  if (!found || (found.length === 1 && found[0] >= 0)) return found?.[0];
  throw new InputError(`${name} is ${quoted(attribute(group, name))}, not one number of 0 or more`);
}

export function splitList(list: string): string[] {
  return list.match(/[^\s,]+/g) ?? [];
}

/**
 * Formats a statement without comments or continuations, with one name per pin group and commas in
 * tables. The Liberty parsers of Yosys and ABC misread or reject some other legal spellings.
 */
export function formatLiberty({ name, form, values, body }: Statement): string {
  if (/^index_\d$/.test(name)) return `${name} (${formatRow(values.join())});\n`;
  if (name === 'values') return `${name} (${values.map(formatRow).join(', ')});\n`;
  const words = values.map((value) => (NUMBER.test(value) ? value : `"${value}"`));
  if (form === 'simple') return `${name} : ${words[0]};\n`;
  if (form === 'list') return `${name} (${words.join(', ')});\n`;
  const contents = body.map(formatLiberty).join('');
  const heads = name === 'pin' ? words : [words.join(', ')];
  return heads.map((head) => `${name} (${head}) {\n${contents}}\n`).join('');
}

function formatRow(row: string): string {
  return `"${splitList(row).join(', ')}"`;
}
