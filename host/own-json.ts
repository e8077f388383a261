// Reads back a versioned JSON file that one of our commands wrote.
import { z } from 'zod';
import { InputError, messageOf } from '../core/errors.js';
import { quoted } from '../core/wording.js';
import { decodeText, MEGABYTE, readInput } from './input-file.js';

export interface FileKind {
  /** With its article. */
  name: string;
  /** The command and flag that write one. */
  writer?: string;
  /** For a kind that users write. */
  cure?: string;
  /** The newest that we know. */
  format: number;
  /** By default 256 MB. */
  maxBytes?: number;
}

export function readOwnJson<Schema extends z.ZodType>(
  path: string,
  schema: Schema,
  kind: FileKind,
): z.output<Schema> {
  const { name, format, maxBytes = 256 * MEGABYTE } = kind;
  const text = decodeText(readInput(path, maxBytes));
  const cure = kind.cure ?? `Name a file that "${kind.writer}" wrote.`;
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const line = position && `, at line ${text.slice(0, Number(position)).split('\n').length}`;
    throw new InputError(`${path} is not whole JSON${line ?? ''}. ${cure}`);
  }
  const stated = z.object({ format: z.number() }).safeParse(json).data?.format ?? format;
  if (stated > format)
    throw new InputError(
      `${path} has format ${stated}, from a newer Systolith. Upgrade to use it.`,
    );
  const parsed = schema.safeParse(json);
  if (parsed.success) return parsed.data;
  const key = parsed.error.issues[0].path.join('.');
  throw new InputError(
    `${path} is not ${name}${key && `: ${quoted(key)} is missing or wrong`}. ${cure}`,
  );
}
