// The layers. docs/developers/architecture.md says what each folder is for.

/** Each folder imports only from those before it. */
const LAYERS = [
  'core',
  'host',
  'formats',
  'generators',
  'golden',
  'network',
  'compiler',
  'sim',
  'synth',
  'reliability/gates',
  'reliability/faults',
  'reliability/diagnosis',
  'reliability/mitigation',
  'reliability/safety',
  'designs',
  'api',
  'cli',
];

const within = (folders) => `^(${folders.join('|')})/`;

const layerRules = LAYERS.map((layer, at) => ({
  name: `layer-${layer.replace('/', '-')}`,
  comment: `${layer}/ may import only from the folders before it in .dependency-cruiser.js.`,
  from: { path: within([layer]) },
  to: { dependencyTypes: ['local'], pathNot: within(LAYERS.slice(0, at + 1)) },
}));

export default {
  forbidden: [
    ...layerRules,
    {
      name: 'cli-calls-the-library',
      comment: 'A command only parses, calls api/ and prints. It may import types from any folder.',
      from: { path: within(['cli']) },
      to: {
        dependencyTypes: ['local'],
        dependencyTypesNot: ['type-only'],
        pathNot: within(['cli', 'api', 'core', 'host', 'formats']),
      },
    },
    {
      name: 'no-cycles',
      from: {},
      to: { circular: true },
    },
    {
      name: 'source-is-in-a-layer',
      from: {
        pathNot: [within([...LAYERS, 'scripts', 'test', 'examples']), '^index.ts$', 'config'],
      },
      to: { dependencyTypes: ['local'] },
    },
    {
      name: 'no-development-package-in-the-product',
      from: { path: within(LAYERS) },
      to: { dependencyTypes: ['npm-dev'], dependencyTypesNot: ['type-only'] },
    },
  ].map((rule) => ({ ...rule, severity: 'error' })),
  options: {
    doNotFollow: 'node_modules',
    exclude: '^(dist|rtl-out)/',
    tsPreCompilationDeps: true,
  },
};
