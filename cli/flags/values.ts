// Flags that take a number or a list, and the parsers of their values.
import { InvalidArgumentError, Option } from 'commander';

export function wholeNumber(flags: string, description: string, min: number, max: number): Option {
  return new Option(flags, description).argParser((text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
  });
}

/** A flag that takes a number from 0 up to, but not including, `limit`. `5%` is 0.05. */
export function decimal(flags: string, description: string, limit = Infinity): Option {
  return new Option(flags, description).argParser((text) => {
    const value = Number(text.replace(/%$/, 'e-2') || NaN);
    if (value >= 0 && value < limit) return value;
    throw new InvalidArgumentError(
      limit === Infinity ? 'Give a number.' : `Give a share below ${limit}, such as 0.5 or 50%.`,
    );
  });
}

/** Parses a number from 0 to 1, or a percentage. */
export function parseShare(text: string): number {
  const value = Number(text.replace(/%$/, '').trim() || NaN) / (text.endsWith('%') ? 100 : 1);
  if (value >= 0 && value <= 1) return value;
  throw new InvalidArgumentError('Give a share from 0 to 1, such as 0.2 or 20%.');
}

export function share(flags: string, description: string): Option {
  return new Option(flags, description).argParser(parseShare);
}

/** A flag that may be given several times. Its value is the list of them. */
export function repeatable(
  flags: string,
  description: string,
  parse = (text: string): unknown => text,
): Option {
  return new Option(flags, description).argParser((text, earlier: unknown[] = []) => [
    ...earlier,
    parse(text),
  ]);
}
