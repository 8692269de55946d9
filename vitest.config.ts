import { availableParallelism } from 'node:os';
import { defineConfig, type ViteUserConfig } from 'vitest/config';

// Globs, with spaces between. Vitest's own --exclude does not reach a project.
const skipped = process.env.TEST_EXCLUDE?.split(' ') ?? [];

export const suite = (options: ViteUserConfig['test']): ViteUserConfig => ({
  // Node gives the libraries graphql's CommonJS build, and two copies do not recognise each other's types.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
  test: {
    globalSetup: 'test/support/global-setup.ts',
    // Each worker loads the server and opens a database, so more would only add to the wait.
    maxWorkers: Math.min(availableParallelism(), 4),
    // Loading the server takes seconds, so a worker's files share its modules, and no test may mock one.
    isolate: false,
    // These only end a test that hangs. Machines differ fivefold, and speed is the benchmark's to show.
    testTimeout: 300_000,
    hookTimeout: 300_000,
    ...options,
  },
});

export default defineConfig({
  test: {
    projects: [
      suite({
        name: 'quick',
        include: ['test/**/*.test.ts'],
        exclude: ['test/{system,browser,package,conformance}/**', ...skipped],
        // A worker's files share its database, so a test that changes the schema belongs in test/system.
        env: { TEST_SHARES_DATABASE: 'true' },
      }),
      suite({ name: 'system', include: ['test/system/**/*.test.ts'], exclude: skipped }),
    ],
  },
});
