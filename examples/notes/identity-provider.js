import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { errors, Provider } from 'oidc-provider';

const RECORD_LOGIN = 'mutation ($input: RecordFirstLoginInput!) { recordFirstLogin(input: $input) { firstLogin } }';
const TOKEN_SCOPES = 'query ($input: TokenScopesInput!) { tokenScopes(input: $input) { claim } }';

/**
 * The two places where a provider calls Grantline. If either call fails, no token is issued.
 * @param {import('./graphql.js').GraphqlClient} grantline holds the internal token
 * @returns {import('oidc-provider').Configuration}
 */
function grantlineHooks(grantline) {
  return {
    // Runs in each authorization once the user has signed in, and before any token exists.
    async loadExistingGrant({ oidc }) {
      await grantline(RECORD_LOGIN, { input: { subject: oidc.account?.accountId } });
      const grantId = oidc.result?.consent?.grantId ?? oidc.session?.grantIdFor(oidc.client?.clientId ?? '');
      return grantId ? oidc.provider.Grant.find(grantId) : undefined;
    },
    formats: {
      customizers: {
        // Runs for each access token, from a code or a refresh. The grant keeps the full consent.
        async jwt(_context, token, jwt) {
          const { claim } = await grantline(TOKEN_SCOPES, {
            input: {
              resourceServerId: jwt.payload.aud,
              subject: jwt.payload.sub,
              clientId: token.clientId,
              consentedScopes: [...token.scopes],
            },
          });
          jwt.payload.scope = claim;
          token.scope = claim; // for the token response
        },
      },
    },
  };
}

/**
 * A provider for demonstration only: it keeps everything in memory, and its sign-in page takes any name.
 * @param {object} settings
 * @param {string} settings.issuer
 * @param {string} settings.resource
 * @param {import('oidc-provider').ClientMetadata} settings.client
 * @param {import('./graphql.js').GraphqlClient} settings.grantline
 */
export function createProviderListener({ issuer, resource, client, grantline }) {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const provider = new Provider(issuer, {
    ...grantlineHooks(grantline),
    clients: [client],
    jwks: { keys: [privateKey.export({ format: 'jwk' })] },
    cookies: { keys: [randomBytes(32).toString('hex')] },
    findAccount: (_context, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    issueRefreshToken: () => true,
    clientBasedCORS: () => false,
    ttl: { AccessToken: 600, Interaction: 600, Grant: 3600, RefreshToken: 3600, Session: 3600 },
    features: {
      resourceIndicators: {
        getResourceServerInfo(_context, indicator) {
          if (indicator !== resource) throw new errors.InvalidTarget();
          return { scope: 'notes:read notes:write notes:erase', audience: resource, accessTokenFormat: 'jwt' };
        },
      },
    },
  });
  provider.on('server_error', (_context, error) => console.error(error));
  return provider.callback();
}
