// Turns what a user gives, a design's name or a spec file, into a spec.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../core/errors.js';
import { shellWord } from '../core/wording.js';
import { DESIGNS } from '../designs/registry.js';
import { buildCircuit, type RawSpec, readRawSpec, type Spec } from '../designs/spec.js';

/** Reads and checks a spec in YAML or JSON, and fills in its defaults. */
export function readSpec(path: string): Spec {
  return completeSpec(readRawSpec(path));
}

/** Checks a spec, and fills in what it leaves open from the generated folder `rtl` or else from the defaults. */
export function completeSpec(spec: RawSpec, rtl?: string): Spec {
  const { design, hardware } = buildCircuit(spec, rtl);
  return { design, ...hardware.parameters } as Spec;
}

/** Returns the unchecked spec that a word stands for. A design's name wins over a file of that name. */
export function findSpec(designOrFile: string): RawSpec {
  if (DESIGNS.some(({ name }) => name === designOrFile)) return { design: designOrFile };
  if (existsSync(join(designOrFile, 'manifest.json'))) {
    throw new InputError(
      `${designOrFile} is a generated folder. Give it as --rtl ${shellWord(designOrFile)}.`,
    );
  }
  const isFile = /[./\\]/.test(designOrFile) || existsSync(designOrFile);
  return isFile ? readRawSpec(designOrFile) : { design: designOrFile };
}
