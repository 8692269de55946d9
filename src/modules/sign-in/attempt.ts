import { createHmac, randomBytes } from 'node:crypto';
import { LIMITS } from '../../platform/limits.js';

/** What ties the provider's answer to the request for it. */
export interface Checks {
  state: string;
  nonce: string;
  verifier: string;
}

/**
 * One try at signing in: a time and a secret, which only the browser's tab keeps. So any replica can finish it, no other
 * browser can, and a stranger who begins one leaves nothing behind.
 */
export const newAttempt = (): string => `${Date.now()}.${randomBytes(32).toString('base64url')}`;

/** The state and the nonce travel in URLs, and do not give the attempt away. */
export function checksOf(attempt: string): Checks {
  const derive = (purpose: keyof Checks): string => createHmac('sha256', attempt).update(purpose).digest('base64url');
  return { state: derive('state'), nonce: derive('nonce'), verifier: derive('verifier') };
}

/** The time cannot be changed, as the checks would change with it. */
export const isFresh = (attempt: string): boolean =>
  Date.now() - Number.parseInt(attempt, 10) < LIMITS.signInMinutes * 60_000;
