import { describe, expect, onTestFinished, test } from 'vitest';
import { useAppWithProvider } from '../../support/app.js';
import { enabledServer, held, someone } from '../../support/fixtures.js';
import { EditServer, Erase, Lift } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { guardOf, startProvider } from '../../support/provider.js';
import { WIKI } from '../../support/scenario.js';

const app = await useAppWithProvider();
const [server, other] = [await enabledServer(app), await enabledServer(app)];
const [guard, otherGuard] = [await guardOf(app, app.provider, server), await guardOf(app, app.provider, other)];
for (const each of [server, other]) await each.addRule('editors', 'editor');

const now = Math.floor(Date.now() / 1000);
const scopesOf = async (subject: string, on = server) => (await on.access(subject)).scopes;
const userOf = async (subject: string) =>
  (
    await app.gql(
      `query ($subject: String) { user(ref: { subject: $subject }) {
        email emailVerified name groupsOmittedOn { id } memberships { nodes { group { name } } } } }`,
      { subject },
    )
  ).user;
const groupsOf = async (subject: string) =>
  (await userOf(subject)).memberships.nodes.map(({ group }: any) => group.name).sort();

test('a verified token is a login under every enabled policy, and claims what waits for its address', async () => {
  const { subject, email } = someone();
  await other.add({ email }, 'owner');
  expect((await guard.logIn({ sub: subject, email, email_verified: true })).body).toEqual({
    subject,
    first_login: true,
  });
  expect([await held(server, subject), await held(other, subject)]).toEqual([['viewer default'], ['owner manual']]);
  expect((await guard.logIn({ sub: subject })).body).toEqual({ subject, first_login: false });
});

test('a token that is not good for this server is refused with the cause, and records nothing', async () => {
  const { subject: sub } = someone();
  const stranger = await startProvider();
  const forged = await stranger.sign({ sub, iss: app.provider.issuer, aud: server.resourceUri }).finally(stranger.stop);
  const cases: [unknown, string][] = [
    [forged, 'publishes no key for it'],
    [await otherGuard.sign({ sub }), `its "aud" claim names '${other.resourceUri}'`],
    [await guard.sign({ sub, exp: now - 60 }), 'it has expired'],
    [await guard.sign({ sub, iss: 'https://other.example' }), `its "iss" claim is not ${app.provider.issuer}`],
    [await guard.sign({ sub, iat: now + 7_200, exp: now + 9_000 }), "check the provider's clock"],
    [await guard.sign({ sub, at_hash: 'h' }), 'it is an ID token'],
    [await guard.sign({ sub: `${sub}\0` }), 'its "sub" claim is missing or malformed'],
    ['an-opaque-token', 'it is not a signed JWT'],
    [undefined, 'access_token is missing'],
  ];
  for (const [token, cause] of cases) {
    const { status, body } = await guard.present(token);
    expect([status, body.error]).toEqual([400, expect.stringContaining(cause)]);
  }
  expect(await userOf(sub)).toBeNull();
});

test("a machine's token is no login, and an exception by subject still works for it", async () => {
  const { subject } = someone();
  const answer = await guard.logIn({ sub: subject, client_id: subject, groups: ['editors'] });
  expect([answer.body, await userOf(subject)]).toEqual([{ subject, first_login: false }, null]);
  await server.add(subject, 'publisher');
  expect(await scopesOf(subject)).toEqual(['publish']);
});

describe('only a new token counts', () => {
  test('a repeat or an older one changes nothing, not even a default that was removed', async () => {
    const { subject: sub } = someone();
    const older = await guard.sign({ sub, name: 'Older', groups: ['editors'] });
    const newer = await guard.sign({ sub, name: 'Newer' });
    await guard.present(newer);
    await server.remove((await server.bindings(sub))[0]!);
    const events = await app.db.prisma.auditEvent.count();
    for (const token of [older, newer, newer.replace(/.$/, (last) => String.fromCharCode(last.charCodeAt(0) + 1))])
      await guard.present(token);
    expect([await scopesOf(sub), await app.db.prisma.auditEvent.count()]).toEqual([[], events]);
    await guard.logIn({ sub });
    expect(await scopesOf(sub)).toEqual(['read']);
  });

  test.each([now, undefined])('tokens of one moment (%s) count in the order that they come, each once', async (iat) => {
    const { subject: sub } = someone();
    const tokens = [await guard.sign({ sub, iat, groups: 'editors' }), await guard.sign({ sub, iat })];
    const seen = [];
    for (const token of [...tokens, tokens[0]]) seen.push((await guard.present(token), await groupsOf(sub)));
    expect(seen).toEqual([['editors'], [], []]);
  });

  test('an older one counts even so on a server that has seen no newer one', async () => {
    const { subject: sub } = someone();
    const older = await otherGuard.sign({ sub, groups: ['editors'] });
    await guard.logIn({ sub });
    await otherGuard.present(older);
    expect([await scopesOf(sub), await scopesOf(sub, other)]).toEqual([['read'], ['read', 'write']]);
  });

  test('tokens that come at once end as the newest says, with one first login', async () => {
    const { subject: sub } = someone();
    const tokens = [];
    for (let n = 0; n < 8; n++) tokens.push(await guard.sign({ sub, name: `Name ${n}`, groups: [`team-${n}`] }));
    const answers = await Promise.all([...tokens, ...tokens].map(guard.present));
    expect(answers.filter(({ body }) => body.first_login)).toHaveLength(1);
    expect([(await userOf(sub)).name, await groupsOf(sub)]).toEqual(['Name 7', ['team-7']]);
  });
});

describe.runIf(app.db.engine === 'embedded')('while long work has the one connection', () => {
  async function occupy() {
    let [begin, end] = [() => {}, () => {}];
    const [begun, ended] = [new Promise<void>((done) => (begin = done)), new Promise<void>((done) => (end = done))];
    const work = app.db.transaction(() => (begin(), ended), { lane: 'import' });
    const release = () => (end(), work);
    onTestFinished(release);
    await begun;
    return release;
  }

  test('a token that only renews the last is answered, and counts as the newest afterwards', async () => {
    const { subject: sub } = someone();
    await guard.logIn({ sub, groups: ['editors', 'staff'] });
    const older = await guard.sign({ sub });
    const release = await occupy();
    expect((await guard.logIn({ sub, groups: ['staff', 'editors'] })).body).toEqual({
      subject: sub,
      first_login: false,
    });
    await release();
    await guard.present(older);
    expect(await groupsOf(sub)).toEqual(['editors', 'staff']);
  });

  test('one that changes anything is not answered before it is stored, nor is a renewal that follows it', async () => {
    const changes = [{}, { groups: ['editors', 'new'] }, { groups: ['staff'] }, { groups: ['editors'], name: 'Ann' }];
    const [unchanged, ...subjects] = [{}, ...changes].map(() => someone().subject);
    const renew = (sub?: string) => guard.logIn({ sub, groups: ['editors'] });
    for (const sub of [unchanged, ...subjects]) await renew(sub);
    const release = await occupy();
    const logins = changes.map((claims, index) => guard.logIn({ sub: subjects[index], ...claims }));
    await renew(unchanged);
    logins.push(renew(subjects[0]));
    const first = Promise.race(logins);
    await renew(unchanged);
    expect(await Promise.race([first, renew(unchanged).then(() => 'none')])).toBe('none');
    await release();
    await Promise.all(logins);
    expect(await groupsOf(subjects[2]!)).toEqual(['staff']);
  });
});

test.each<[object, boolean]>([
  [{ email_verified: true }, true],
  [{ email_verified: 'true' }, true],
  [{ email_verified: 'false' }, false],
  [{ email_verified: 1 }, false],
  [{}, false],
])('an address with %j is verified: %s', async (claims, emailVerified) => {
  const { subject: sub, email } = someone();
  await guard.logIn({ sub, email, ...claims });
  expect(await userOf(sub)).toMatchObject({ email, emailVerified });
});

test('an address or a name that is missing or odd leaves the stored one', async () => {
  const { subject: sub, email } = someone();
  await guard.logIn({ sub, email, email_verified: true, name: 'Ann' });
  for (const odd of [undefined, null, '', 7, ['a'], 'a\0', 'a'.repeat(400)]) {
    expect((await guard.logIn({ sub, email: odd, email_verified: false, name: odd })).status).toBe(200);
    expect(await userOf(sub)).toMatchObject({ email, emailVerified: true, name: 'Ann' });
  }
});

test.each<[object, string[], boolean]>([
  [{ groups: 'one, two' }, ['one, two'], false],
  [{ groups: ['a', 'a', 'A', 42, '', null, {}, 'b\0', 'c'.repeat(1_001)] }, ['42', 'A', 'a'], false],
  [{ groups: { a: true } }, [], false],
  [{ _claim_names: { groups: 'src1' } }, [], true],
  [{ hasgroups: true }, [], true],
  [{ groups: Array.from({ length: 1_001 }, (_, n) => `g${n}`) }, [], true],
])('the groups of a token (case %#)', async (claims, groups, omitted) => {
  const { subject: sub } = someone();
  await guard.logIn({ sub, groups: ['editors'] });
  await guard.logIn({ sub, ...claims });
  expect([await groupsOf(sub), (await userOf(sub)).groupsOmittedOn]).toEqual([
    groups,
    omitted ? [{ id: server.id }] : [],
  ]);
  await guard.logIn({ sub });
  expect((await userOf(sub)).groupsOmittedOn).toEqual([]);
});

test('while a user is suspended everywhere a token changes nothing, and afterwards it is still new', async () => {
  const { subject: sub } = someone();
  const { id } = await suspend(app, sub);
  const token = await guard.sign({ sub, groups: ['editors'] });
  expect([(await guard.present(token)).body.first_login, await groupsOf(sub)]).toEqual([false, []]);
  await app.gql(Lift, { id });
  expect([(await guard.present(token)).body.first_login, await scopesOf(sub)]).toEqual([true, ['read', 'write']]);
});

test('erasing a user forgets their tokens and groups', async () => {
  const { subject: sub } = someone();
  await guard.logIn({ sub, groups: ['editors'] });
  const { eraseUser: userId } = await app.gql(Erase, { user: { subject: sub } });
  const { tokenLogin, groupMembership } = app.db.prisma;
  expect([await tokenLogin.count({ where: { userId } }), await groupMembership.count({ where: { userId } })]).toEqual([
    0, 0,
  ]);
  expect([(await guard.logIn({ sub })).body.first_login, await scopesOf(sub)]).toEqual([true, ['read']]);
});

test("a guard's configuration and a server's audiences follow each change", async () => {
  const own = await enabledServer(app, WIKI, { audiences: ['api://wiki'], scopePrefix: 'api://wiki/' });
  const { key, logIn } = await guardOf(app, app.provider, own);
  const observe = async () => ({
    ...(await app.http('GET', `/pdp/${own.slug}/config`, { token: key })).body,
    login: (await logIn({ sub: 'user-1', aud: ['other', 'api://wiki'] })).status,
  });
  const first = await observe();
  expect(first).toEqual({
    resource: own.resourceUri,
    audiences: ['api://wiki'],
    issuer: app.provider.issuer,
    jwks_uri: null,
    subject_claim: 'sub',
    scope_prefix: 'api://wiki/',
    narrow_by_consent: true,
    scopes: ['read'],
    login: 200,
  });
  await own.setPolicy({ defaultRoleId: await own.roleId('editor') });
  expect(await observe()).toEqual({ ...first, scopes: ['write'] });
  await app.gql(EditServer, { input: { id: own.id, audiences: null, scopePrefix: '', narrowByConsent: false } });
  expect(await observe()).toEqual({
    ...first,
    audiences: [],
    scope_prefix: null,
    narrow_by_consent: false,
    scopes: [],
    login: 400,
  });
});
