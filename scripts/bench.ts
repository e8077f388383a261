// Speed and memory. Usage: npm run bench -- [--write] [figure ...]
import { arrayThroughput } from './figures/array-throughput.js';
import { commandSpeed } from './figures/command-speed.js';
import { measure } from './lib/figures.js';

await measure({ 'array-throughput': arrayThroughput, 'command-speed': commandSpeed });
