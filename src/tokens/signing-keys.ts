import { setTimeout as sleep } from 'node:timers/promises';
import { createRemoteJWKSet, type CryptoKey, errors, type JWSHeaderParameters } from 'jose';

const FRESH_MS = 10 * 60_000;
/** How long known keys stay in use while the provider cannot be reached. */
const OUTAGE_MS = 24 * 60 * 60_000;
const OUTAGE_RETRY_MS = 30_000;
/** The share of the timeout after which known keys serve, or a silent provider would outlast a guard's wait for a login. */
const PATIENCE = 1 / 3;
/** Tokens that name unknown keys must not make us hammer the provider. */
const BETWEEN_FETCHES_MS = 1_000;

/** Not the token's fault: it may be good, and its client should not throw it away. */
export class KeysUnavailable extends Error {}

/** Finds the key that a token's header names. It throws jose's error if there is none, or `KeysUnavailable`. */
export type SigningKeys = (header: JWSHeaderParameters) => Promise<CryptoKey>;

export function describeFetchFault(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // fetch says only "fetch failed".
  return error instanceof TypeError && error.cause instanceof Error ? error.cause.message : error.message;
}

/** A provider's public keys, fetched at first use, when they are old, and when a token names a new one. */
export function createSigningKeys(locate: () => string | Promise<string>, timeoutMs: number): SigningKeys {
  let known: { keys: SigningKeys; fetchedAt: number } | undefined;
  let askedAt = 0;
  let underWay: Promise<SigningKeys> | undefined;

  async function fetchKeys(): Promise<SigningKeys> {
    askedAt = Date.now();
    try {
      const never = { cacheMaxAge: Infinity, cooldownDuration: Infinity };
      const keys = createRemoteJWKSet(new URL(await locate()), { timeoutDuration: timeoutMs, ...never });
      await keys.reload();
      known = { keys, fetchedAt: Date.now() };
      return keys;
    } catch (cause) {
      throw new KeysUnavailable(describeFetchFault(cause), { cause });
    }
  }

  const refresh = (): Promise<SigningKeys> => (underWay ??= fetchKeys().finally(() => (underWay = undefined)));

  async function currentKeys(): Promise<SigningKeys> {
    const now = Date.now();
    if (!known || now - known.fetchedAt > OUTAGE_MS) return refresh();
    const { keys, fetchedAt } = known;
    const isDue = now - fetchedAt > FRESH_MS && (underWay !== undefined || now - askedAt > OUTAGE_RETRY_MS);
    if (!isDue) return keys;
    const fresh = refresh().catch(() => keys);
    return Promise.race([fresh, sleep(Math.max(askedAt + PATIENCE * timeoutMs - Date.now(), 0), keys, { ref: false })]);
  }

  return async (header) => {
    const before = known;
    try {
      const keys = await currentKeys();
      return await keys(header);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey) || known !== before) throw error;
      await sleep(Math.min(Math.max(askedAt + BETWEEN_FETCHES_MS - Date.now(), 0), BETWEEN_FETCHES_MS));
      // Another token may have caused a fetch meanwhile.
      const keys = known && known !== before ? known.keys : await refresh();
      return keys(header);
    }
  };
}
