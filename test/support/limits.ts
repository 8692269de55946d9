import { onTestFinished } from 'vitest';
import { LIMITS } from '../../src/platform/limits.js';

/** For a server in this process, so that a test need not wait a minute or open ten thousand sockets. */
export function setLimits(given: Partial<Record<keyof typeof LIMITS, number>>) {
  const real = { ...LIMITS };
  Object.assign(LIMITS, given);
  onTestFinished(() => void Object.assign(LIMITS, real));
}
