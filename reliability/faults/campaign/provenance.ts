// Records what an assessor needs to repeat a campaign: the version, the date and a digest of each input.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import type { Tensor } from '../../../core/tensor.js';
import { flagOf } from '../../../core/wording.js';
import type { Source } from '../../../generators/verilog.js';
import { OUR_VERSION, sha256, sha256OfFile } from '../../../host/cache.js';

export const provenanceSchema = z.object({
  version: z.string(),
  /** When the campaign was started, in UTC. */
  date: z.string(),
  /** The command line as it was typed. Absent if a program ran the campaign. */
  invocation: z.string().optional(),
  /** `hashed` says what the SHA-256 is of. That of a `file` is what sha256sum prints. */
  inputs: z.array(
    z.object({
      role: z.string(),
      name: z.string(),
      hashed: z.enum(['file', 'files', 'values']),
      sha256: z.string(),
    }),
  ),
});

export type Provenance = z.output<typeof provenanceSchema>;

type Digest = Omit<Provenance['inputs'][number], 'role'>;
type Input = string | Tensor;

/** The digest of several files is that of sha256sum's lines for them, in the order of their names. */
function digestFiles(name: string, files: [name: string, digest: string][]): Digest {
  const lines = files
    .toSorted(([first], [second]) => (first < second ? -1 : 1))
    .map(([file, digest]) => `${digest}  ${file}\n`);
  return { name, hashed: 'files', sha256: sha256(lines.join('')) };
}

function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
}

function digestPath(path: string): Digest {
  if (isFile(path)) return { name: path, hashed: 'file', sha256: sha256OfFile(path) };
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' });
  const files = names.filter((name) => isFile(join(path, name)));
  return digestFiles(
    path,
    files.map((name) => [name, sha256OfFile(join(path, name))]),
  );
}

/** A program may change a tensor after reading it, so only the command line's tensors go by their files. */
function digestTensor({ data, source }: Tensor, fromFile: boolean): Digest {
  if (fromFile && source) return digestPath(source.file);
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  return { name: source?.file ?? 'a tensor in memory', hashed: 'values', sha256: sha256(bytes) };
}

export function recordProvenance(
  verilog: readonly Source[],
  inputs: Record<string, Input | Input[] | undefined>,
  invocation: string | undefined,
): Provenance {
  const sources = verilog.map(({ name, text }): [string, string] => [name, sha256(text)]);
  const given = Object.entries(inputs).flatMap(([key, value = []]) =>
    [value].flat().map((input) => ({
      role: flagOf(key),
      ...(typeof input === 'string'
        ? digestPath(input)
        : digestTensor(input, invocation !== undefined)),
    })),
  );
  return {
    version: OUR_VERSION,
    date: new Date().toISOString().replace(/\.\d+/, ''),
    invocation,
    inputs: [{ role: 'Verilog', ...digestFiles(`${sources.length} modules`, sources) }, ...given],
  };
}
