import { errors, type JWTPayload, jwtVerify } from 'jose';
import { z } from 'zod';
import { claimAt } from './claims.js';
import { discoverJwksUri } from './discovery.js';
import { machineMark, otherKind } from './kinds.js';
import { entityName, scopeName } from './names.js';
import { createSigningKeys, describeFetchFault, KeysUnavailable } from './signing-keys.js';

/** Public-key algorithms only, so that a published key can never serve as an HMAC secret. */
export const PUBLIC_KEY_ALGORITHMS = [
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'ES256',
  'ES384',
  'ES512',
] as const;

export type TokenFault =
  'format' | 'signature' | 'algorithm' | 'issuer' | 'expired' | 'early' | 'kind' | 'claim' | 'subject' | 'bound';

/** Its message finishes the sentence "The access token is not valid here: …", and never quotes the token. */
export class InvalidToken extends Error {
  constructor(
    message: string,
    readonly fault: TokenFault = 'claim',
  ) {
    super(message);
  }
}

export interface TokenIssuer {
  issuer: string;
  /** Default: the `jwks_uri` in the issuer's metadata. */
  jwksUri?: string;
  subjectClaim: string;
  timeoutMs: number;
  clockToleranceSeconds: number;
}

export interface AccessToken {
  subject: string;
  /** Empty if the token names no client. */
  clientId: string;
  /** As the token spells them, with any prefix. */
  scopes: string[];
  audiences: string[];
  /** In seconds since 1970. */
  expiresAt: number;
  /** Why it is taken for a machine's; undefined for a person's. */
  machine: string | undefined;
  claims: JWTPayload;
}

const scopeList = z.union([z.string().transform((claim) => claim.split(' ')), z.array(z.string())]).optional();

// `scope` and `client_id` are RFC 9068's names. The others are what providers used before it.
const claimsSchema = z.object({
  exp: z.number(),
  aud: z.union([z.string(), z.array(z.string())]),
  scope: scopeList,
  scp: scopeList,
  client_id: z.string().optional(),
  azp: z.string().optional(),
  cid: z.string().optional(),
  appid: z.string().optional(),
});

const malformed = (claim: string, fault?: TokenFault): InvalidToken =>
  new InvalidToken(`its "${claim}" claim is missing or malformed`, fault);

function readClaims(headerType: unknown, payload: JWTPayload, subjectClaim: string): AccessToken {
  const { data: claims, error } = claimsSchema.safeParse(payload);
  if (!claims) throw malformed(String(error.issues[0]?.path[0]));
  const kind = otherKind(headerType, payload);
  if (kind) throw new InvalidToken(`it is ${kind}`, 'kind');
  const { data: subject } = entityName.safeParse(claimAt(payload, subjectClaim));
  if (subject === undefined) throw malformed(subjectClaim, 'subject');
  // Taking a DPoP or mTLS token without its proof would undo the binding (RFC 9449, 7.2).
  if ('cnf' in payload)
    throw new InvalidToken('it is bound to a key ("cnf"), and this server takes bearer tokens', 'bound');

  const clientId = claims.client_id ?? claims.azp ?? claims.cid ?? claims.appid ?? '';
  return {
    subject,
    clientId,
    scopes: (claims.scope ?? claims.scp ?? []).filter((scope) => scopeName.safeParse(scope).success),
    audiences: [claims.aud].flat(),
    expiresAt: claims.exp,
    machine: machineMark(payload, subject, clientId),
    claims: payload,
  };
}

function explain(error: errors.JOSEError, issuer: string): [reason: string, fault: TokenFault] {
  if (error instanceof errors.JWTExpired) return ['it has expired', 'expired'];
  if (error instanceof errors.JWSInvalid || error instanceof errors.JWTInvalid)
    return ['it is not a signed JWT', 'format'];
  if (error instanceof errors.JWKSNoMatchingKey) return [`${issuer} publishes no key for it`, 'signature'];
  if (error instanceof errors.JOSEAlgNotAllowed) return ['it is not signed with a public-key algorithm', 'algorithm'];
  if (!(error instanceof errors.JWTClaimValidationFailed)) return [error.message, 'signature'];
  if (error.claim === 'iss') return [`its "iss" claim is not ${issuer}`, 'issuer'];
  return error.claim === 'nbf' ? ['it is not valid yet', 'early'] : [error.message, 'claim'];
}

/**
 * Checks all of an access token but its audience, which the caller checks with `namesAudience`.
 * It throws `InvalidToken` or `KeysUnavailable`.
 */
export function createTokenVerifier(settings: TokenIssuer): (token: string) => Promise<AccessToken> {
  const { issuer, jwksUri, subjectClaim, timeoutMs, clockToleranceSeconds: clockTolerance } = settings;
  const keys = createSigningKeys(() => jwksUri ?? discoverJwksUri(issuer, timeoutMs), timeoutMs);
  const checks = { algorithms: [...PUBLIC_KEY_ALGORITHMS, 'EdDSA', 'Ed25519'], issuer, clockTolerance };

  return async (token) => {
    try {
      const { protectedHeader, payload } = await jwtVerify(token, keys, checks);
      return readClaims(protectedHeader.typ, payload, subjectClaim);
    } catch (error) {
      if (error instanceof KeysUnavailable)
        throw new KeysUnavailable(`Cannot load the signing keys of ${issuer}: ${error.message}.`, {
          cause: error.cause,
        });
      if (error instanceof errors.JOSEError) throw new InvalidToken(...explain(error, issuer));
      if (error instanceof InvalidToken) throw error;
      // jose has no error of its own for a key that is malformed or too short.
      throw new KeysUnavailable(`Cannot use a signing key of ${issuer}: ${describeFetchFault(error)}.`, {
        cause: error,
      });
    }
  };
}
