import { gunzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { purge } from '../../../src/modules/removals/purge.js';
import { redactor } from '../../../src/modules/removals/rules.js';
import { useApp } from '../../support/app.js';
import { logCalls, readServer } from '../../support/calls.js';
import { ADMIN, signJwt } from '../../support/credentials.js';
import { enabledServer, held, inHours, momentBetween, outcome, someone } from '../../support/fixtures.js';
import { eventually } from '../../support/load.js';
import {
  DeleteRole,
  DismissAllDrift,
  EditException,
  EditServer,
  Erase,
  Lift,
  Offboard,
  Suspend,
} from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { auditOf, callersOf, userOf } from '../../support/queries.js';
import { createClient } from '../../support/client.js';
import { login, serverOn } from '../../support/scenario.js';

const app = await useApp();

describe('rule 23', () => {
  test('offboarding suspends, removes every binding and frees the address; a repeat changes nothing', async () => {
    const [one, other, leaver, hire] = [await enabledServer(app), await enabledServer(app), someone(), someone()];
    const { subject, email, verified } = leaver;
    await login(app, subject, verified);
    await one.add(subject, 'owner');
    const before = await momentBetween();
    const { offboardUser } = await app.gql(Offboard, { user: { email }, note: 'Left' });
    expect(offboardUser).toMatchObject({
      email: null,
      suspensions: [{ source: 'OFFBOARDING', note: 'Left', warnings: [] }],
    });
    expect([await held(one, subject), await held(other, subject)]).toEqual([[], []]);
    expect((await one.access(subject, before)).scopes).toContain('admin');

    const events = await auditOf(app, { user: { subject } });
    expect((await app.gql(Offboard, { user: { subject } })).offboardUser).toEqual(offboardUser);
    expect((await app.gql(Offboard, { user: { email } })).offboardUser).toEqual(offboardUser);
    expect(await outcome(app.gql(Erase, { user: { email } }))).toBe('CONFLICT');
    await one.add({ email }, 'editor');
    expect(await outcome(app.gql(Offboard, { user: { email } }))).toBe('CONFLICT');
    await login(app, subject, verified);
    expect(await auditOf(app, { user: { subject } })).toEqual(events);
    await login(app, hire.subject, verified);
    expect(await held(one, hire.subject)).toEqual(['editor manual']);

    await app.gql(Lift, { id: offboardUser.suspensions[0]!.id });
    expect(await one.login(subject)).toEqual(['viewer']);
  });

  test("a leaver's address still finds them in the past, and in the logs until someone else has it", async () => {
    const [server, leaver, hire] = [await enabledServer(app), someone(), someone()];
    const { email } = leaver;
    const reasonAt = async (at?: string) => (await server.simulate({ email }, 'edit_page', { at })).reason;
    const logged = async () => [
      (await auditOf(app, { user: { email }, action: 'user.offboarded' })).length,
      (await readServer(app, server, `calls(user: { email: "${email}" }) { totalCount }`)).calls.totalCount,
    ];
    await server.add({ email }, 'editor', { expiresAt: inHours(1) });
    const waiting = await momentBetween();
    await login(app, leaver.subject, leaver.verified);
    await logCalls(app, server, [{ subject: leaver.subject }]);
    const employed = await momentBetween();
    await app.gql(Offboard, { user: { email } });
    expect([await reasonAt(employed), await reasonAt(), await logged()]).toEqual(['ALLOWED', 'NO_BINDING', [1, 1]]);

    await login(app, hire.subject, leaver.verified);
    const replaced = await momentBetween();
    expect(await logged()).toEqual([0, 0]);
    await app.gql(Offboard, { user: { email } });
    expect(await Promise.all([waiting, employed, replaced].map(reasonAt))).toEqual([
      'ALLOWED',
      'ALLOWED',
      'ROLE_LACKS_SCOPE',
    ]);
    expect(await logged()).toEqual([1, 0]);
  });

  test('someone who never signed in is stopped at their address, and an unverified one is a conflict', async () => {
    const [server, { subject, email, verified }, unverified] = [await enabledServer(app), someone(), someone()];
    await server.add({ email }, 'owner');
    expect((await app.gql(Offboard, { user: { email } })).offboardUser.suspensions[0]!.warnings).toHaveLength(1);
    await login(app, subject, verified);
    expect([await held(server, subject), (await server.simulate(subject, 'about')).reason]).toEqual([
      [],
      'USER_SUSPENDED',
    ]);
    expect((await app.gql(Offboard, { user: { subject } })).offboardUser.email).toBeNull();

    await login(app, unverified.subject, { email: unverified.email });
    for (const mutation of [Offboard, Erase] as any[])
      expect(await outcome(app.gql(mutation, { user: { email: unverified.email } }))).toBe('CONFLICT');
  });

  test('it is all or nothing, and so is erasing', async () => {
    const [server, { subject, verified }] = [await enabledServer(app), someone()];
    await server.login(subject, verified);
    const user = await userOf(app, { subject });
    await app.db.prisma.$executeRawUnsafe(
      `ALTER TABLE users ADD CONSTRAINT keeps_address CHECK (email IS NOT NULL) NOT VALID`,
    );
    onTestFinished(async () => void (await app.db.prisma.$executeRaw`ALTER TABLE users DROP CONSTRAINT keeps_address`));
    for (const mutation of [Offboard, Erase] as any[])
      expect(await outcome(app.gql(mutation, { user: { subject } }))).not.toBe('ok');
    expect([await userOf(app, { subject }), await held(server, subject)]).toEqual([user, ['viewer default']]);
    expect((await server.simulate(subject, 'get_page')).allowed).toBe(true);
  });
});

describe('rule 24', () => {
  async function backup() {
    const reply = await fetch(`${app.url}/backup`, { headers: { authorization: `Bearer ${ADMIN}` } });
    return gunzipSync(await reply.arrayBuffer()).toString();
  }
  const tablesNaming = async (trace: RegExp) =>
    [
      ...new Set(
        (await backup())
          .split('\n')
          .filter((line) => trace.test(line))
          .map((line) => JSON.parse(line).table),
      ),
    ].sort();

  test('no table of a backup has a trace of an erased person, who was a user and an admin', async () => {
    const [server, subject] = [await enabledServer(app), 'idp|zq-4711'];
    const note = 'For Zelda  QUILL (zq.old@mail.example, now ZQ.new@mail.example), ticket 9 by idp|zq-4711';
    const claimed = await server.add({ email: 'zq.old@mail.example' }, 'editor', { note });
    await server.remove(await server.add({ email: 'zq.new@mail.example' }, 'editor'));
    await login(app, subject, { email: 'ZQ.old@mail.example', emailVerified: true, name: 'Zelda Quill' });
    await login(app, subject, { email: 'zq.new@mail.example', name: 'Zelda Quillfeather' });
    await app.gql(EditException, { input: { id: claimed.id, note: 'Zelda Quillfeather stays' } });
    await server.add(subject, 'owner', { note });
    await app.gql(Lift, { id: (await suspend(app, subject, { note })).id });
    await suspend(app, subject, { resourceServerId: server.id, note });

    const token = signJwt({ sub: subject });
    const { gql } = createClient(app.url);
    const asThem = serverOn({ ...app, gql: (document, variables) => gql(document, variables, token) }, server);
    await asThem.remove(await asThem.add('colleague', 'publisher'));
    await asThem.add('colleague', 'editor', { note: 'Stays' });
    await asThem.createKey();
    await asThem.setPolicy({ enabled: false });
    await gql(DismissAllDrift, { id: server.id }, token);
    await gql(Suspend, { input: { user: { subject: 'another' } } }, token);
    const paused = vi.spyOn(purge, 'step').mockImplementation(() => new Promise((end) => setTimeout(end, 20, false)));
    onTestFinished(() => paused.mockRestore());
    await gql(DeleteRole, { id: await server.roleId('owner'), removeBindings: true }, token);

    const trace = /zq[-.]|zelda|quill/i;
    expect((await tablesNaming(trace)).join(' ')).toBe(
      'audit_events drift_events jobs role_binding_history role_bindings runtime_keys suspensions users',
    );
    const events = await app.db.prisma.auditEvent.count();
    const { eraseUser: id } = await gql(Erase, { user: { subject } }, token);
    expect(await tablesNaming(trace)).toEqual([]);
    paused.mockRestore();
    await eventually(async () => (await app.db.prisma.job.count()) === 0);
    expect(await tablesNaming(trace)).toEqual([]);

    expect(await app.db.prisma.auditEvent.count()).toBeGreaterThan(events);
    expect(await backup()).toContain('For [erased] ([erased], now [erased]), ticket 9 by [erased]');
    expect(await auditOf(app, { user: { id }, action: 'user.erased' })).toMatchObject([{ actor: `erased:${id}` }]);
    expect((await app.http('GET', '/authsec/audit-events/export?action=user.first_login')).body).toContain(
      `,erased:${id},`,
    );
    expect(await server.bindings('colleague')).toMatchObject([{ note: 'Stays', createdBy: `erased:${id}` }]);
  });

  test('the address that an offboarding released is erased too', async () => {
    const { subject, email, verified } = someone();
    await login(app, subject, verified);
    await app.gql(Offboard, { user: { email } });
    await app.gql(Erase, { user: { subject } });
    expect(await tablesNaming(new RegExp(subject))).toEqual([]);
  });

  test("an admin who was never a user is erased, and Grantline's own actors are not", async () => {
    const [server, { subject, email }] = [await enabledServer(app), someone()];
    const token = signJwt({ sub: subject, email, email_verified: true });
    await app.gql(EditServer, { input: { id: server.id, enforcement: 'OBSERVE' } }, token);
    const trace = new RegExp(`${subject}|${email}`);
    expect(await tablesNaming(trace)).toEqual(['audit_events', 'drift_events']);
    const { eraseUser: id } = await app.gql(Erase, { user: { subject } });
    expect(await tablesNaming(trace)).toEqual([]);

    await server.login(someone().subject);
    for (const subject of ['identity-provider', `erased:${id}`])
      expect(await outcome(app.gql(Erase, { user: { subject } }))).toBe('NOT_FOUND');
  });

  test('what is left is in no list and takes no grant, and the subject comes back as a new user', async () => {
    const [server, { subject, verified }] = [await enabledServer(app), someone()];
    await server.login(subject, verified);
    await suspend(app, subject);
    const known = (await callersOf(app, server, 'about')).length;
    const { eraseUser: id } = await app.gql(Erase, { user: { subject } });
    expect(await callersOf(app, server, 'about')).toHaveLength(known);
    expect((await app.gql('{ users(first: 500) { nodes { id } } }')).users.nodes).not.toContainEqual({ id });
    expect((await server.simulate(subject, 'get_page')).reason).toBe('NO_BINDING');
    for (const attempt of [
      server.add({ id }, 'editor'),
      suspend(app, { id }),
      app.gql(Erase, { user: { subject } }),
    ].map(outcome))
      expect(await attempt).toBe('NOT_FOUND');
    expect(await userOf(app, { subject })).toBeNull();

    const again = await login(app, subject, verified);
    expect([again.firstLogin, again.user.id === id, await held(server, subject)]).toEqual([
      true,
      false,
      ['viewer default'],
    ]);
  });

  test('a short name is taken out only as a word', () => {
    expect(redactor(['Al', 'a+b@x.example', 'erased'])('AL wants a rental (A+B@x.example), [erased]')).toBe(
      '[erased] wants a rental ([erased]), [erased]',
    );
  });
});
