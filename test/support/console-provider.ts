import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { SignJWT } from 'jose';
import { type Configuration, Provider } from 'oidc-provider';
import { afterAll } from 'vitest';
import type { Client } from './client.js';

/** Claims by account name. Any other name signs in too, with a verified address and no groups. */
export type People = Record<string, object>;

export const PEOPLE: People = {
  admin: { groups: ['staff', 'grantline-admins'] },
  auditor: { groups: ['staff', 'grantline-auditors'] },
  member: { groups: ['staff'] },
};

const CLIENT = { client_id: 'console', client_secret: randomBytes(24).toString('base64url') };
const LOGIN_PAGE = `<!doctype html><title>Provider</title><link rel="icon" href="data:,">
  <form method="post"><label>Account <input name="account"></label><button>Continue</button><button name="deny" value="1">Deny</button></form>`;

/** One page, which takes any name and consents to everything. */
async function interact(provider: Provider, request: IncomingMessage, response: ServerResponse) {
  const { params } = await provider.interactionDetails(request, response);
  if (request.method === 'GET') return response.writeHead(200, { 'content-type': 'text/html' }).end(LOGIN_PAGE);
  const form = new URLSearchParams(await text(request));
  const finish = (result: object) => provider.interactionFinished(request, response, { ...result });
  if (form.has('deny')) return finish({ error: 'access_denied', error_description: '<b>Declined</b>' });
  const accountId = form.get('account')!;
  const grant = new provider.Grant({ accountId, clientId: String(params.client_id) });
  grant.addOIDCScope(String(params.scope));
  return finish({ login: { accountId }, consent: { grantId: await grant.save() } });
}

/**
 * A real `oidc-provider` for a whole test file. Start Grantline with its `env`, and then call `register` with Grantline's URL.
 * As the specification says, it gives a person's claims by userinfo alone, unless `configuration` has it do otherwise.
 */
export async function useConsoleProvider(configuration: Configuration = {}) {
  const people = { ...PEOPLE };
  const state = { failing: undefined as RegExp | undefined };
  let listener: RequestListener | undefined;
  const server = createServer((request, response) =>
    !listener || state.failing?.test(request.url!) ? response.writeHead(502).end() : listener(request, response),
  ).listen(0, '127.0.0.1');
  afterAll(() => server.close().closeAllConnections());
  await once(server, 'listening');
  const issuer = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const claimsOf = (sub: string) => ({ sub, email: `${sub}@example.com`, email_verified: true, ...people[sub] });

  function register(appUrl: string, client: object = {}) {
    const provider = new Provider(issuer, {
      clients: [{ ...CLIENT, redirect_uris: [`${appUrl}/sign-in/callback`], ...client }],
      jwks: { keys: [{ ...privateKey.export({ format: 'jwk' }), kid: 'key' }] },
      cookies: { keys: [randomBytes(32).toString('hex')] },
      claims: { openid: ['sub'], email: ['email', 'email_verified'], profile: ['name'], groups: ['groups'] },
      findAccount: (_, accountId) => ({ accountId, claims: () => claimsOf(accountId) }),
      features: { devInteractions: { enabled: false } },
      pkce: { required: () => true },
      clientBasedCORS: () => false,
      renderError: (context, { error }) => void (context.body = error),
      ttl: { AccessToken: 600, IdToken: 600, Interaction: 600, Grant: 600, Session: 600 },
      ...configuration,
    });
    const callback = provider.callback();
    listener = (request, response) =>
      void (request.url!.startsWith('/interaction/')
        ? interact(provider, request, response)
        : callback(request, response));
  }

  /** Signed with the provider's key, for a test that also calls an MCP server as that person. */
  const accessToken = (account: string, claims: object) =>
    new SignJWT({ iss: issuer, client_id: 'desktop', ...claimsOf(account), ...claims })
      .setProtectedHeader({ alg: 'RS256', kid: 'key', typ: 'at+jwt' })
      .setIssuedAt()
      .setExpirationTime('1h')
      .sign(privateKey);

  const env = {
    GRANTLINE_PROVIDER_ISSUER: issuer,
    GRANTLINE_PROVIDER_CLIENT_ID: CLIENT.client_id,
    GRANTLINE_PROVIDER_CLIENT_SECRET: CLIENT.client_secret,
    GRANTLINE_ADMIN_GROUPS: 'grantline-admins',
    GRANTLINE_AUDITOR_GROUPS: 'grantline-auditors',
  };
  return { issuer, env, people, state, register, accessToken };
}

/** Plays the browser at the provider, and returns the query that it is sent back with. `null` declines. */
export async function answerFrom(authorizationUrl: string, account: string | null) {
  const cookies = new Map<string, string>();
  let url = new URL(authorizationUrl);
  for (const { origin } = url; url.origin === origin;) {
    const body = new URLSearchParams(account === null ? { deny: '1' } : { account });
    const reply = await fetch(url, {
      ...(url.pathname.startsWith('/interaction/') && { method: 'POST', body }),
      headers: { cookie: [...cookies.values()].join('; ') },
      redirect: 'manual',
    });
    for (const cookie of reply.headers.getSetCookie()) cookies.set(cookie.split('=')[0]!, cookie.split(';')[0]!);
    const page = await reply.text();
    if (!reply.headers.has('location')) throw new Error(`The provider answered ${reply.status}: ${page}`);
    url = new URL(reply.headers.get('location')!, url);
  }
  return url.search;
}

export const signInStep = (app: Client, step: 'begin' | 'finish' | 'end', json: object = {}) =>
  app.http('POST', `/sign-in/${step}`, { token: null, json });

/** A sign-in up to its last step, for which this is the body. */
export async function comeBackAs(app: Client, account: string | null) {
  const { url, attempt } = (await signInStep(app, 'begin')).body;
  return { attempt: attempt as string, answer: await answerFrom(url, account) };
}

/** A whole sign-in without a browser. Returns the session's token. */
export async function sessionOf(app: Client, account: string): Promise<string> {
  const { body } = await signInStep(app, 'finish', await comeBackAs(app, account));
  if (body.error) throw Object.assign(new Error(body.error), { code: body.code });
  return body.token;
}
