import { defineConfig } from 'vitest/config';

// Apart from `npm test`, because these install from the npm registry.
export default defineConfig({
  test: { include: ['test/package/*.test.ts'], testTimeout: 300_000, hookTimeout: 900_000 },
});
