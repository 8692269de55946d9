import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import type { Client } from './client.js';
import type { Server } from './scenario.js';

async function newKey() {
  const { publicKey, privateKey } = await generateKeyPair('ES256');
  const kid = randomUUID();
  return { kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid } };
}

/** An identity provider's public side on loopback, which signs any claims. */
export async function startProvider() {
  let key = await newKey();
  const state = { down: false, answering: Promise.resolve(), discoveries: 0, keyFetches: 0, headers: {} };
  const server = createServer(async ({ url }, response) => {
    if (url === '/keys') state.keyFetches++;
    else state.discoveries++;
    await state.answering;
    const body = url === '/keys' ? { keys: [key.jwk] } : { issuer, jwks_uri: `${issuer}/keys` };
    response.writeHead(state.down ? 500 : 200, { 'content-type': 'application/json', ...state.headers });
    response.end(JSON.stringify(state.down ? {} : body));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const issuer: string = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

  // Each token is a second younger than the one before, unless it has its own `iat`.
  let iat = Math.floor(Date.now() / 1000) - 3_600;
  const sign = (claims: object, header: object = {}) =>
    new SignJWT({ iss: issuer, client_id: 'desktop', jti: randomUUID(), iat: ++iat, exp: iat + 7_200, ...claims })
      .setProtectedHeader({ alg: 'ES256', kid: key.kid, typ: 'at+jwt', ...header })
      .sign(key.privateKey);
  const replaceKey = async () => void (key = await newKey());
  return { issuer, state, sign, replaceKey, stop: () => server.close().closeAllConnections() };
}

export type Provider = Awaited<ReturnType<typeof startProvider>>;

/** Stands where a server's guard would: it has a runtime key, and hands tokens to Grantline. */
export async function guardOf(client: Client, provider: Provider, server: Server) {
  const { secret: token } = await server.createKey();
  const sign = (claims: object) => provider.sign({ aud: server.resourceUri, ...claims });
  const present = (access_token: unknown) =>
    client.http('POST', `/pdp/${server.slug}/login`, { token, json: { access_token } });
  return { key: token, sign, present, logIn: async (claims: object) => present(await sign(claims)) };
}

export const CHECK_TOKEN = `query ($token: String!, $server: ID) {
  checkAccessToken(token: $token, resourceServerId: $server) {
    refusal { reason cure } warnings servers { resourceServer { slug } warnings }
    contents { subject clientId email emailVerified name groups groupsOmitted scopes audiences machine expiresAt }
  }
}`;
