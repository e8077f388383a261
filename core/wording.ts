// Formats values, flags and suggestions for messages.
import { closest, distance } from 'fastest-levenshtein';
import { InputError } from './errors.js';

/** Returns " Did you mean x?" if a candidate is close to the word, and otherwise "". */
export function didYouMean(word: string, candidates: readonly string[]): string {
  if (candidates.length === 0) return '';
  const best = closest(word, candidates);
  const near = distance(word.toLowerCase(), best.toLowerCase()) <= Math.max(2, word.length / 3);
  return near ? ` Did you mean ${best}?` : '';
}

/** The flag for a parameter: `accWidth` is `--acc-width`. */
export function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Formats a user's value for a message: quoted, on one line, and at most 60 characters. */
export function quoted(value: unknown): string {
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'a map';
  const text = typeof value === 'string' ? JSON.stringify(value) : String(value);
  return text.length > 60 ? `${text.slice(0, 57)}...` : text;
}

/** Quotes a word, if necessary, for a shell command that the user may paste. */
export function shellWord(word: string): string {
  return /^[\w./:@%+=,-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Returns `value` if it is among `names`, and otherwise throws an error that lists them. */
export function oneOf<Name extends string>(
  flag: string,
  value: Name,
  names: readonly Name[],
): Name {
  if (names.includes(value)) return value;
  const hint = didYouMean(String(value), names);
  throw new InputError(`${flag} cannot be ${quoted(value)}.${hint} Give ${eitherOf(names)}.`);
}

/** Joins words as "a, b or c". */
export function eitherOf(words: readonly string[]): string {
  return words.join(', ').replace(/, (?=[^,]*$)/, ' or ');
}
