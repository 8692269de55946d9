import { createRemoteJWKSet, errors, type JWTVerifyGetKey } from 'jose';
import { z } from 'zod';
import type { Settings } from './options.js';
import { unavailable } from './refusal.js';

const issuerMetadata = z.object({ issuer: z.string(), jwks_uri: z.url({ protocol: /^https?$/ }) });

/** RFC 8414 and OpenID Connect Discovery, in the order that MCP gives clients. */
function discoveryUrls(issuer: string): Set<string> {
  const { origin, pathname } = new URL(issuer);
  const path = pathname.replace(/\/$/, '');
  return new Set([
    `${origin}/.well-known/oauth-authorization-server${path}`,
    `${origin}/.well-known/openid-configuration${path}`,
    `${origin}${path}/.well-known/openid-configuration`,
  ]);
}

async function discoverJwksUri({ issuer, timeoutMs }: Settings): Promise<string> {
  const signal = AbortSignal.timeout(timeoutMs);
  let problem = 'it publishes no metadata with a jwks_uri; set jwksUri';
  for (const url of discoveryUrls(issuer)) {
    const reply = await fetch(url, { signal, redirect: 'manual' });
    const { data } = issuerMetadata.safeParse(await reply.json().catch(() => undefined));
    if (reply.status >= 500) problem = `it answered ${reply.status}`;
    if (!reply.ok || !data) continue;
    if (data.issuer !== issuer) problem = `its metadata spells the issuer ${JSON.stringify(data.issuer)}`;
    else if (/^https:/i.test(issuer) && !/^https:/i.test(data.jwks_uri)) problem = 'its jwks_uri is not https';
    else return data.jwks_uri;
  }
  throw new Error(problem);
}

/** The provider's public keys, fetched at first use and again when a token names a new one. */
export function createSigningKeys(settings: Settings): JWTVerifyGetKey {
  let keySet: Promise<JWTVerifyGetKey> | undefined;

  async function openKeySet(): Promise<JWTVerifyGetKey> {
    const url = new URL(settings.jwksUri ?? (await discoverJwksUri(settings)));
    return createRemoteJWKSet(url, { timeoutDuration: settings.timeoutMs });
  }

  return async (header, token) => {
    try {
      keySet ??= openKeySet().catch((error: unknown) => {
        keySet = undefined;
        throw error;
      });
      return await (
        await keySet
      )(header, token);
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      // Not a 401: the token may be good, and the client would throw it away.
      const problem = error instanceof Error ? error.message : String(error);
      throw unavailable(`Cannot load the signing keys of ${settings.issuer}: ${problem}.`, error);
    }
  };
}
