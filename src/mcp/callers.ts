import { LRUCache } from 'lru-cache';
import { z } from 'zod';
import { type AccessToken, createTokenVerifier, InvalidToken } from '../tokens/access-token.js';
import { namesAudience } from '../tokens/claims.js';
import { KeysUnavailable } from '../tokens/signing-keys.js';
import { invalidToken, missingToken } from './challenges.js';
import type { Config, ReadConfig } from './config.js';
import { type Grantline, GrantlineFault, readAnswer } from './grantline.js';
import type { Settings } from './options.js';
import { unavailable } from './refusal.js';
import type { Caller } from './types.js';

/** About 16,000 tokens of 1 KB. */
const KEPT_CHARACTERS = 16 * 1024 * 1024;
/** So that a key which the provider has withdrawn stops working, even for a token that lasts a day. */
const VERIFY_AGAIN_MS = 10 * 60_000;

const loginAnswer = z.object({ subject: z.string() });

/** What Grantline has heard of a token. */
export interface Login {
  reported?: Promise<void>;
  /** Whether the first decision after the report found the user suspended. The login may then have changed nothing. */
  metSuspension?: boolean;
}

interface Kept {
  verified: Promise<AccessToken>;
  validUntil: number;
  /** The configuration against which its audience was last checked. */
  accepted?: { config: Config; resource: URL };
  login: Login;
}

/** Verifies the tokens of one provider, each once, however many requests bring it at the same time. */
function keepVerifications(settings: Settings, { issuer, jwksUri, subjectClaim }: Config): (token: string) => Kept {
  const { timeoutMs, clockToleranceSeconds } = settings;
  const verify = createTokenVerifier({ issuer, jwksUri, subjectClaim, timeoutMs, clockToleranceSeconds });
  const good = new LRUCache<string, Kept>({ maxSize: KEPT_CHARACTERS, sizeCalculation: (_, token) => token.length });
  // Held apart, so that forged tokens push out no good one.
  const pending = new Map<string, Kept>();

  function start(token: string, login: Login): Kept {
    const verified = verify(token)
      .then((access) => {
        const expiry = (access.expiresAt + clockToleranceSeconds) * 1000;
        kept.validUntil = Math.min(expiry, Date.now() + VERIFY_AGAIN_MS);
        good.set(token, kept);
        return access;
      })
      .finally(() => pending.delete(token));
    const kept: Kept = { verified, validUntil: 0, login };
    pending.set(token, kept);
    return kept;
  }

  return (token) => {
    const kept = good.get(token);
    if (!kept) return pending.get(token) ?? start(token, {});
    if (Date.now() < kept.validUntil) return kept;
    good.delete(token);
    return start(token, kept.login);
  };
}

export type Authenticate = (
  authorization: string | undefined,
  config: Config,
) => Promise<{ caller: Caller; login: Login }>;

/** Turns an Authorization header into a caller whose login Grantline has heard of, or throws the refusal. */
export function createAuthenticator(
  settings: Settings,
  grantline: Grantline,
  readConfig: ReadConfig,
  isSuspended: (caller: Caller) => Promise<boolean>,
): Authenticate {
  let provider: { config: Config; keep: (token: string) => Kept } | undefined;

  function keep(token: string, config: Config): Kept {
    const before = provider?.config;
    const isSame =
      before?.issuer === config.issuer &&
      before.jwksUri === config.jwksUri &&
      before.subjectClaim === config.subjectClaim;
    if (!provider || !isSame) provider = { config, keep: keepVerifications(settings, config) };
    return provider.keep(token);
  }

  async function report(token: string): Promise<void> {
    try {
      readAnswer(loginAnswer, await grantline.call('login', { access_token: token }), 'a login');
    } catch (error) {
      if (!(error instanceof GrantlineFault) || error.status !== 400) throw error;
      const problem = error.reason?.replace(/^The access token is not valid here: |\.$/g, '');
      throw new InvalidToken(problem ?? 'Grantline refuses it');
    }
  }

  async function accept(token: string, kept: Kept, { audiences }: AccessToken, known: Config): Promise<URL> {
    // The audience may have been added a moment ago.
    const config = namesAudience(audiences, known.audiences) ? known : await readConfig(0);
    if (config.outage) throw config.outage;
    if (!namesAudience(audiences, config.audiences))
      throw new InvalidToken(`its "aud" claim does not name ${config.audiences.join(' or ')}`);

    if (namesAudience(audiences, config.loginAudiences)) {
      const { login } = kept;
      const reported = (login.reported ??= report(token));
      await reported.catch((error: unknown) => {
        if (login.reported === reported) login.reported = undefined;
        throw error;
      });
    }
    kept.accepted = { config, resource: new URL(config.resource) };
    return kept.accepted.resource;
  }

  return async (authorization, config) => {
    const token = /^Bearer +(\S.*)$/i.exec(authorization ?? '')?.[1];
    if (!token) throw missingToken(config);
    try {
      const kept = keep(token, config);
      const access = await kept.verified;
      if (config.outage) throw config.outage;
      const resource =
        kept.accepted?.config === config ? kept.accepted.resource : await accept(token, kept, access, config);
      const caller = {
        token,
        clientId: access.clientId,
        scopes: [...access.scopes],
        expiresAt: access.expiresAt,
        resource,
        // SDK 2 looks for `sub` to tell users' tasks apart, and would otherwise go by the client alone.
        extra: { subject: access.subject, sub: access.subject, claims: access.claims },
      };
      // Otherwise the user would go on with the groups of an older token, or with no default role.
      const { login } = kept;
      if (login.reported && login.metSuspension && !(await isSuspended(caller))) {
        await report(token);
        login.metSuspension = false;
      }
      return { caller, login };
    } catch (error) {
      if (error instanceof InvalidToken) throw invalidToken(config, error.message);
      throw error instanceof KeysUnavailable ? unavailable(error.message, error.cause) : error;
    }
  };
}
