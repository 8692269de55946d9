import { createSecretKey, KeyObject } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { createRemoteJWKSet, errors as joseErrors } from 'jose';
import jwt from 'jsonwebtoken';
import { GrantlineError, messageOf, unavailable } from '../../platform/errors.js';
import { isStorable } from '../../platform/identifiers.js';
import { LIMITS } from '../../platform/limits.js';
import type { Caller } from './permissions.js';

export interface AdminJwtSettings {
  key: { secret: string } | { jwksUrl: string };
  issuer: string;
  audience: string;
}

export interface TokenRequest {
  subject: string;
  role: 'admin' | 'auditor';
  seconds: number;
}

interface KeySource {
  algorithms: jwt.Algorithm[];
  keyFor: (token: string) => KeyObject | Promise<KeyObject>;
}

const PUBLIC_KEY_ALGORITHMS: jwt.Algorithm[] = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
];
const JWKS_COOLDOWN_MS = 1_000;
const JWKS_TIMEOUT_MS = 3_000;

const refused = (reason: string): GrantlineError =>
  new GrantlineError('UNAUTHENTICATED', `The bearer token was refused (${reason}); sign in again or get a new one.`);

function secretKey(secret: string): KeySource {
  const key = createSecretKey(Buffer.from(secret));
  return { algorithms: ['HS256'], keyFor: () => key };
}

function publishedKeys(url: string): KeySource {
  const keys = createRemoteJWKSet(new URL(url), {
    cooldownDuration: JWKS_COOLDOWN_MS,
    timeoutDuration: JWKS_TIMEOUT_MS,
  });

  async function find(header: { alg: string; kid?: string }, mayWait: boolean): Promise<KeyObject> {
    const fetchedJustNow = keys.coolingDown;
    try {
      return KeyObject.from(await keys(header));
    } catch (error) {
      if (error instanceof joseErrors.JWKSMultipleMatchingKeys)
        throw refused('it has no kid, and the provider has several keys');
      if (!(error instanceof joseErrors.JWKSNoMatchingKey)) {
        throw unavailable(
          "The provider's JWKS could not be fetched; try again shortly, or check GRANTLINE_ADMIN_JWKS_URL.",
          new Error(`JWKS: ${messageOf((error as Error).cause ?? error)}`),
        );
      }
      if (!fetchedJustNow || !mayWait) throw refused('the provider publishes no key for it');
      // The keys may have rotated since the last fetch, and unknown IDs must not make us hammer the provider.
      await sleep(JWKS_COOLDOWN_MS);
      return find(header, false);
    }
  }

  return {
    algorithms: PUBLIC_KEY_ALGORITHMS,
    keyFor(token) {
      const header = jwt.decode(token, { complete: true })?.header;
      if (!header) throw refused('jwt malformed');
      if (!(PUBLIC_KEY_ALGORITHMS as string[]).includes(header.alg)) throw refused('invalid algorithm');
      return find(header, true);
    },
  };
}

function callerOf({ sub, exp, roles }: jwt.JwtPayload): Caller {
  if (typeof exp !== 'number') throw refused('it has no exp');
  if (typeof sub !== 'string' || sub === '' || sub.length > LIMITS.nameLength || !isStorable(sub))
    throw refused('it has no usable sub');
  const held: unknown[] = Array.isArray(roles) ? roles : [];
  const role = (['admin', 'auditor'] as const).find((name) => held.includes(name));
  return { kind: role ?? 'roleless', subject: sub, servers: role ? 'all' : [] };
}

export function adminJwtVerifier({ key, issuer, audience }: AdminJwtSettings): (token: string) => Promise<Caller> {
  const { algorithms, keyFor } = 'secret' in key ? secretKey(key.secret) : publishedKeys(key.jwksUrl);
  return async (token) => {
    try {
      const payload = jwt.verify(token, await keyFor(token), { algorithms, issuer, audience });
      return callerOf(typeof payload === 'string' ? {} : payload);
    } catch (error) {
      if (error instanceof GrantlineError) throw error;
      throw refused(error instanceof jwt.JsonWebTokenError ? messageOf(error) : 'jwt malformed');
    }
  };
}

export function mintAdminJwt(
  { key, issuer, audience }: AdminJwtSettings,
  { subject, role, seconds }: TokenRequest,
): string {
  if (!('secret' in key))
    throw new Error('With GRANTLINE_ADMIN_JWKS_URL set, admin tokens come from your identity provider.');
  return jwt.sign({ roles: [role] }, key.secret, { algorithm: 'HS256', issuer, audience, subject, expiresIn: seconds });
}
