// The converter of every supported operator, under its name in TFLite.
import type { Converter } from '../conversion.js';
import { BUILTINS } from '../schema.js';
import * as elementwise from './elementwise.js';
import * as images from './images.js';
import * as layers from './layers.js';
import * as reductions from './reductions.js';
import * as shapes from './shapes.js';
import * as slices from './slices.js';

const EXPORTS = { ...elementwise, ...images, ...layers, ...reductions, ...shapes, ...slices };

export const CONVERTERS: ReadonlyMap<string, Converter> = new Map(
  Object.entries(EXPORTS).filter(([name]) => BUILTINS.includes(name)) as [string, Converter][],
);
