import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { LIMITS } from '../../../src/platform/limits.js';
import { readSettings } from '../../../src/settings.js';
import { testReplica, useAppWithSignIn } from '../../support/app.js';
import type { Client } from '../../support/client.js';
import { answerFrom, comeBackAs, sessionOf, signInStep, useConsoleProvider } from '../../support/console-provider.js';
import { enabledServer, held, refusal } from '../../support/fixtures.js';
import { tally, times } from '../../support/load.js';

const app = await useAppWithSignIn();
const { provider } = app;
const CLAIMS = {
  openid: ['sub', 'oid', 'realm', '_claim_names', 'hasgroups'],
  email: ['email', 'email_verified', 'upn'],
  groups: ['groups'],
};
const fat = await useConsoleProvider({
  conformIdTokenClaims: false,
  claims: CLAIMS,
  features: { userinfo: { enabled: false }, devInteractions: { enabled: false } },
});
const thin = await useConsoleProvider({ claims: CLAIMS });
fat.register(app.url, { client_secret: undefined, token_endpoint_auth_method: 'none' });
thin.register(app.url);
const PUBLIC_CLIENT = { ...fat.env, GRANTLINE_PROVIDER_CLIENT_SECRET: '' };

const viewerAfter = async (client: Client, account: string) =>
  (await client.gql('{ viewer { subject email role whyNoRole } }', {}, await sessionOf(client, account))).viewer;
const finish = (json: object, client: Client = app) => signInStep(client, 'finish', json);
const refused = (words: RegExp, status = 400) => ({ status, body: { error: expect.stringMatching(words) } });

function failAt(paths: RegExp) {
  provider.state.failing = paths;
  onTestFinished(() => (provider.state.failing = undefined));
}

describe('rule 48', () => {
  test.each([
    [['grantline-admins'], 'ADMIN', null],
    ['grantline-admins', 'ADMIN', null],
    [['grantline-auditors', 'grantline-admins'], 'ADMIN', null],
    [['staff', 'grantline-auditors'], 'AUDITOR', null],
    [['Grantline-Admins', 'grantline-admins-old', 'admin'], 'MEMBER', /None of your groups/],
    [[], 'MEMBER', /None of your groups/],
    [undefined, 'MEMBER', /sent no 'groups' claim/],
  ])('the groups %j make %s', async (groups, role, why) => {
    provider.people.ann = { groups };
    const whyNoRole = why && expect.stringMatching(why);
    expect(await viewerAfter(app, 'ann')).toEqual({ subject: 'ann', email: 'ann@example.com', role, whyNoRole });
  });

  test.each([
    ['the ID token, to a public client', fat, PUBLIC_CLIENT],
    ['userinfo', thin, thin.env],
  ])('the claims that the settings name are read from %s', async (_, { people }, env) => {
    const replica = await testReplica(app, {
      ...env,
      GRANTLINE_PROVIDER_SUBJECT_CLAIM: 'oid',
      GRANTLINE_PROVIDER_EMAIL_CLAIM: 'upn',
      GRANTLINE_PROVIDER_GROUPS_CLAIM: 'realm.teams',
      GRANTLINE_ADMIN_GROUPS: 'other , /ops/on call',
    });
    people.bob = { oid: 'object-1', upn: 'bob@corp.example', realm: { teams: ['/ops/on call'] } };
    expect(await viewerAfter(replica, 'bob')).toMatchObject({
      subject: 'object-1',
      email: 'bob@corp.example',
      role: 'ADMIN',
    });
    expect((await refusal(sessionOf(replica, 'admin'))).message).toMatch(/no usable 'oid' claim/);
  });

  test('groups that were left out for their number give no role, and the user is told why', async () => {
    fat.people.cy = { hasgroups: true };
    expect(await viewerAfter(await testReplica(app, PUBLIC_CLIENT), 'cy')).toMatchObject({
      role: 'MEMBER',
      whyNoRole: expect.stringMatching(/so many groups/),
    });
  });

  test('a sign-in is a login: it gives the default role, and what waits for a verified address', async () => {
    const server = await enabledServer(app);
    provider.people.eve = { email: 'dee@example.com', email_verified: false };
    await server.add({ email: 'dee@example.com' }, 'editor', { replaceDefault: true });
    expect((await viewerAfter(app, 'eve')).email).toBeNull();
    await sessionOf(app, 'dee');
    expect([await held(server, 'eve'), await held(server, 'dee')]).toEqual([['viewer default'], ['editor manual']]);
  });
});

describe('the flow', () => {
  test('has PKCE, a state and a nonce, and beginning it stores nothing and sets no cookie', async () => {
    const statements = app.db.statementCount();
    const { body, headers } = await signInStep(app, 'begin');
    expect([app.db.statementCount(), headers.get('set-cookie')]).toEqual([statements, null]);
    const random = expect.stringMatching(/^[\w-]{43}$/);
    expect(Object.fromEntries(new URL(body.url).searchParams)).toEqual({
      client_id: 'console',
      response_type: 'code',
      redirect_uri: `${app.url}/sign-in/callback`,
      scope: 'openid profile email groups',
      code_challenge_method: 'S256',
      code_challenge: random,
      state: random,
      nonce: random,
    });
    expect(body.url).not.toContain(body.attempt.split('.')[1]);
  });

  test('is finished by any replica, once', async () => {
    const [replica, back] = [await testReplica(app, provider.env), await comeBackAs(app, 'admin')];
    const { token } = (await finish(back, replica)).body;
    expect(await app.gql('{ viewer { role } }', {}, token)).toEqual({ viewer: { role: 'ADMIN' } });
    expect(await finish(back)).toMatchObject(refused(/expired or was used/));
  });

  test("takes no other browser's answer, even under this one's state", async () => {
    const [mine, theirs] = [await comeBackAs(app, 'member'), await comeBackAs(app, 'admin')];
    expect(await finish({ ...mine, answer: theirs.answer })).toMatchObject(refused(/another sign-in/));
    const mixed = new URLSearchParams(mine.answer);
    mixed.set('code', new URLSearchParams(theirs.answer).get('code')!);
    expect(await finish({ ...mine, answer: String(mixed) })).toMatchObject(refused(/invalid_grant/));
  });

  test('takes no ID token with another nonce, or signed with a key that is not published', async () => {
    const { url, attempt } = (await signInStep(app, 'begin')).body;
    const answer = await answerFrom(url.replace(/nonce=[\w-]+/, 'nonce=other'), 'admin');
    expect(await finish({ attempt, answer })).toMatchObject(refused(/not valid.*nonce/));
    const replica = await testReplica(app, { ...provider.env, GRANTLINE_PROVIDER_JWKS_URL: `${thin.issuer}/jwks` });
    expect((await refusal(sessionOf(replica, 'admin'))).message).toMatch(/not valid.*signature/);
  });

  test('expires', async () => {
    const back = await comeBackAs(app, 'admin');
    const later = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + LIMITS.signInMinutes * 60_000);
    onTestFinished(() => later.mockRestore());
    expect(await finish(back)).toMatchObject(refused(/took over 15 minutes/));
  });

  test('says that the provider refused, or refuses the secret', async () => {
    expect(await finish(await comeBackAs(app, null))).toMatchObject(refused(/'access_denied' \(<b>Declined<\/b>\)/));
    const replica = await testReplica(app, { ...provider.env, GRANTLINE_PROVIDER_CLIENT_SECRET: 'outdated' });
    expect(await finish(await comeBackAs(app, 'admin'), replica)).toMatchObject(refused(/_CLIENT_SECRET/));
  });

  test.each([[/well-known/], [/^\/token/], [/^\/jwks/], [/^\/me/]])('says that %s is down', async (path) => {
    const [replica, back] = [await testReplica(app, provider.env), await comeBackAs(app, 'admin')];
    failAt(path);
    expect(await finish(back, replica)).toMatchObject(refused(/provider cannot be asked: it answered 502/, 503));
  });

  test('lets only so many wait for a provider that hangs, and asks it once', async () => {
    let asked = 0;
    const silent = createServer(() => asked++).listen(0, '127.0.0.1');
    await once(silent, 'listening');
    const issuer = `http://127.0.0.1:${(silent.address() as AddressInfo).port}`;
    const replica = await testReplica(app, { ...provider.env, GRANTLINE_PROVIDER_ISSUER: issuer });
    const replies = times(LIMITS.signInsAtOnce + 1, () => signInStep(replica, 'begin'));
    const [first] = await Promise.all([Promise.race(replies), once(silent, 'request')]);
    silent.close().closeAllConnections();
    expect(first).toMatchObject(refused(/Too many sign-ins/, 503));
    expect([tally((await Promise.all(replies)).map(({ status }) => status)), asked]).toEqual([
      { 503: replies.length },
      1,
    ]);
  });

  test.each([
    ['begin', { afresh: 'yes' }],
    ['finish', {}],
    ['finish', { attempt: 'a\0', answer: '' }],
    ['finish', { attempt: 'NaN', answer: '%ff\ud800' }],
    ['end', { token: 7 }],
  ] as const)('%s refuses %j', async (step, json) => expect((await signInStep(app, step, json)).status).toBe(400));

  test('is off without a client ID, and so are the sessions that it opened', async () => {
    const replica = await testReplica(app);
    expect((await replica.http('GET', '/sign-in/options')).body).toEqual({ redirect_uri: null });
    expect(await signInStep(replica, 'begin')).toMatchObject(refused(/GRANTLINE_PROVIDER_CLIENT_ID/, 409));
    await expect(viewerAfter({ ...app, gql: replica.gql }, 'admin')).rejects.toThrow(/session has ended/);
  });
});

describe('the doctor', () => {
  async function findings(env: NodeJS.ProcessEnv) {
    const { gql } = await testReplica(app, { ...provider.env, ...env });
    const { checkInstallation } = await gql('{ checkInstallation { name status message } }');
    return checkInstallation.slice(-3).map(({ status, message }: any) => `${status} ${message}`);
  }

  test('gives the redirect URI, and passes a sound set-up', async () => {
    expect(await findings({})).toEqual([
      expect.stringMatching(/^OK /),
      `OK ${app.url}/sign-in/callback is registered with the provider.`,
      "OK Admins are in 'grantline-admins', and auditors in 'grantline-auditors'.",
    ]);
  });

  test('finds a wrong secret, a redirect URI that is not registered, and no admins', async () => {
    const env = {
      GRANTLINE_PROVIDER_CLIENT_SECRET: 'outdated',
      GRANTLINE_PUBLIC_URL: 'https://grantline.example',
      GRANTLINE_ADMIN_GROUPS: '',
    };
    expect(await findings(env)).toEqual([
      expect.stringMatching(/^FAILED .*invalid_client/),
      expect.stringMatching(/^WARNING Register https:\/\/grantline.example\/sign-in\/callback /),
      expect.stringMatching(/^WARNING .*GRANTLINE_ADMIN_GROUPS/),
    ]);
  });

  test('still gives the redirect URI while the provider is down', async () => {
    failAt(/./);
    expect((await findings({})).join('\n')).toMatch(/^FAILED .*502.\nWARNING Register http/);
  });
});

test.each([
  [{ GRANTLINE_PROVIDER_CLIENT_ID: 'console' }, /GRANTLINE_PROVIDER_ISSUER is required/],
  [{ GRANTLINE_PROVIDER_CLIENT_SECRET: 'secret' }, /GRANTLINE_PROVIDER_CLIENT_ID is required/],
  [{ GRANTLINE_ADMIN_GROUPS: 'ops' }, /GRANTLINE_ADMIN_GROUPS set, GRANTLINE_PROVIDER_CLIENT_ID is required/],
  [{ GRANTLINE_AUDITOR_GROUPS: 'ops' }, /GRANTLINE_PROVIDER_CLIENT_ID is required/],
  [{ ...provider.env, GRANTLINE_ADMIN_GROUPS: 'ops,,sec' }, /GRANTLINE_ADMIN_GROUPS must list groups/],
  [{ ...provider.env, GRANTLINE_PROVIDER_CLIENT_SECRET: 'secret\n' }, /_SECRET must not start or end/],
  [{ ...provider.env, GRANTLINE_PUBLIC_URL: 'https://example.com/grantline' }, /must have no path/],
])('settings %# stop the start', (env, cure) => expect(() => readSettings(env)).toThrow(cure));
