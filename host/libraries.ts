// Libraries that load on first use. Loading them all would double a command's start-up time.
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
