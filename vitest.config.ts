import { defineConfig, type ViteUserConfig } from 'vitest/config';

export const suite = (options: ViteUserConfig['test']): ViteUserConfig => ({
  // Node gives the libraries graphql's CommonJS build, and two copies do not recognise each other's types.
  resolve: { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] },
  test: { globalSetup: 'test/support/global-setup.ts', testTimeout: 60_000, hookTimeout: 120_000, ...options },
});

export default defineConfig({
  test: {
    projects: [
      suite({ name: 'quick', include: ['test/**/*.test.ts'], exclude: ['test/{system,browser,package}/**'] }),
      suite({ name: 'system', include: ['test/system/**/*.test.ts'] }),
    ],
  },
});
