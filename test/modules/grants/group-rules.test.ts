import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { enabledServer, held, momentBetween, outcome, refusal, someone } from '../../support/fixtures.js';
import { setLimits } from '../../support/limits.js';
import { DeleteRole, DeleteServer, Offboard } from '../../support/mutations.js';
import { driftOf } from '../../support/queries.js';
import { login, newServer, type Server, toolCall } from '../../support/scenario.js';

const app = await useApp();
const newGroup = () => `group-of-${someone().subject}`;
const decide = async (server: Server, subject: string, tool: string) =>
  (await app.http('POST', `${server.pdp}/evaluation`, { json: toolCall(subject, tool) })).body.context.reason;
const impactOf = async ({ id }: Server, change: object) =>
  (
    await app.gql(
      `query ($id: ID!, $change: ProposedChange!) { changeImpact(resourceServerId: $id, change: $change) {
        usersGaining usersLosing defaultReturns warnings } }`,
      { id, change },
    )
  ).changeImpact;
const driftTypes = async (server: Server) => (await driftOf(app, server)).map(({ type }) => type);

test('a rule adds to the default, never keeps it away, and ends with the membership', async () => {
  const [server, group, { subject }] = [await enabledServer(app), newGroup(), someone()];
  await server.addRule(group, 'editor');
  expect(await server.login(subject, { groups: [group] })).toEqual(['viewer']);
  await server.remove((await server.bindings(subject))[0]!);
  expect([await decide(server, subject, 'edit_page'), await held(server, subject)]).toEqual(['ALLOWED', []]);
  expect(await server.login(subject)).toEqual(['viewer']);
  const then = await momentBetween();
  await server.login(subject, { groups: null });
  expect(await decide(server, subject, 'edit_page')).toBe('ROLE_LACKS_SCOPE');
  expect((await server.access(subject, then)).scopes).toEqual(['read', 'write']);
});

test('a trace names the group that gave a role, and a list of bindings has none by a group', async () => {
  const [server, group, { subject }] = [await newServer(app), newGroup(), someone()];
  const rule = await server.addRule(group, 'editor');
  await server.login(subject, { groups: [group] });
  await server.add(subject, 'viewer');
  const { resourceServer } = await app.gql(
    `query ($id: ID!, $subject: String) { resourceServer(id: $id) {
      userAccess(user: { subject: $subject }) { bindings { bindingId source createdBy role { name } group { name } } }
      roleBindings(source: GROUP) { totalCount } } }`,
    { id: server.id, subject },
  );
  expect(resourceServer).toMatchObject({
    userAccess: {
      bindings: [
        { bindingId: rule.id, source: 'GROUP', createdBy: 'admin-1', role: { name: 'editor' }, group: { name: group } },
        { source: 'MANUAL_ADMIN', group: null },
      ],
    },
    roleBindings: { totalCount: 0 },
  });
});

test('a key means the group with that external ID, or else that name', async () => {
  const [server, name, externalId, { subject }] = [await newServer(app), newGroup(), newGroup(), someone()];
  await server.addRule(externalId, 'owner');
  await server.addRule(name, 'editor');
  await app.db.prisma.group.update({ where: { name }, data: { externalId } });
  await server.login(subject, { groups: [externalId, name.toUpperCase()] });
  expect((await server.access(subject)).scopes).toEqual(['write']);
  const { groups } = await app.gql('query ($name: String) { groups(search: $name) { nodes { name memberCount } } }', {
    name,
  });
  expect(groups.nodes).toEqual([name.toUpperCase(), name].map((spelt) => ({ name: spelt, memberCount: 1 })));
});

test('each change has its audit event, a repeat has none, and a removal raises drift', async () => {
  const [server, group, { subject }] = [await newServer(app), newGroup(), someone()];
  await login(app, subject);
  const since = await momentBetween();
  const rule = await server.addRule(group, 'editor');
  for (const groups of [[group], [group, group], []]) await login(app, subject, { groups });
  await server.removeRule(rule);
  const events = await app.db.prisma.auditEvent.findMany({
    where: { occurredAt: { gte: since } },
    orderBy: { id: 'asc' },
  });
  expect(events).toMatchObject([
    { action: 'group_rule.created', resourceServerId: server.id, after: { group, role: 'editor' } },
    { action: 'user.groups_changed', before: { source: 'login', groups: [] }, after: { groups: [group] } },
    { action: 'user.groups_changed', before: { groups: [group] }, after: { groups: [] } },
    { action: 'group_rule.removed', before: { group, role: 'editor' } },
  ]);
  expect(await driftTypes(server)).toEqual(['group_rule_removed']);
  expect(await outcome(server.removeRule(rule))).toBe('NOT_FOUND');
  expect(await outcome(server.addRule(group, 'editor'))).toBe('ok');
});

test("a second rule alike, another server's role, an empty name and too many rules are refused", async () => {
  const [server, other, group] = [await newServer(app), await newServer(app), newGroup()];
  const add = (input: object) =>
    refusal(app.gql('mutation ($input: AddGroupRuleInput!) { addGroupRule(input: $input) { id } }', { input }));
  const input = { resourceServerId: server.id, group, roleId: await server.roleId('editor') };
  expect((await Promise.all([add(input), add(input)])).map(({ code }) => code).sort()).toEqual([
    'CONFLICT',
    'not refused',
  ]);
  expect(await add({ ...input, roleId: await other.roleId('editor') })).toMatchObject({ field: 'roleId' });
  expect(await add({ ...input, group: ' ' })).toMatchObject({ code: 'BAD_USER_INPUT', field: 'group' });
  setLimits({ groupRules: 1 });
  const unknown = newGroup();
  expect(await add({ ...input, group: unknown })).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  expect(await app.db.prisma.group.count({ where: { name: unknown } })).toBe(0);
});

describe('a role with a rule', () => {
  test('is deleted only with removeBindings, is never pruned, and its past stays', async () => {
    const [server, group, { subject }] = [await newServer(app), newGroup(), someone()];
    await server.addRule(group, 'editor');
    await server.login(subject, { groups: [group] });
    const [id, then] = [await server.roleId('editor'), await momentBetween()];
    expect(await refusal(app.gql(DeleteRole, { id }))).toMatchObject({
      message: expect.stringContaining('has 1 group rule'),
    });
    const { resourceServer } = await app.gql(
      `{ resourceServer(id: "${server.id}") { role(name: "editor") { groupRuleCount } } }`,
    );
    expect(resourceServer.role.groupRuleCount).toBe(1);
    expect(await outcome(server.apply({ prune: true, roles: [{ name: 'viewer', scopes: [] }] }))).toBe('CONFLICT');
    await app.gql(DeleteRole, { id, removeBindings: true });
    expect(await app.db.prisma.role.count({ where: { id } })).toBe(0);
    expect([await decide(server, subject, 'edit_page'), (await server.access(subject, then)).scopes]).toEqual([
      'NO_BINDING',
      ['write'],
    ]);
  });

  test('raises drift when it loses its last scope', async () => {
    const server = await newServer(app);
    await server.addRule(newGroup(), 'editor');
    await server.apply({ roles: ['editor', 'publisher'].map((name) => ({ name, scopes: [] })) });
    expect(await driftTypes(server)).toEqual(['group_role_emptied']);
  });
});

describe('an admin is warned', () => {
  test('of a rule for a group that no one is in, or that adds nothing, before and after saving it', async () => {
    const [server, group] = [await enabledServer(app), newGroup()];
    const addGroupRule = { resourceServerId: server.id, group, roleId: await server.roleId('viewer') };
    const { warnings } = await impactOf(server, { addGroupRule });
    expect(warnings).toEqual([
      expect.stringContaining('No login has put anyone'),
      expect.stringContaining('adds nothing'),
    ]);
    expect((await server.addRule(group, 'viewer')).warnings).toEqual(warnings);
    await server.login(someone().subject, { groups: [group] });
    expect((await server.addRule(group, 'blocked')).warnings).toEqual([expect.stringContaining('has no scopes')]);
    expect(await server.addRule(group, 'editor')).toMatchObject({ memberCount: 1, warnings: [] });
  });

  test('that a group keeps giving what an exception would take away', async () => {
    const [server, group, { subject }] = [await enabledServer(app), newGroup(), someone()];
    await server.addRule(group, 'owner');
    await server.login(subject, { groups: [group] });
    const { id } = await server.add(subject, 'owner', { replaceDefault: true });
    const { resourceServer } = await app.gql(
      'query ($id: ID!) { resourceServer(id: $id) { roleBindings(source: MANUAL_ADMIN) { nodes { warnings } } } }',
      { id: server.id },
    );
    expect(resourceServer.roleBindings.nodes).toEqual([
      { warnings: [expect.stringContaining("adds nothing to 'owner'")] },
    ]);
    expect(await impactOf(server, { removeRoleBinding: id })).toMatchObject({ usersLosing: 0, defaultReturns: true });
  });
});

test('offboarding ends every membership, and deleting a server its rules', async () => {
  const [server, group, { subject }] = [await newServer(app), newGroup(), someone()];
  const rule = await server.addRule(group, 'editor');
  await server.login(subject, { groups: [group] });
  await app.gql(Offboard, { user: { subject } });
  expect(await app.db.prisma.groupMembership.count({ where: { user: { subject } } })).toBe(0);
  await app.gql(DeleteServer, { id: server.id });
  expect(await outcome(server.removeRule(rule))).toBe('NOT_FOUND');
});

test("a decision follows each change of a member's groups and of the rules, however often it was asked before", async () => {
  const [server, [first, second], { subject }] = [await newServer(app), [newGroup(), newGroup()], someone()];
  const twice = async () => [await decide(server, subject, 'edit_page'), await decide(server, subject, 'edit_page')];
  const both = (reason: string) => [reason, reason];
  await server.addRule(first, 'viewer');
  await server.login(subject, { groups: [first] });
  expect(await twice()).toEqual(both('ROLE_LACKS_SCOPE'));
  const rule = await server.addRule(second, 'editor');
  expect(await twice()).toEqual(both('ROLE_LACKS_SCOPE'));
  await server.login(subject, { groups: [first, second] });
  expect(await twice()).toEqual(both('ALLOWED'));
  await app.gql('mutation ($id: ID!) { removeGroupRule(id: $id) }', { id: rule.id });
  expect(await twice()).toEqual(both('ROLE_LACKS_SCOPE'));
  await server.addRule(second, 'editor');
  expect(await twice()).toEqual(both('ALLOWED'));
  await server.login(subject, { groups: [first] });
  expect(await twice()).toEqual(both('ROLE_LACKS_SCOPE'));
  await server.login(subject, { groups: [] });
  expect(await twice()).toEqual(both('NO_BINDING'));
});
