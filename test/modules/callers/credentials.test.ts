import { generateKeyPairSync, randomBytes } from 'node:crypto';
import jwt from 'jsonwebtoken';
import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { ADMIN, INTERNAL, JWT_SECRET, signJwt } from '../../support/credentials.js';
import { outcome } from '../../support/fixtures.js';

const PREVIOUS = randomBytes(32).toString('hex');
const app = await useApp({
  GRANTLINE_ADMIN_JWT_ISSUER: 'https://idp.example',
  GRANTLINE_ADMIN_JWT_AUDIENCE: 'policy',
  GRANTLINE_INTERNAL_TOKEN_PREVIOUS: PREVIOUS,
  GRANTLINE_INTROSPECTION: 'false',
});
const sign: typeof signJwt = (claims, ...rest) =>
  signJwt({ iss: 'https://idp.example', aud: 'policy', ...claims }, ...rest);
const use = (token: string) => outcome(app.gql('{ resourceServers { totalCount } }', {}, token));
const now = Math.floor(Date.now() / 1000);

test.each([
  ['the configured issuer and audience', sign()],
  ['several audiences', sign({ aud: ['other', 'policy'] })],
  ['several roles', sign({ roles: ['member', 'auditor'] })],
])('a JWT with %s is accepted', async (_, token) => expect(await use(token)).toBe('ok'));

test.each([
  ['the default issuer and audience', ADMIN],
  ['another issuer', sign({ iss: 'https://idp.example/' })],
  ['no issuer', sign({ iss: undefined })],
  ['another audience', sign({ aud: 'wiki' })],
  ['no audience', sign({ aud: undefined })],
  ['a past exp', sign({ exp: now - 1 })],
  ['no exp', sign({ exp: undefined })],
  ['a future nbf', sign({ nbf: now + 600 })],
  ['no sub', sign({ sub: undefined })],
  ['an empty sub', sign({ sub: '' })],
  ['a number as sub', sign({ sub: 7 })],
  ['a null byte in sub', sign({ sub: 'a\0' })],
  ['another secret', sign({}, PREVIOUS)],
  ['the right secret under HS512', sign({}, JWT_SECRET, { algorithm: 'HS512' })],
  [
    'a public-key signature',
    sign({}, generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey, { algorithm: 'ES256' }),
  ],
  ['the algorithm none', jwt.sign(jwt.decode(sign())!, null, { algorithm: 'none' })],
  ["another token's payload", sign({ roles: [] }).split('.').with(1, sign().split('.')[1]!).join('.')],
  ['a payload that is no JSON', sign().split('.').with(1, 'AAAA').join('.')],
])('a JWT with %s is refused', async (_, token) => expect(await use(token)).toBe('UNAUTHENTICATED'));

test.each([[undefined], ['administrator'], [['Admin']], [{ admin: true }]])(
  'roles of %j grant nothing',
  async (roles) => {
    expect(await use(sign({ roles }))).toBe('FORBIDDEN');
  },
);

test('a credential counts only as a bearer header, and a refusal says so without repeating it', async () => {
  const path = '/authsec/resource-servers/wiki/access-policy';
  const withHeader = (authorization: string) =>
    app.http('GET', `${path}?access_token=${sign()}`, { token: null, headers: { authorization } });
  expect((await withHeader(`bearer ${sign()}`)).status).toBe(404);
  for (const authorization of ['', sign(), `Basic ${sign()}`, `Bearer ${ADMIN}`]) {
    const { status, headers, body } = await withHeader(authorization);
    expect([status, headers.get('www-authenticate'), body.code]).toEqual([
      401,
      expect.stringMatching(/^Bearer/),
      'UNAUTHENTICATED',
    ]);
    expect(body.error).not.toContain('eyJ');
  }
});

test('the internal token and its predecessor both work during a rotation', async () => {
  const login = (token: string) =>
    outcome(app.gql('mutation { recordFirstLogin(input: { subject: "ann" }) { firstLogin } }', {}, token));
  expect([await login(INTERNAL), await login(PREVIOUS), await login(INTERNAL.slice(0, -1))]).toEqual([
    'ok',
    'ok',
    'UNAUTHENTICATED',
  ]);
});

test('with introspection off, neither the schema nor GraphiQL is served, even to an admin', async () => {
  for (const query of [
    '{ __schema { types { name } } }',
    '{ ...T } fragment T on Query { t: __type(name: "User") { name } }',
  ]) {
    expect(await outcome(app.gql(query, {}, sign()))).toBe('FORBIDDEN');
  }
  const { headers } = await app.http('GET', '/graphql', { token: null, headers: { accept: 'text/html' } });
  expect(headers.get('content-type') ?? '').not.toContain('html');
});
