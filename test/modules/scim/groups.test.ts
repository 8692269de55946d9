import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { SCIM_ENV } from '../../support/credentials.js';
import { momentBetween, someone } from '../../support/fixtures.js';
import { auditOf, driftOf } from '../../support/queries.js';
import { newServer } from '../../support/scenario.js';
import { directoryOn, idsOf, refs, unique } from '../../support/scim.js';

const app = await useApp(SCIM_ENV);
const { send, ok, get, find, patch, tryPatch, addUser, addGroup, membersOf } = directoryOn(app);
const server = await newServer(app);
const scopes = async (subject: string, at?: string) => (await server.access(subject, at)).scopes;
const [one, two, three] = [await addUser(), await addUser(), await addUser()];

test('a new group adopts those that logins and rules know by its name and by its external ID', async () => {
  const [name, externalId, { subject }] = [unique('name'), unique('guid'), someone()];
  await server.addRule(name, 'editor');
  await server.login(subject, { groups: [externalId] });
  for (const role of ['editor', 'publisher']) await server.addRule(externalId, role);
  expect(await find('Groups', `displayName eq "${name}"`)).toEqual([]);
  const [member, then] = [await addUser(), await momentBetween()];

  const group = await addGroup(name, [member], { externalId });
  for (const who of [subject, member.externalId]) expect(await scopes(who)).toEqual(['publish', 'write']);
  expect([await scopes(subject, then), await scopes(member.externalId, then)]).toEqual([['publish', 'write'], []]);
  expect(await membersOf(group)).toEqual([member.id]);
  expect(await driftOf(app, server)).toEqual([]);
  const { group: shown } = await app.gql(
    `{ group(id: "${externalId}") { id managed rules { totalCount } memberships { nodes { source user { subject } } } } }`,
  );
  expect(shown).toEqual({
    id: group.id,
    managed: true,
    rules: { totalCount: 2 },
    memberships: {
      nodes: [
        { source: 'SCIM', user: { subject: member.externalId } },
        { source: 'LOGIN', user: { subject } },
      ],
    },
  });
});

test('a rename takes over the group that an early login made of the new name', async () => {
  const [group, name, { subject }] = [await addGroup(), unique('renamed'), someone()];
  await server.addRule(group.displayName, 'editor');
  await server.login(subject, { groups: [name] });
  await patch(group.path, { op: 'replace', path: 'DISPLAYNAME', value: name });
  expect(await scopes(subject)).toEqual(['write']);
  expect((await app.gql(`{ groups(search: "${name}") { totalCount } }`)).groups.totalCount).toBe(1);
});

test("the directory's memberships and a login's replace only their own", async () => {
  const user = await addUser();
  const group = await addGroup(undefined, [user]);
  await server.addRule(group.displayName, 'editor');
  await server.login(user.externalId, { groups: [] });
  expect(await scopes(user.externalId)).toEqual(['write']);
  await server.login(user.externalId, { groups: [group.displayName] });
  await patch(group.path, { op: 'remove', path: 'members' });
  expect([await membersOf(group), await scopes(user.externalId)]).toEqual([[], ['write']]);
});

test('deleting ends its memberships and rules, keeps the past, and frees its names', async () => {
  const [user, other, { subject }] = [await addUser(), await newServer(app), someone()];
  const group = await addGroup(undefined, [user], { externalId: unique('guid') });
  await other.addRule(group.externalId, 'editor');
  await other.login(subject, { groups: [group.displayName] });
  const then = await momentBetween();
  await ok('DELETE', group.path);
  expect((await send('GET', group.path)).status).toBe(404);
  expect((await addGroup(group.displayName, [user], { externalId: group.externalId })).id).not.toBe(group.id);
  for (const who of [subject, user.externalId])
    expect([(await other.access(who)).scopes, (await other.access(who, then)).scopes]).toEqual([[], ['write']]);
  expect(await driftOf(app, other)).toMatchObject([{ type: expect.stringMatching(/group_rule_removed/i) }]);
  expect((await auditOf(app, { user: { subject } })).at(-1)).toMatchObject({
    action: 'group.member_removed',
    actor: 'scim',
  });
});

const members = (op: string, ...users: any[]) => ({ op, path: 'members', value: refs(users) });

test.each<[string, object[], any[]]>([
  ['an add, then a removal', [members('add', three), members('remove', three)], [one, two]],
  ['a removal, then an add', [members('remove', one), members('ADD', one)], [one, two]],
  ['a member who is there already', [members('add', one, one)], [one, two]],
  ['an empty list to remove', [members('remove')], [one, two]],
  ['a stranger to remove', [members('remove', { id: 'nobody' }, three, one)], [two]],
  ['an empty list to replace by', [members('replace')], []],
  [
    'a clearing between two adds',
    [members('add', three), { op: 'remove', path: 'Members' }, members('add', two)],
    [two],
  ],
  [
    'a filter of several',
    [{ op: 'remove', path: `members[Value EQ "${one.id.toUpperCase()}" or value eq "${two.id}"]` }],
    [],
  ],
  ['an add with no path', [{ op: 'add', value: { members: refs([three]) } }], [one, two, three]],
  ['one member that is in no list', [{ op: 'remove', path: 'members', value: { value: one.id } }], [two]],
])('a patch with %s', async (_, operations, expected) => {
  const group = await addGroup(undefined, [one, two]);
  await patch(group.path, ...operations);
  expect(await membersOf(group)).toEqual(idsOf(...expected));
});

const taken = await addGroup(undefined, [], { externalId: 'taken' });

test.each<[object, number, string]>([
  [members('add', { id: 'nobody' }), 400, 'invalidValue'],
  [members('add', taken), 400, 'invalidValue'],
  [{ op: 'add', path: 'members', value: [one.id] }, 400, 'invalidValue'],
  [{ op: 'remove', path: 'members', value: [{ display: 'x' }] }, 400, 'invalidValue'],
  [{ op: 'remove', path: 'members[display eq "x"]' }, 400, 'invalidFilter'],
  [{ op: 'replace', path: `members[value eq "${one.id}"].value`, value: two.id }, 400, 'mutability'],
  [{ op: 'replace', value: { id: taken.id } }, 400, 'mutability'],
  [{ op: 'replace', path: 'description', value: 'x' }, 400, 'invalidPath'],
  [{ op: 'remove', path: 'displayName' }, 400, 'invalidValue'],
  [{ op: 'replace', path: 'displayName', value: taken.displayName }, 409, 'uniqueness'],
  [{ op: 'replace', path: 'displayName', value: taken.displayName.toUpperCase() }, 409, 'uniqueness'],
  [{ op: 'replace', path: 'externalId', value: 'taken' }, 409, 'uniqueness'],
])('%j is refused, with the rest of its patch', async (operation, status, scimType) => {
  const { path, ...group } = await addGroup(undefined, [one]);
  expect(await tryPatch(path, members('add', two), operation)).toMatchObject({ status, body: { scimType } });
  expect(await get(path)).toEqual(group);
});

test('a repeated PUT writes nothing', async () => {
  const { path, ...group } = await addGroup(undefined, [one, two]);
  const events = await app.db.prisma.auditEvent.count();
  expect(await ok('PUT', path, group)).toEqual(group);
  expect(await app.db.prisma.auditEvent.count()).toBe(events);
});
