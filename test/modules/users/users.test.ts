import { randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import {
  enabledServer,
  held,
  inHours,
  momentBetween,
  outcome,
  passHours,
  refusal,
  someone,
} from '../../support/fixtures.js';
import { auditOf, callersOf, userOf } from '../../support/queries.js';
import { login, newServer } from '../../support/scenario.js';

const app = await useApp();
const server = await enabledServer(app);

describe('rule 13', () => {
  test('a subject is opaque: case, spaces and the look of an address or an ID all count', async () => {
    const subjects = ['Ann', 'ann', ' ann', 'ann@mail.example', randomUUID(), `auth0|'"\\;,%`];
    for (const subject of subjects) expect((await login(app, subject)).firstLogin, subject).toBe(true);
    for (const subject of subjects) expect(await userOf(app, { subject })).toMatchObject({ subject });
    expect(await userOf(app, { email: 'ann@mail.example' })).toBeNull();
  });

  test('an exception may name a subject that has never logged in, whose first login is still the first', async () => {
    const { subject } = someone();
    const { user } = await server.add(subject, 'editor');
    expect(await login(app, subject)).toEqual({ firstLogin: true, user: { id: user.id }, granted: [] });
  });

  test('addresses match in any case, but not through a look-alike letter', async () => {
    await server.add({ email: 'Émile.Kay@Mail.Example' }, 'editor');
    expect(await outcome(server.add({ email: 'émile.kay@mail.example' }, 'editor'))).toBe('CONFLICT');
    await server.login('kelvin', { email: 'émile.\u212aay@mail.example', emailVerified: true });
    await server.login('emile', { email: 'ÉMILE.KAY@MAIL.EXAMPLE', emailVerified: true });
    expect([await held(server, 'kelvin'), await held(server, 'emile')]).toEqual([
      ['viewer default'],
      ['editor manual'],
    ]);
  });

  test('a user is named in exactly one way, and an ID must exist', async () => {
    for (const user of [{}, { subject: null }, { subject: 'ann', email: 'ann@mail.example' }]) {
      expect(await refusal(server.add(user, 'editor'))).toMatchObject({ code: 'BAD_USER_INPUT', field: 'user' });
    }
    expect(await refusal(server.add({ email: 'ann' }, 'editor'))).toMatchObject({ field: 'user.email' });
    expect(await outcome(server.add({ id: randomUUID() }, 'editor'))).toBe('NOT_FOUND');
  });
});

describe('rule 14', () => {
  test('a verified login takes the waiting grants of every server, before any default is granted', async () => {
    const [{ subject, email, verified }, other] = [someone(), await newServer(app)];
    const waiting = await server.add({ email }, 'blocked', { note: 'Contractor' });
    await other.add({ email }, 'editor');
    expect(waiting.user).toMatchObject({ subject: null, email });
    expect(await server.login(subject, verified)).toEqual([]);
    expect(await server.bindings(subject)).toMatchObject([
      { id: waiting.id, note: 'Contractor', createdBy: 'admin-1' },
    ]);
    expect(await callersOf(app, other, 'edit_page')).toEqual([subject]);
    expect(await userOf(app, { id: waiting.user.id })).toMatchObject({ subject });
    expect(
      (await auditOf(app, { resourceServerId: server.id, user: { subject } })).map((event) => event.action),
    ).toEqual(['binding.created', 'binding.claimed']);
  });

  test.each([false, null, undefined])(
    'with emailVerified %s an address claims nothing and finds no one, until it is verified',
    async (emailVerified) => {
      const { subject, email, verified } = someone();
      await server.login(subject, { email, emailVerified });
      expect(await userOf(app, { email })).toBeNull();
      await server.add({ email }, 'editor');
      await server.login(subject, { email, emailVerified });
      expect(await held(server, subject)).toEqual(['viewer default']);
      await server.login(subject, verified);
      expect(await held(server, subject)).toEqual(['editor manual', 'viewer default']);
    },
  );

  test.each([
    ['emailVerified: false', { emailVerified: false }],
    ['emailVerified: null', { emailVerified: null }],
    ['email: null', { email: null, emailVerified: true }],
    ['another address', { email: 'unproven@mail.example' }],
  ])('an address stops matching after a login with %s', async (_, claims) => {
    const { subject, email, verified } = someone();
    await server.login(subject, verified);
    await server.login(subject, claims);
    expect(await userOf(app, { email })).toBeNull();
    expect(await userOf(app, { subject })).toMatchObject({ emailVerified: false });
  });

  test('a login that leaves its claims out keeps them', async () => {
    const { subject, email, verified } = someone();
    await server.login(subject, { ...verified, name: 'Ann' });
    await server.login(subject);
    expect(await userOf(app, { email })).toMatchObject({ subject, email, emailVerified: true, name: 'Ann' });
  });

  test('a new subject with a known address inherits nothing, and the address is ambiguous while they share it', async () => {
    const [{ subject, email, verified }, newcomer] = [someone(), someone()];
    await server.add({ email }, 'owner');
    await server.login(subject, verified);
    await server.login(newcomer.subject, verified);
    expect([await held(server, subject), await held(server, newcomer.subject)]).toEqual([
      ['owner manual'],
      ['viewer default'],
    ]);
    const uses = [
      server.add({ email }, 'editor'),
      server.access({ email }),
      server.simulate({ email }, 'about'),
      server.bindings({ email }),
      userOf(app, { email }),
      auditOf(app, { user: { email } }),
    ];
    expect(await Promise.all(uses.map(outcome))).toEqual(uses.map(() => 'CONFLICT'));
    await server.login(newcomer.subject, newcomer.verified);
    expect(await userOf(app, { email })).toMatchObject({ subject });
  });

  test('an address that its owner gave up can wait again, and brings the next owner only the new grants', async () => {
    const [{ subject, email, verified }, next] = [someone(), someone()];
    await server.add({ email }, 'owner');
    await server.login(subject, verified);
    await server.login(subject, someone().verified);
    await server.add({ email }, 'editor');
    await server.login(next.subject, verified);
    expect([await held(server, subject), await held(server, next.subject)]).toEqual([
      ['owner manual'],
      ['editor manual'],
    ]);
  });

  test('a waiting block with replaceDefault removes a default that was granted before the address was verified', async () => {
    const { subject, email, verified } = someone();
    await server.login(subject);
    await server.add({ email }, 'blocked', { replaceDefault: true });
    await server.login(subject, verified);
    expect(await held(server, subject)).toEqual(['blocked manual']);
  });

  test('before the claim, history shows the grant with the address and not with the user', async () => {
    const { subject, email, verified } = someone();
    await server.add({ email }, 'editor');
    const then = await momentBetween();
    await server.login(subject, verified);
    expect((await server.access({ email }, then)).scopes).toEqual(['write']);
    expect((await server.access(subject, then)).scopes).toEqual([]);
  });
});

describe('rule 14: a waiting grant for a role that the user holds leaves one row', () => {
  type Hours = [start: number | null, expiry: number | null];
  const base = Date.now();
  const at = (hours: number | null, shift = 0) =>
    hours === null ? null : new Date(base + (hours + shift) * 3_600_000).toISOString();
  // Written ten hours ahead and then moved back, as an expiry in the past is refused.
  const terms = ([start, expiry]: Hours) => ({ startsAt: at(start, 10), expiresAt: at(expiry, 10) });

  test.each<[string, Hours, Hours, Hours]>([
    ['a longer grant extends it', [null, 1], [null, 5], [null, 5]],
    ['a shorter grant takes nothing away', [null, null], [null, 1], [null, null]],
    ['a grant that follows on joins it', [null, 2], [2, 5], [null, 5]],
    ['a gap between the two is not filled', [null, 1], [3, 5], [null, 1]],
    ['an expired row is replaced', [null, -1], [3, 5], [3, 5]],
    ['an expired grant changes nothing', [1, 2], [null, -1], [1, 2]],
    ['a scheduled row is not replaced', [3, 5], [null, 1], [3, 5]],
    ['a scheduled row starts sooner if the grant runs into it', [3, 5], [null, 4], [null, 5]],
  ])('%s', async (_, own, waiting, [start, expiry]) => {
    const { subject, email, verified } = someone();
    await server.add(subject, 'editor', terms(own));
    await server.add({ email }, 'editor', terms(waiting));
    await passHours(app, server, 10);
    await server.login(subject, verified);
    const rows = (await server.bindings(subject)).filter((binding) => binding.role.name === 'editor');
    expect(rows).toMatchObject([{ startsAt: at(start), expiresAt: at(expiry) }]);
  });

  test.each([
    ['turns a default binding manual', null, 'viewer manual'],
    ['leaves a default binding if it starts later', inHours(1), 'viewer default'],
  ])('it %s', async (_, startsAt, expected) => {
    const { subject, email, verified } = someone();
    await server.login(subject);
    await server.add({ email }, 'viewer', { startsAt });
    await server.login(subject, verified);
    expect(await held(server, subject)).toEqual([expected]);
  });
});

test("the database keeps a binding's copy of its subject true", async () => {
  const { subject } = someone();
  const { id, user } = await (await newServer(app)).add(subject, 'editor');
  const { prisma } = app.db;
  expect((await prisma.roleBinding.update({ where: { id }, data: { subject: 'another' } })).subject).toBe(subject);
  await prisma.user.update({ where: { id: user.id }, data: { subject: 'another' } });
  expect((await prisma.roleBinding.findUniqueOrThrow({ where: { id } })).subject).toBe('another');
});
