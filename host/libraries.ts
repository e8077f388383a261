// Libraries that load when they are first used. Most commands need few, and all together would double their start.
import { createRequire } from 'node:module';

const load = createRequire(import.meta.url);

export const libraries = {
  fflate: () => load('fflate') as typeof import('fflate'),
  handlebars: () => load('handlebars') as typeof import('handlebars'),
  jpeg: () => load('jpeg-js') as typeof import('jpeg-js'),
  png: () => load('pngjs') as typeof import('pngjs'),
  protobuf: () => load('protobufjs/light.js') as typeof import('protobufjs/light.js'),
  yaml: () => load('yaml') as typeof import('yaml'),
};
