import { onTestFinished } from 'vitest';
import { LIMITS } from '../../src/platform/limits.js';

type Limits = Partial<Record<keyof typeof LIMITS, number>>;

const BUILT_LIMITS = new URL('../../dist/platform/limits.js', import.meta.url);

/** For a server in this process, so that a test need not wait a minute or open ten thousand sockets. */
export function setLimits(given: Limits) {
  const real = { ...LIMITS };
  Object.assign(LIMITS, given);
  onTestFinished(() => void Object.assign(LIMITS, real));
}

/** The same for a server that is a process of its own, as part of its environment. */
export function limitsEnv(given: Limits) {
  const code = `import { LIMITS } from '${BUILT_LIMITS}'; Object.assign(LIMITS, ${JSON.stringify(given)});`;
  return { NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(code)}` };
}
