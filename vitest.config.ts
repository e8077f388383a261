import { defineConfig } from 'vitest/config';

/** These need conda-forge's tools on the PATH, so only scripts/test-conda runs them. */
const CONDA_ONLY = 'test/conda/*.test.ts';

export default defineConfig(({ mode }) => ({
  test: {
    include:
      mode === 'conda'
        ? [CONDA_ONLY, 'test/sim/bridge.test.ts', 'test/synth/liberty.test.ts']
        : ['test/**/*.test.ts', `!${CONDA_ONLY}`],
    globalSetup: 'test/support/cache.ts',
    maxWorkers: '100%',
    testTimeout: 240_000,
    hookTimeout: 240_000,
  },
}));
