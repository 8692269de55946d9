import { errors, jwtVerify, type JWTPayload } from 'jose';
import { z } from 'zod';
import { invalidToken, missingToken } from './challenges.js';
import type { Settings } from './options.js';
import { entityName, scopeName } from './names.js';
import { createSigningKeys } from './signing-keys.js';
import type { Caller } from './types.js';

// Public-key algorithms only, so that a published key can never serve as an HMAC secret.
const ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'Ed25519',
];

const scopeList = z.union([z.string().transform((claim) => claim.split(' ')), z.array(z.string())]).optional();

// `scope` and `client_id` are RFC 9068's names. The others are what providers used before it.
const claimsSchema = z.object({
  sub: entityName,
  exp: z.number(),
  aud: z.union([z.string(), z.array(z.string())]),
  scope: scopeList,
  scp: scopeList,
  client_id: z.string().optional(),
  azp: z.string().optional(),
  cid: z.string().optional(),
  appid: z.string().optional(),
});

/** Scheme and host in lower case, no default port, and a bare origin equal to itself with `/`. */
function canonical(audience: string): string {
  return /^https?:/i.test(audience) && URL.canParse(audience) ? new URL(audience).href : audience;
}

/** Turns an Authorization header into a caller, or throws the 401 challenge. */
export function createAuthenticator(settings: Settings): (authorization: string | undefined) => Promise<Caller> {
  const keys = createSigningKeys(settings);
  const audience = settings.audience ?? settings.resource;
  const checks = { algorithms: ALGORITHMS, issuer: settings.issuer, clockTolerance: settings.clockToleranceSeconds };

  async function verify(token: string): Promise<JWTPayload> {
    try {
      return (await jwtVerify(token, keys, checks)).payload;
    } catch (error) {
      if (error instanceof errors.JWTExpired) throw invalidToken(settings, 'it has expired');
      throw error instanceof errors.JOSEError ? invalidToken(settings, error.message) : error;
    }
  }

  return async (authorization) => {
    const token = /^Bearer +(\S.*)$/i.exec(authorization ?? '')?.[1];
    if (!token) throw missingToken(settings);
    const payload = await verify(token);

    const { data: claims, error } = claimsSchema.safeParse(payload);
    if (!claims)
      throw invalidToken(settings, `its "${String(error.issues[0]?.path[0])}" claim is missing or malformed`);
    if (![claims.aud].flat().map(canonical).includes(canonical(audience))) {
      throw invalidToken(settings, `its "aud" claim does not name ${audience}`);
    }
    // Taking a DPoP or mTLS token without its proof would undo the binding (RFC 9449, 7.2).
    if ('cnf' in payload)
      throw invalidToken(settings, 'it is bound to a key ("cnf"), and this server takes bearer tokens');

    return {
      token,
      clientId: claims.client_id ?? claims.azp ?? claims.cid ?? claims.appid ?? '',
      scopes: (claims.scope ?? claims.scp ?? []).filter((scope) => scopeName.safeParse(scope).success),
      expiresAt: claims.exp,
      resource: new URL(settings.resource),
      extra: { subject: claims.sub, claims: payload },
    };
  };
}
