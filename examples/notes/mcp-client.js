import { auth, extractWWWAuthenticateParams, UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { signInAndConsent } from './browser.js';

// Nothing listens here: browser.js reads the code from the redirect.
const REDIRECT_URL = 'http://127.0.0.1/callback';

/** @satisfies {import('oidc-provider').ClientMetadata} */
export const CLIENT = {
  client_id: 'notes-assistant',
  application_type: 'native',
  redirect_uris: [REDIRECT_URL],
  grant_types: ['authorization_code', 'refresh_token'],
  token_endpoint_auth_method: 'none',
};

/** @typedef {import('@modelcontextprotocol/sdk/shared/auth.js').OAuthTokens} Tokens */

/**
 * Connects the SDK's client as a user. Discovery, PKCE, step-up and refresh are all the SDK's own.
 * @param {string} resource
 * @param {string} subject
 */
export async function connectAs(resource, subject) {
  /** @type {{ tokens?: Tokens, verifier: string, code: string }} */
  const state = { verifier: '', code: '' };
  /** @type {string[]} The scopes that the user was asked for, one entry for each visit to the provider. */
  const consents = [];

  /** @type {import('@modelcontextprotocol/sdk/client/auth.js').OAuthClientProvider} */
  const authProvider = {
    redirectUrl: REDIRECT_URL,
    clientMetadata: CLIENT,
    clientInformation: () => ({ client_id: CLIENT.client_id }),
    tokens: () => state.tokens,
    saveTokens: (tokens) => void (state.tokens = tokens),
    codeVerifier: () => state.verifier,
    saveCodeVerifier: (verifier) => void (state.verifier = verifier),
    async redirectToAuthorization(url) {
      consents.push(url.searchParams.get('scope') ?? '');
      state.code = await signInAndConsent(url, subject);
    },
  };

  /**
   * Given a refresh token, the SDK answers a step-up challenge by refreshing, which cannot add consent.
   * @type {import('@modelcontextprotocol/sdk/shared/transport.js').FetchLike}
   */
  async function fetchForStepUp(url, init) {
    const reply = await fetch(url, init);
    if (extractWWWAuthenticateParams(reply).error === 'insufficient_scope') delete state.tokens?.refresh_token;
    return reply;
  }

  /**
   * The SDK throws once it has sent the user to the provider. The code is then redeemed and the action repeated.
   * @template Result
   * @param {() => Promise<Result>} action
   */
  async function withConsent(action) {
    try {
      return await action();
    } catch (error) {
      if (!(error instanceof UnauthorizedError)) throw error;
      await auth(authProvider, { serverUrl: resource, authorizationCode: state.code });
      return action();
    }
  }

  const client = await withConsent(async () => {
    const fresh = new Client({ name: CLIENT.client_id, version: '1.0.0' });
    await fresh.connect(new StreamableHTTPClientTransport(new URL(resource), { authProvider, fetch: fetchForStepUp }));
    return fresh;
  });

  return {
    consents,
    accessToken: () => state.tokens?.access_token ?? '',
    refresh: () => auth(authProvider, { serverUrl: resource }),
    listTools: async () => (await client.listTools()).tools.map(({ name }) => name),
    /** @param {Parameters<Client['callTool']>[0]} call */
    callTool: (call) => withConsent(() => client.callTool(call)),
    close: () => client.close(),
  };
}
