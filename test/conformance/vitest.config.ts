import { defineConfig } from 'vitest/config';
import { suite } from '../../vitest.config.js';

// Apart from the rest, because the suite needs Node 22.
export default defineConfig(suite({ include: ['test/conformance/*.test.ts'] }));
