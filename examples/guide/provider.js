// The OpenID provider of docs/guide.md: a stock oidc-provider, with no code for Grantline.
import { createServer } from 'node:http';
import { parseArgs } from 'node:util';
import { createProviderListener } from '../shared/identity-provider.js';

const text = /** @type {const} */ ({ type: 'string' });
const { issuer, resource, scope } = parseArgs({ options: { issuer: text, resource: text, scope: text } }).values;
if (!issuer || !resource || !scope) {
  console.error('Usage: node examples/guide/provider.js --issuer URL --resource URL --scope "SCOPE…"');
  process.exit(1);
}

/** @type {import('oidc-provider').Configuration['extraTokenClaims']} */
const extraTokenClaims = (_context, token) =>
  'accountId' in token ? { email: `${token.accountId}@example.com`, email_verified: true } : undefined;

const listener = createProviderListener({ issuer, resource, scope, hooks: { extraTokenClaims } });
// Anyone can sign in here as anyone, so it listens on loopback whatever the issuer says.
createServer(listener).listen(Number(new URL(issuer).port), '127.0.0.1', () =>
  console.log(`The provider is listening on ${issuer}`),
);
