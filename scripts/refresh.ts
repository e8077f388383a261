// Writes the reference RTL and the parameter tables of the docs again.
import { rmSync } from 'node:fs';
import { writeOutputs } from '../host/output-files.js';
import { derivedFiles, REFERENCE } from './lib/derived.js';

const files = derivedFiles();
rmSync(REFERENCE, { recursive: true, force: true });
writeOutputs(files, { force: true });
