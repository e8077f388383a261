import { resolve } from 'node:path';

/** Keeps the tests' simulator builds out of the user's cache. */
export default function setup() {
  process.env.SYSTOLITH_CACHE = resolve('node_modules/.cache/systolith');
}
