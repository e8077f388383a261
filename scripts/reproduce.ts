// The papers' tables, on our hardware. Usage: npm run reproduce -- [--write] [figure ...]
import { arrayArea } from './figures/array-area.js';
import { measure } from './lib/figures.js';

await measure({ 'array-area': arrayArea });
