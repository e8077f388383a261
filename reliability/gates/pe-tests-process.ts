// `peTests` as a program: JSON in, and JSON out.
import { json } from 'node:stream/consumers';
import type { PeSource } from '../../generators/array/pe.js';
import { peTests } from './pe-tests.js';

process.stdout.write(JSON.stringify(await peTests((await json(process.stdin)) as PeSource)));
