import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { DAY, logCalls, readServer } from '../../support/calls.js';
import { enabledServer, held, inHours, momentBetween, outcome, refusal, someone } from '../../support/fixtures.js';
import { EditException, EditServer } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { newServer, WIKI } from '../../support/scenario.js';

const app = await useApp();

describe('replay', async () => {
  const server = await enabledServer(app, { ...WIKI, clients: [{ clientId: 'reader', allowedScopes: ['read'] }] });
  const [editor, member, viewer] = [someone().subject, someone().subject, someone().subject];
  await server.login(editor);
  await server.login(member, { groups: ['replayed'] });
  await server.login(viewer, { groups: ['hopeful'] });
  const [exception, rule] = [await server.add(editor, 'editor'), await server.addRule('replayed', 'editor')];
  const tool = 'edit_page';
  await logCalls(app, server, [
    { subject: editor, tool, at: Date.now() - 2 * DAY },
    { subject: editor, tool, at: Date.now() - 40 * DAY },
  ]);
  await logCalls(app, server, [
    ...[editor, editor, member].map((subject) => ({ subject, tool })),
    { subject: editor, tool: 'get_page' },
    { subject: editor, tool, clientId: 'reader', outcome: 'refused' },
    { subject: editor, tool, outcome: 'refused', reason: 'CONSENT_LACKS_SCOPE' },
    { subject: viewer, tool, outcome: 'refused' },
    { subject: 'stranger', tool, outcome: 'refused' },
  ]);
  const [resourceServerId, roleId] = [server.id, await server.roleId('editor')];
  const replay = async (change: object, since?: string) =>
    Object.values(
      (
        await app.gql(
          `query ($id: ID!, $change: ProposedChange!, $since: DateTime) { changeImpact(resourceServerId: $id, change: $change) {
            calls(since: $since) { newlyRefused newlyAllowed users usersRefused } } }`,
          { id: server.id, change, since },
        )
      ).changeImpact.calls,
    );

  test.each<[string, object, number[]]>([
    ['emptying a role', { updateRole: { id: roleId, scopes: [] } }, [4, 0, 2, 2]],
    ['deleting it', { deleteRole: roleId }, [4, 0, 2, 2]],
    ['removing an exception', { removeRoleBinding: exception.id }, [3, 0, 1, 1]],
    ['removing a rule', { removeGroupRule: rule.id }, [1, 0, 1, 1]],
    ['adding a rule', { addGroupRule: { resourceServerId, group: 'hopeful', roleId } }, [0, 1, 1, 0]],
    [
      'making the tool public',
      { applyCatalog: { resourceServerId, tools: [{ name: tool, public: true }] } },
      [0, 4, 3, 0],
    ],
    [
      'widening a client',
      { applyCatalog: { resourceServerId, clients: [{ clientId: 'reader', allowedScopes: ['write'] }] } },
      [0, 1, 1, 0],
    ],
    ['changing the policy', { updateAccessPolicy: { resourceServerId, defaultRoleId: roleId } }, [0, 0, 0, 0]],
  ])('%s', async (_, change, counts) => expect(await replay(change)).toEqual(counts));

  test('a window leaves earlier calls out', async () => {
    expect(await replay({ deleteRole: roleId }, inHours(-24))).toEqual([3, 0, 2, 2]);
  });
});

test('those whom enforcing would stop leave the list as their access is mended', async () => {
  const [server, { subject: blocked }] = [await newServer(app), someone()];
  for (const subject of ['lacks-role', 'lacks-consent']) await server.add(subject, 'viewer');
  await suspend(app, blocked);
  const observed = { outcome: 'observed', tool: 'edit_page', subject: 'lacks-role' } as const;
  await logCalls(app, server, [
    { ...observed, subject: 'lacks-consent', tool: 'get_page', reason: 'CONSENT_LACKS_SCOPE' },
    { ...observed, subject: 'now-public', tool: 'about', reason: 'CONSENT_LACKS_SCOPE' },
    observed,
    { ...observed, tool: 'publish_page' },
    { ...observed, subject: blocked },
    { ...observed, subject: 'refused-already', outcome: 'refused' },
  ]);
  const list = async () =>
    (await readServer(app, server, 'wouldBeRefused { nodes { subject calls tools } }')).wouldBeRefused.nodes;
  expect(await list()).toEqual([
    { subject: 'lacks-role', calls: 2, tools: ['edit_page', 'publish_page'] },
    { subject: 'lacks-consent', calls: 1, tools: ['get_page'] },
  ]);
  await server.add('lacks-role', 'editor');
  await app.gql(EditServer, { input: { id: server.id, narrowByConsent: false } });
  expect(await list()).toEqual([{ subject: 'lacks-role', calls: 1, tools: ['publish_page'] }]);
});

describe('an exception is unused', () => {
  const unused = (server: { id: string }, since: string, page = '') =>
    readServer(
      app,
      server,
      `unusedExceptions(since: "${since}" ${page}) { totalCount pageInfo { endCursor } nodes { note lastUsedAt } }`,
    ).then(({ unusedExceptions }) => unusedExceptions);

  test('only if it has been in force throughout, adds to the default, and no call needed what it adds', async () => {
    const server = await enabledServer(app);
    const add = (note: string, role = 'owner', terms = {}) => server.add(note, role, { note, ...terms });
    const beforeAny = Date.parse(await momentBetween());
    for (const note of ['used', 'only read', 'was refused', 'used before']) await add(note);
    const usedAt = Date.parse(await momentBetween());
    await add('adds nothing', 'viewer');
    await add('not begun', 'owner', { startsAt: inHours(1) });
    await server.add({ email: someone().email }, 'owner', { note: 'waiting' });
    await server.login('by default');
    const [edited, lapsed, expired, begunLate] = [
      await add('edited'),
      await add('lapsed'),
      await add('expired'),
      await add('begun late'),
    ];
    const since = await momentBetween();
    await add('added late');
    const moved = new Date(await momentBetween());
    await app.db.prisma.roleBinding.updateMany({
      where: { id: { in: [lapsed.id, expired.id] } },
      data: { expiresAt: moved },
    });
    await app.db.prisma.roleBinding.update({ where: { id: begunLate.id }, data: { startsAt: moved } });
    for (const { id } of [edited, lapsed]) await app.gql(EditException, { input: { id, expiresAt: inHours(1) } });
    await logCalls(app, server, [
      { subject: 'used', tool: 'publish_page' },
      { subject: 'only read', tool: 'get_page' },
      { subject: 'only read', tool: 'edit_page', at: beforeAny },
      { subject: 'was refused', tool: 'edit_page', outcome: 'refused' },
      { subject: 'used before', tool: 'edit_page', at: usedAt },
    ]);
    await logCalls(app, await newServer(app), [{ subject: 'only read', tool: 'edit_page' }]);

    const first = await unused(server, since, 'first: 3');
    const rest = await unused(server, since, `after: "${first.pageInfo.endCursor}"`);
    expect([first.totalCount, ...first.nodes, ...rest.nodes]).toEqual([
      5,
      { note: 'edited', lastUsedAt: null },
      { note: 'waiting', lastUsedAt: null },
      { note: 'used before', lastUsedAt: new Date(usedAt).toISOString() },
      { note: 'was refused', lastUsedAt: null },
      { note: 'only read', lastUsedAt: null },
    ]);
  });

  test.each([
    [-24, 'reaches back only to'],
    [1, 'is in the future'],
  ])('never since %d hours from now', async (hours, cause) => {
    expect(await refusal(unused(await newServer(app), inHours(hours)))).toMatchObject({
      field: 'since',
      message: expect.stringContaining(cause),
    });
  });
});

test('many bindings are removed together or not at all, and their impact is shown first', async () => {
  const [server, other] = [await enabledServer(app), await newServer(app)];
  const [one, two] = [someone().subject, someone().subject];
  const ids = [await server.add(one, 'editor'), await server.add(one, 'owner'), await server.add(two, 'blocked')].map(
    ({ id }) => id,
  );
  const remove = (ids: string[]) =>
    outcome(app.gql('mutation ($ids: [ID!]!) { removeRoleBindings(ids: $ids) }', { ids }));
  const { changeImpact } = await app.gql(
    `query ($id: ID!, $ids: [ID!]) { changeImpact(resourceServerId: $id, change: { removeRoleBindings: $ids }) {
      usersLosing usersGaining toolsLost warnings } }`,
    { id: server.id, ids },
  );
  expect(changeImpact).toEqual({
    usersLosing: 1,
    usersGaining: 1,
    toolsLost: ['edit_page', 'get_page', 'publish_page'],
    warnings: [expect.stringContaining('2 users would be left with no role')],
  });
  expect([
    await remove([...ids, 'gone']),
    await remove([...ids, (await other.add(one, 'editor')).id]),
    await remove([]),
  ]).toEqual(['NOT_FOUND', 'BAD_USER_INPUT', 'BAD_USER_INPUT']);
  expect(await held(server, one)).toHaveLength(2);
  expect([await remove([...ids, ids[0]!]), await server.bindings()]).toEqual(['ok', []]);
});

test.each([
  ['edit_page', 'editor'],
  ['publish_page', 'owner'],
  ['experimental', undefined],
  ['get_page', undefined],
])('the smallest role that would open %s to a viewer is %s', async (tool, name) => {
  const server = await newServer(app);
  await server.add('ann', 'viewer');
  const { simulateAccess } = await app.gql(
    'query ($input: SimulateAccessInput!) { simulateAccess(input: $input) { suggestedRole { name } } }',
    {
      input: { resourceServerId: server.id, user: { subject: 'ann' }, tool },
    },
  );
  expect(simulateAccess.suggestedRole?.name).toBe(name);
});
