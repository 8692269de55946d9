import { timingSafeEqual } from 'node:crypto';
import type { Store } from '../../platform/context.js';
import { GrantlineError } from '../../platform/errors.js';
import type { Authenticator } from '../../platform/http/request.js';
import { type AdminJwtSettings, adminJwtVerifier } from './admin-jwt.js';
import { callerFor } from './members.js';
import type { Caller, Person } from './permissions.js';
import { hashSecret, isLiveKey, RUNTIME_KEY_PREFIX, unknownRuntimeKey } from './runtime-key.js';

export interface AuthSettings {
  adminJwt: AdminJwtSettings;
  /** The current token and, during a rotation, the previous one. */
  internalTokens: string[];
  provider?: { subjectClaim: string };
}

const NO_CREDENTIAL: Caller = {
  kind: 'anonymous',
  problem: new GrantlineError(
    'UNAUTHENTICATED',
    "This needs a credential; send it as 'Authorization: Bearer <token>'.",
  ),
};

function anonymous(problem: unknown): Caller {
  if (problem instanceof GrantlineError) return { kind: 'anonymous', problem };
  throw problem;
}

export const bearerTokenOf = (authorization: string | undefined): string | undefined =>
  /^Bearer +(\S.*)$/i.exec(authorization ?? '')?.[1];

/** Says, in constant time, whether a hash is of one of these tokens. */
export function hashMatcher(tokens: readonly string[]): (hash: string) => boolean {
  const hashes = tokens.map((token) => Buffer.from(hashSecret(token)));
  return (hash) => hashes.some((known) => timingSafeEqual(known, Buffer.from(hash)));
}

/** A bad credential makes an anonymous caller, who is told why when they first need one. */
export function createAuthenticator(
  store: Store,
  settings: AuthSettings,
  sessionHolder: (store: Store, token: string) => Promise<Person> | undefined,
): Authenticator {
  const verifyAdminJwt = adminJwtVerifier(store, settings.adminJwt, settings.provider?.subjectClaim);
  const isInternal = hashMatcher(settings.internalTokens);
  return {
    identify(authorization) {
      const token = bearerTokenOf(authorization);
      if (token === undefined) return NO_CREDENTIAL;
      const hash = hashSecret(token);
      if (token.startsWith(RUNTIME_KEY_PREFIX)) return { kind: 'runtime', keyHash: hash, servers: [] };
      if (isInternal(hash)) return { kind: 'provider', servers: 'all' };
      return (sessionHolder(store, token) ?? verifyAdminJwt(token))
        .then((person) => callerFor(store, person))
        .catch(anonymous);
    },
    confirm(caller) {
      if (caller.kind !== 'runtime') return caller;
      return isLiveKey(store, caller.keyHash).then(
        (live) => (live ? caller : anonymous(unknownRuntimeKey())),
        anonymous,
      );
    },
  };
}
