import { createSecretKey, KeyObject } from 'node:crypto';
import { errors as joseErrors } from 'jose';
import jwt from 'jsonwebtoken';
import type { Store } from '../../platform/context.js';
import { GrantlineError, messageOf, unavailable } from '../../platform/errors.js';
import { isStorable } from '../../platform/identifiers.js';
import { text } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { PUBLIC_KEY_ALGORITHMS } from '../../tokens/access-token.js';
import { claimAt } from '../../tokens/claims.js';
import { entityName } from '../../tokens/names.js';
import { createSigningKeys } from '../../tokens/signing-keys.js';
import type { Person } from './permissions.js';
import { refuseSuspended } from './suspended.js';

export interface AdminJwtSettings {
  key: { secret: string } | { jwksUrl: string };
  issuer: string;
  audience: string;
  /** A claim's name, or a dotted path. */
  rolesClaim: string;
}

export interface TokenRequest {
  subject: string;
  role: Person['kind'];
  seconds: number;
}

interface KeySource {
  algorithms: jwt.Algorithm[];
  keyFor: (token: string) => KeyObject | Promise<KeyObject>;
}

const JWKS_TIMEOUT_MS = 3_000;

const refused = (reason: string): GrantlineError =>
  new GrantlineError('UNAUTHENTICATED', `The bearer token was refused (${reason}); sign in again or get a new one.`);

function secretKey(secret: string): KeySource {
  const key = createSecretKey(Buffer.from(secret));
  return { algorithms: ['HS256'], keyFor: () => key };
}

function missingKey(error: unknown): GrantlineError {
  if (error instanceof joseErrors.JWKSNoMatchingKey) return refused('the provider publishes no key for it');
  if (error instanceof joseErrors.JWKSMultipleMatchingKeys)
    return refused('it has no kid, and the provider has several keys');
  return unavailable(
    "The provider's JWKS could not be fetched; try again shortly, or check GRANTLINE_ADMIN_JWKS_URL.",
    new Error(`JWKS: ${messageOf(error)}`),
  );
}

function publishedKeys(url: string): KeySource {
  const keys = createSigningKeys(() => url, JWKS_TIMEOUT_MS);
  const algorithms = [...PUBLIC_KEY_ALGORITHMS];
  return {
    algorithms,
    async keyFor(token) {
      const header = jwt.decode(token, { complete: true })?.header;
      if (!header) throw refused('jwt malformed');
      if (!(algorithms as string[]).includes(header.alg)) throw refused('invalid algorithm');
      try {
        return KeyObject.from(await keys({ alg: header.alg, kid: header.kid }));
      } catch (error) {
        throw missingKey(error);
      }
    },
  };
}

export const personWith = (role: TokenRequest['role'] | undefined, subject: string, email?: string): Person =>
  role ? { kind: role, subject, email, servers: 'all' } : { kind: 'member', subject, email };

const address = text(LIMITS.emailLength).trim().min(1);

function personOf(payload: jwt.JwtPayload, rolesClaim: string): Person {
  const { sub, exp } = payload;
  if (typeof exp !== 'number') throw refused('it has no exp');
  if (typeof sub !== 'string' || sub === '' || sub.length > LIMITS.nameLength || !isStorable(sub))
    throw refused('it has no usable sub');
  const roles = claimAt(payload, rolesClaim);
  const held: unknown[] = Array.isArray(roles) ? roles : [];
  const role = (['admin', 'auditor'] as const).find((name) => held.includes(name));
  return personWith(role, sub, payload.email_verified === true ? address.safeParse(payload.email).data : undefined);
}

/**
 * A suspension closes the provider's JWTs, by `sub` and by the claim that names its users. It leaves those signed with
 * the secret, whose holder could sign one for any subject, as the way back in.
 */
export function adminJwtVerifier(
  store: Store,
  settings: AdminJwtSettings,
  subjectClaim = 'sub',
): (token: string) => Promise<Person> {
  const { key, issuer, audience, rolesClaim } = settings;
  const { algorithms, keyFor } = 'secret' in key ? secretKey(key.secret) : publishedKeys(key.jwksUrl);
  async function verify(token: string): Promise<jwt.JwtPayload> {
    try {
      const payload = jwt.verify(token, await keyFor(token), { algorithms, issuer, audience });
      return typeof payload === 'string' ? {} : payload;
    } catch (error) {
      if (error instanceof GrantlineError) throw error;
      throw refused(error instanceof jwt.JsonWebTokenError ? messageOf(error) : 'jwt malformed');
    }
  }
  return async (token) => {
    const payload = await verify(token);
    const person = personOf(payload, rolesClaim);
    if ('secret' in key) return person;
    const alias = entityName.safeParse(claimAt(payload, subjectClaim)).data ?? person.subject;
    await Promise.all([person.subject, alias].map((subject) => refuseSuspended(store, subject)));
    return person;
  };
}

export function mintAdminJwt(
  { key, issuer, audience, rolesClaim }: AdminJwtSettings,
  { subject, role, seconds }: TokenRequest,
): string {
  if (!('secret' in key))
    throw new Error('With GRANTLINE_ADMIN_JWKS_URL set, admin tokens come from your identity provider.');
  return jwt.sign({ [rolesClaim]: [role] }, key.secret, {
    algorithm: 'HS256',
    issuer,
    audience,
    subject,
    expiresIn: seconds,
  });
}
