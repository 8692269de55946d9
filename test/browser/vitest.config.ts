import { suite } from '../../vitest.config.js';

export default suite({
  include: ['test/browser/**/*.test.ts'],
  // Each file has a server and a browser of its own.
  fileParallelism: false,
  isolate: true,
  expect: { poll: { timeout: 15_000 } },
});
