import { describe, expect, test } from 'vitest';
import { readUnknown } from '../../../src/modules/scim/protocol/values.js';
import { BACKUP_TABLES } from '../../../src/modules/backup/snapshot.js';
import { findWrongSubjects } from '../../../src/modules/users/addresses.js';
import { firstIdAt } from '../../../src/platform/identifiers.js';
import { useApp } from '../../support/app.js';
import { logCalls, readServer } from '../../support/calls.js';
import { SCIM_ENV, signJwt } from '../../support/credentials.js';
import { enabledServer, held, someone } from '../../support/fixtures.js';
import { times } from '../../support/load.js';
import { Erase, Lift, Offboard } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { auditOf, userOf } from '../../support/queries.js';
import { toolCall } from '../../support/scenario.js';
import { directoryOn, unique, workAddress } from '../../support/scim.js';

const app = await useApp(SCIM_ENV);
const { send, ok, get, patch, tryPatch, setActive, addUser, addGroup, membersOf } = directoryOn(app);
const server = await enabledServer(app);

/** The live decision, which the embedded engine takes from its mirrors. */
const reason = async (subject: string, tool = 'get_page') =>
  (await app.http('POST', `${server.pdp}/evaluation`, { json: toolCall(subject, tool, { purpose: 'list' } as object) }))
    .body.context.reason;
const read = async (subject: string, fields: string) =>
  (await app.gql(`{ user(ref: { subject: "${subject}" }) { ${fields} } }`)).user;
const suspensionsOf = async (subject: string) =>
  (await read(subject, 'suspensions { id source createdBy warnings }')).suspensions;
const rename = (user: { path: string }, value: string) =>
  patch(user.path, { op: 'replace', path: 'externalId', value });

async function tablesWith(text: string) {
  const selects = [...BACKUP_TABLES, 'calls', 'call_denials'].map(
    (table) => `SELECT '${table}' AS name FROM ${table} t WHERE t::text ILIKE $1`,
  );
  return (await app.db.prisma.$queryRawUnsafe<{ name: string }[]>(selects.join(' UNION '), `%${text}%`)).map(
    ({ name }) => name,
  );
}

describe('creating a user', () => {
  test('is no login, but verifies the primary address, and so claims what waits for it', async () => {
    const { subject, email } = someone();
    await server.add({ email }, 'editor');
    await addUser(subject, { emails: [{ value: 'home@mail.example' }, { value: email, primary: true }] });
    expect(await userOf(app, { email })).toMatchObject({ subject, emailVerified: true });
    expect(await read(subject, 'firstLoginAt')).toEqual({ firstLoginAt: null });
    expect(await held(server, subject)).toEqual(['editor manual']);
    expect(await userOf(app, { email: 'home@mail.example' })).toBeNull();

    const other = someone();
    await suspend(app, { email: other.email });
    await addUser(other.subject, workAddress(other.email));
    expect(await reason(other.subject)).toBe('USER_SUSPENDED');
  });

  test('leaves the default role to their first login, which cannot unverify the address', async () => {
    const { subject, email } = someone();
    await addUser(subject, workAddress(email));
    expect(await reason(subject)).toBe('NO_BINDING');
    expect(await server.login(subject, { email: 'typed@mail.example', emailVerified: false })).toEqual(['viewer']);
    await server.login(subject, { email, emailVerified: false });
    expect(await userOf(app, { subject })).toMatchObject({ email, emailVerified: true });
  });

  test('adopts one who has logged in, and keeps what the directory does not say', async () => {
    const { subject, email, verified } = someone();
    await server.login(subject, { ...verified, name: 'From the login' });
    const before = await userOf(app, { subject });
    const user = await addUser(subject);
    expect(await userOf(app, { email })).toEqual(before);
    expect(await read(subject, 'directory { userName }')).toEqual({ directory: { userName: user.userName } });
    expect((await app.gql(`{ users(search: "${subject}", managed: false) { totalCount } }`)).users.totalCount).toBe(0);
  });

  test("refuses another's subject or userName, and adds no one", async () => {
    const { externalId, userName } = await addUser();
    for (const body of [
      { externalId, userName: 'other' },
      { externalId: 'unused', userName: userName.toUpperCase() },
    ])
      expect(await send('POST', '/Users', body)).toMatchObject({ status: 409, body: { scimType: 'uniqueness' } });
    expect(await userOf(app, { subject: 'unused' })).toBeNull();
  });

  test('stores no password, wherever it comes', async () => {
    const user = await addUser(undefined, { PassWord: 'hunter-1', 'urn:corp:User': { tempPassword: 'hunter-2' } });
    await patch(
      user.path,
      { op: 'replace', value: { password: 'hunter-3' } },
      { op: 'add', path: 'urn:corp:User:password', value: 'hunter-4' },
      { op: 'add', path: 'urn:corp:User:passwordHash', value: 'hunter-5' },
      { op: 'add', value: { 'urn:corp:User': { old_password_sha256: 'hunter-6' } } },
    );
    expect(await tablesWith('hunter-')).toEqual([]);
  });

  test('a name too long to be one is refused, however often it says password', () => {
    expect(() => readUnknown({ [`${'password'.repeat(1_000_000)}!`]: 'x' }, 'extra')).toThrow('cannot be the name');
  });

  test('is changed by a path whose filter only mentions a password', async () => {
    const user = await addUser(undefined, workAddress('password@example.com'));
    await patch(user.path, { op: 'replace', path: 'emails[value eq "password@example.com"].display', value: 'Desk-7' });
    expect(await tablesWith('Desk-7')).not.toEqual([]);
  });

  test('who shares an address with one who has logged in warns the admin', async () => {
    const { subject, email } = someone();
    await server.login(subject, { email });
    const { externalId } = await addUser(undefined, workAddress(email.toUpperCase()));
    const warnings = [
      expect.stringMatching(
        new RegExp(`'${externalId}' has never signed in, but '${subject}' has.*GRANTLINE_SCIM_SUBJECT`),
      ),
    ];
    for (const one of [subject, externalId]) expect(await read(one, 'warnings')).toEqual({ warnings });
    expect((await app.gql('{ directory { warnings } }')).directory).toEqual({ warnings });
    await server.add({ email }, 'editor');
    expect((await read(externalId, 'roleBindings { nodes { warnings } }')).roleBindings.nodes).toEqual([{ warnings }]);
  });
});

test.each(['before', 'after'])('a bounded search warns of one who signed in %s many were provisioned', async (when) => {
  const { subject, email } = someone();
  const others = () => Promise.all(times(3, () => addUser(undefined, workAddress(someone().email))));
  // The database is the whole file's, so it takes this ID to be its oldest user.
  const oldest = { id: firstIdAt(new Date(1)), searchText: '', createdAt: new Date(1), firstLoginAt: new Date(1) };
  if (when === 'before') await app.db.prisma.user.create({ data: { ...oldest, subject, email, emailKey: email } });
  await addUser(undefined, workAddress(email));
  await others();
  if (when === 'after') await server.login(subject, { email });
  const found = async () => (await findWrongSubjects(app.db.prisma, 2)).some((warning) => warning.includes(email));
  expect(await found()).toBe(true);
  await others();
  expect(await found()).toBe(when === 'before');
});

test('an address that the directory takes back is no longer theirs', async () => {
  const { subject, email } = someone();
  const user = await addUser(subject, workAddress(email));
  await patch(user.path, { op: 'remove', path: 'emails' });
  expect(await userOf(app, { subject })).toMatchObject({ email: null, emailVerified: false });
});

describe('active', () => {
  test("stands beside an admin's suspension, and a repeat changes nothing", async () => {
    const user = await addUser(undefined, { active: false });
    await suspend(app, user.externalId);
    await setActive(user.path, false);
    expect(await suspensionsOf(user.externalId)).toMatchObject([
      { source: 'SCIM', createdBy: 'scim' },
      { source: 'ADMIN' },
    ]);
    expect((await setActive(user.path, true)).active).toBe(true);
    expect(await suspensionsOf(user.externalId)).toMatchObject([{ source: 'ADMIN' }]);
    expect(
      (await auditOf(app, { user: { subject: user.externalId } })).map(({ actor, action }) => `${actor} ${action}`),
    ).toEqual([
      'scim user.provisioned',
      'scim user.suspended',
      'admin-1 user.suspended',
      'scim user.suspension_lifted',
    ]);
  });

  test('stays false through a change that does not name it', async () => {
    const { path, userName, externalId } = await addUser(undefined, { active: 'FALSE' });
    await ok('PUT', path, { userName, active: null });
    await patch(path, { op: 'add', path: 'title', value: 'Gone' });
    expect((await tryPatch(path, { op: 'remove', path: 'active' })).status).toBe(400);
    expect(await reason(externalId)).toBe('USER_SUSPENDED');
  });

  test('tells the directory the truth once an admin has lifted its suspension', async () => {
    const user = await addUser(undefined, { active: false });
    const [{ id, warnings }] = await suspensionsOf(user.externalId);
    expect(warnings).toContainEqual(expect.stringContaining('Reactivate them there'));
    await app.gql(Lift, { id });
    expect((await get(user.path)).active).toBe(true);
    await setActive(user.path, false);
    expect(await reason(user.externalId)).toBe('USER_SUSPENDED');
  });
});

describe('a new subject', () => {
  test('keeps bindings, groups, suspensions and calls, and leaves the old one nothing', async () => {
    const [before, after] = [unique('before'), unique('after')];
    await server.login(before);
    const user = await addUser(before);
    await server.addRule((await addGroup(undefined, [user])).displayName, 'editor');
    await logCalls(app, server, [
      { subject: before },
      { subject: before, outcome: 'refused' },
      { subject: after, outcome: 'refused' },
    ]);
    const { id } = await suspend(app, before);
    await rename(user, after);
    expect([await reason(after), await reason(before)]).toEqual(['USER_SUSPENDED', 'USER_SUSPENDED']);
    await app.gql(Lift, { id });
    expect([await reason(after), await reason(after, 'edit_page'), await reason(before, 'edit_page')]).toEqual([
      'ALLOWED',
      'ALLOWED',
      'USER_SUSPENDED',
    ]);
    expect(
      (await readServer(app, server, `calls(user: { subject: "${after}" }) { totalCount }`)).calls.totalCount,
    ).toBe(3);
    expect((await app.gql(`{ users(search: "${after}") { totalCount } }`)).users.totalCount).toBe(1);
    expect([await server.login(after), await server.login(before)]).toEqual([[], []]);
  });

  test('that another user has is refused, with the rest of the patch', async () => {
    const [user, { subject }] = [await addUser(), someone()];
    await server.login(subject);
    const { status } = await tryPatch(user.path, { op: 'replace', value: { title: 'New', externalId: subject } });
    expect([status, { ...(await get(user.path)), path: user.path }]).toEqual([409, user]);
  });

  test('of an inactive user leaves the old one closed too, until they get it back', async () => {
    const user = await addUser();
    const [before, after] = [user.externalId, unique('deleted')];
    await server.login(before);
    await patch(user.path, { op: 'replace', value: { externalId: after, active: false } });
    expect([await server.login(before), await reason(before), await reason(after)]).toEqual([
      [],
      'USER_SUSPENDED',
      'USER_SUSPENDED',
    ]);
    await patch(user.path, { op: 'replace', value: { externalId: before, active: true } });
    expect(await reason(before)).toBe('ALLOWED');
  });
});

test('deleting offboards, and creating the subject again lifts only that and brings nothing back', async () => {
  const { subject, email } = someone();
  const user = await addUser(subject, workAddress(email));
  const group = await addGroup(undefined, [user]);
  await server.add(subject, 'editor');
  await ok('DELETE', user.path);
  expect([
    await reason(subject),
    await held(server, subject),
    await membersOf(group),
    await userOf(app, { email }),
  ]).toEqual(['USER_SUSPENDED', [], [], null]);
  for (const method of ['GET', 'DELETE']) expect((await send(method, user.path)).status).toBe(404);

  const again = await addUser(subject);
  expect([await reason(subject, 'edit_page'), (await send('GET', user.path)).status]).toEqual(['NO_BINDING', 404]);
  await suspend(app, subject);
  await ok('DELETE', again.path);
  await addUser(subject);
  expect(await suspensionsOf(subject)).toMatchObject([{ source: 'ADMIN' }]);
});

test("nothing that the directory sends undoes an admin's offboarding", async () => {
  const { subject, email } = someone();
  const user = await addUser(subject, workAddress(email));
  const group = await addGroup(undefined, [user]);
  await app.gql(Offboard, { user: { subject } });
  expect(await membersOf(group)).toEqual([]);
  await server.add({ email }, 'editor');
  await ok('PUT', user.path, { userName: user.userName, active: true, ...workAddress(email) });
  await ok('DELETE', user.path);
  await addUser(subject, workAddress(email));
  expect([await reason(subject), await held(server, subject), await userOf(app, { email })]).toMatchObject([
    'USER_SUSPENDED',
    [],
    { subject: null },
  ]);
});

test('erasing takes all that the directory ever said, and former subjects too', async () => {
  const mark = unique('mark');
  const user = await addUser(`${mark}-1`, {
    title: mark,
    displayName: `${mark} name`,
    emails: [{ value: `${mark}@home.example`, type: 'home' }],
  });
  await addGroup(undefined, [user]);
  await server.add(`${mark}-1`, 'editor', { note: `Ask ${mark}@home.example or ${user.userName}` });
  await app.gql(
    'mutation { suspendUser(input: { user: { subject: "someone-else" } }) { id } }',
    {},
    signJwt({ sub: `${mark}-1` }),
  );
  await rename(user, `${mark}-2`);
  await patch(user.path, {
    op: 'replace',
    value: { externalId: `${mark}-3`, userName: `${mark}-login`, active: false },
  });
  await logCalls(
    app,
    server,
    [1, 2, 3].map((n) => ({ subject: `${mark}-${n}`, outcome: 'refused' as const })),
  );
  expect(await tablesWith(mark)).toContain('directory_users');

  await app.gql(Erase, { user: { subject: `${mark}-3` } });
  expect(await tablesWith(mark)).toEqual([]);
  expect((await tryPatch(user.path, { op: 'replace', path: 'active', value: false })).status).toBe(404);
});
