// Reads and validates the versioned JSON files that Systolith's commands write.
import { z } from 'zod';
import { InputError, messageOf } from '../core/errors.js';
import { listed, type Warnings } from '../core/notices.js';
import { quoted } from '../core/wording.js';
import { decodeText, MEGABYTE, readInput } from './input-file.js';

export interface FileKind {
  /** The name for messages, with its article: "a Systolith manifest". */
  name: string;
  /** The command and flag that write such a file. */
  writer?: string;
  /** The advice that ends an error message, for files that users write themselves. */
  cure?: string;
  /** The newest format version that this release reads. */
  format: number;
  /** The size limit (default 256 MB). */
  maxBytes?: number;
  /**
   * Keys that are written but not read back, as dotted paths without list indices: `model.file`.
   */
  unread?: readonly string[];
}

/** The `params` for a custom zod issue whose own message gives the cause and the cure. */
export const EXPLAINED = { explained: true };

/** Reads and validates a file. Unknown keys are reported to `onWarning`, if it is given. */
export function readOwnJson<Schema extends z.ZodType>(
  path: string,
  schema: Schema,
  kind: FileKind,
  { onWarning }: Warnings = {},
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
  // By default zod reports every wrong item of a list, which takes far more memory than the file.
  const untilFirstIssue: z.core.ParseContextInternal<z.core.$ZodIssue> = { abortEarly: true };
  const parsed = schema.safeParse(json, untilFirstIssue);
  if (!parsed.success) {
    const [issue] = parsed.error.issues;
    const key = issue.path.join('.');
    if (issue.code === 'unrecognized_keys')
      throw new InputError(`${path}: ${name} has no key ${listed(issue.keys, quoted)}. ${cure}`);
    if (issue.code === 'custom' && issue.params?.explained)
      throw new InputError(`${path}: ${quoted(key)} ${issue.message}`);
    throw new InputError(
      `${path} is not ${name}${key && `: ${quoted(key)} is missing or wrong`}. ${cure}`,
    );
  }
  const dropped = onWarning ? new Set(droppedKeys(json, parsed.data)) : [];
  const unknown = [...dropped].filter((key) => key !== '$schema' && !kind.unread?.includes(key));
  if (unknown.length > 0)
    onWarning?.(
      `${path}: ${name} has no such key, so it is not used: ${listed(unknown, quoted)}. Check the spelling.`,
    );
  return parsed.data;
}

/** Yields the dotted path of each key that the schema dropped. */
function* droppedKeys(given: unknown, kept: unknown, prefix = ''): Generator<string> {
  if (!isObject(given) || !isObject(kept)) return;
  if (Array.isArray(given)) {
    for (let at = 0; at < given.length; at++)
      if (isObject(given[at])) yield* droppedKeys(given[at], kept[at], prefix);
    return;
  }
  for (const [key, value] of Object.entries(given)) {
    if (Object.hasOwn(kept, key)) yield* droppedKeys(value, kept[key], `${prefix}${key}.`);
    else yield prefix + key;
  }
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}
