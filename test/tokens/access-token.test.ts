import { generateKeyPairSync } from 'node:crypto';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { createTokenVerifier, InvalidToken } from '../../src/tokens/access-token.js';
import { claimAt } from '../../src/tokens/claims.js';
import { KeysUnavailable } from '../../src/tokens/signing-keys.js';
import { listen } from '../mcp/stand-ins.js';
import { type Provider, startProvider } from '../support/provider.js';

const verifierOf = ({ issuer }: Provider, subjectClaim = 'sub') =>
  createTokenVerifier({ issuer, subjectClaim, timeoutMs: 15_000, clockToleranceSeconds: 5 });

const provider = await startProvider();
afterAll(provider.stop);
const verify = verifierOf(provider);
const user = { sub: 'user-1', aud: 'https://notes.example/mcp' };
/** As a provider signs it that predates RFC 9068. */
const plain = (claims: object, typ = 'JWT') =>
  provider.sign({ sub: 'user-1', aud: 'client-1', client_id: undefined, ...claims }, { typ });

test.each<[string, object, string?]>([
  ['an ID token', {}],
  ['an ID token', { azp: 'client-1' }],
  ['an ID token', { nonce: 'n', client_id: 'desktop' }],
  ['an ID token', { at_hash: 'h', scope: 'openid' }],
  ['an ID token', { typ: 'ID', azp: 'other' }],
  ['an ID token', { token_use: 'id', aud: user.aud }],
  ['a logout token', { events: {}, client_id: 'desktop' }],
  ['a logout token', { scope: 'read' }, 'application/logout+jwt'],
  ['a refresh token', { typ: 'Offline', scope: 'read' }],
])('%s is refused: %j', async (kind, claims, typ) => {
  await expect(verify(await plain(claims, typ))).rejects.toEqual(new InvalidToken(`it is ${kind}`, 'kind'));
});

test.each<[string, object]>([
  ['Entra, for a user', { scp: 'read', azp: 'desktop' }],
  ['Entra, for an application that calls itself', { azp: 'client-1', azpacr: '1' }],
  ['Okta', { cid: 'desktop', scp: ['read'] }],
  ['Auth0, with no scope', { azp: 'desktop' }],
  ['Keycloak, with a nonce', { typ: 'Bearer', nonce: 'n' }],
  ['one that names only its resource', { aud: user.aud }],
])('an access token is taken: %s', async (_, claims) => {
  expect((await verify(await plain(claims))).subject).toBe('user-1');
});

test.each<[object, string | undefined]>([
  [{ sub: 'desktop' }, 'its subject is its client ID'],
  [{ sub: 'desktop@clients' }, 'its subject is its client ID'],
  [{ gty: 'client-credentials' }, 'its "gty" is client-credentials'],
  [{ idtyp: 'app' }, 'its "idtyp" is app'],
  [{ preferred_username: 'service-account-ci' }, 'its "preferred_username" starts with service-account-'],
  [{ gty: 'password', idtyp: 'user', preferred_username: 'my-service-account-1' }, undefined],
])("whether a token with %j is a machine's", async (claims, mark) => {
  expect((await verify(await provider.sign({ ...user, ...claims }))).machine).toBe(mark);
});

test('the subject is read from the claim that is named, which must be there', async () => {
  const byObjectId = verifierOf(provider, 'oid');
  expect((await byObjectId(await provider.sign({ ...user, oid: 'object-1' }))).subject).toBe('object-1');
  await expect(byObjectId(await provider.sign(user))).rejects.toThrow('its "oid" claim is missing or malformed');
});

test("a claim's name is tried whole, then as a path, and finds nothing inherited", () => {
  const claims = { 'https://id.example/groups': ['a'], 'realm.roles': ['whole'], realm: { roles: ['path'], own: 1 } };
  const names = ['https://id.example/groups', 'realm.roles', 'realm.own', 'realm.own.more', 'constructor.name'];
  expect(names.map((name) => claimAt(claims, name))).toEqual([['a'], ['whole'], 1, undefined, undefined]);
});

describe('signing keys', () => {
  async function started() {
    const own = await startProvider();
    onTestFinished(own.stop);
    const check = verifierOf(own);
    const lasting = () => own.sign({ ...user, exp: Math.floor(Date.now() / 1000) + 7 * 86_400 });
    const token = await lasting();
    await check(token);
    vi.useFakeTimers({ toFake: ['Date'], shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    const passMinutes = (minutes: number) => vi.setSystemTime(Date.now() + minutes * 60_000);
    return { own, check, lasting, token, passMinutes };
  }

  test('one that was published just after a fetch is found, by one more fetch for all its tokens', async () => {
    const { own, check, lasting } = await started();
    await own.replaceKey();
    const token = await lasting();
    const subjects = await Promise.all([1, 2, 3].map(async () => (await check(token)).subject));
    expect([subjects, own.state.keyFetches]).toEqual([['user-1', 'user-1', 'user-1'], 2]);
  });

  test('one that was withdrawn lasts ten minutes', async () => {
    const { own, check, token, passMinutes } = await started();
    await own.replaceKey();
    passMinutes(11);
    await expect(check(token)).rejects.toThrow('publishes no key for it');
  });

  test('known ones serve while a silent provider is being asked, and its late answer counts', async () => {
    const { own, check, token, passMinutes } = await started();
    let answer = () => {};
    own.state.answering = new Promise((done) => (answer = done));
    await own.replaceKey();
    passMinutes(11);
    expect((await check(token)).subject).toBe('user-1');
    answer();
    await vi.waitFor(() => expect(check(token)).rejects.toThrow('publishes no key for it'), { timeout: 10_000 });
    expect(own.state.discoveries).toBe(2);
  });

  test('one that is too weak to use is named, and not blamed on the token', async () => {
    const { publicKey } = generateKeyPairSync('rsa', { modulusLength: 1024 });
    const keys = await listen((_, response) =>
      response.end(JSON.stringify({ keys: [publicKey.export({ format: 'jwk' })] })),
    );
    const settings = {
      issuer: keys.url,
      jwksUri: keys.url,
      subjectClaim: 'sub',
      timeoutMs: 20_000,
      clockToleranceSeconds: 5,
    };
    const checked = createTokenVerifier(settings)(`${Buffer.from('{"alg":"RS256"}').toString('base64url')}.e30.AA`);
    await expect(checked).rejects.toBeInstanceOf(KeysUnavailable);
    await expect(checked).rejects.toThrow('2048 bits');
  });

  test('known ones last a day through an outage, and then the fault is not blamed on the token', async () => {
    const { own, check, token, passMinutes } = await started();
    own.state.down = true;
    passMinutes(23 * 60);
    expect((await check(token)).subject).toBe('user-1');
    passMinutes(61);
    await expect(check(token)).rejects.toBeInstanceOf(KeysUnavailable);
    own.state.down = false;
    expect((await check(token)).subject).toBe('user-1');
  });
});
