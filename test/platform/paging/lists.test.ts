import { describe, expect, test } from 'vitest';
import type { FilteredBindingsQueryVariables } from '../../generated/graphql.js';
import { useApp } from '../../support/app.js';
import { enabledServer, inHours, passHours, refusal, someone } from '../../support/fixtures.js';
import { DeleteClient, DeleteServer, ImportCsv } from '../../support/mutations.js';
import { login, newServer, type Server, toolCall } from '../../support/scenario.js';
import { Bindings, Entries, Servers, Users, UsersWithBindings } from './list-queries.js';

const app = await useApp();
const bindings = async (variables: FilteredBindingsQueryVariables) =>
  (await app.gql(Bindings, variables)).resourceServer!.roleBindings;
const subjectsOf = (page: Awaited<ReturnType<typeof bindings>>) => page.nodes.map(({ user }) => user.subject);

describe('search and filters', async () => {
  const server = await enabledServer(app);
  await server.login('s-ann', { name: 'Ann Ødegård', email: 'ann@north.example' });
  await server.add('s_bob', 'editor', { note: '100% cover for Ødegård', expiresAt: inHours(2) });
  await server.add('s\\cy', 'editor', { note: "Cy's turn", startsAt: inHours(24), expiresAt: inHours(24 * 30) });
  await server.add('s%dee', 'owner', { note: 'For Dee', expiresAt: inHours(48) });
  await passHours(app, server, 3);

  test.each([
    ['ØDEGÅRD', ['s-ann'], ['s_bob', 's-ann']],
    [' North.example ', ['s-ann'], ['s-ann']],
    ['dee', ['s%dee'], ['s%dee']],
    ['_', ['s_bob'], ['s_bob']],
    ['%', ['s%dee'], ['s%dee', 's_bob']],
    ['\\', ['s\\cy'], ['s\\cy']],
    ["'", [], ['s\\cy']],
  ])('%j finds the users %j and the bindings of %j', async (search, users, holders) => {
    expect((await app.gql(Users, { search })).users).toEqual({
      totalCount: users.length,
      nodes: users.map((subject) => ({ subject })),
    });
    const page = await bindings({ id: server.id, search });
    expect([subjectsOf(page), page.totalCount]).toEqual([holders, holders.length]);
  });

  test.each<[Omit<FilteredBindingsQueryVariables, 'id'>, string[]]>([
    [{ source: 'DEFAULT_POLICY' }, ['s-ann']],
    [{ source: 'MANUAL_ADMIN', search: 'ødegård' }, ['s_bob']],
    [{ status: 'IN_FORCE' }, ['s%dee', 's-ann']],
    [{ status: 'SCHEDULED' }, ['s\\cy']],
    [{ status: 'EXPIRING_SOON' }, ['s%dee']],
    [{ status: 'EXPIRED' }, ['s_bob']],
    [{ expiresBefore: inHours(72) }, ['s%dee', 's_bob']],
    [{ roleId: await server.roleId('editor') }, ['s\\cy', 's_bob']],
  ])('bindings are filtered (case %#)', async (filters, holders) => {
    expect(subjectsOf(await bindings({ id: server.id, ...filters }))).toEqual(holders);
  });

  test('servers are found in any letter case, and tools by name and status', async () => {
    const { slug } = await newServer(app, null, { name: 'École 50%' });
    for (const search of ['École', 'éCOLE', '%'])
      expect((await app.gql(Servers, { search })).resourceServers.nodes, search).toEqual([{ slug }]);
    expect((await app.gql(Entries, { id: server.id })).resourceServer!.tools).toEqual({
      totalCount: 3,
      nodes: [{ name: 'edit_page' }, { name: 'get_page' }],
    });
  });
});

describe('paging', () => {
  test.each([undefined, 'p'])(
    'bindings go on after the row of the cursor is deleted and others are added (search: %s)',
    async (search) => {
      const server = await newServer(app);
      for (const subject of ['p1', 'x2', 'p3', 'x4', 'p5'])
        await server.add(subject, 'editor', { note: subject.startsWith('x') ? 'p' : null });
      const seen = [];
      for (let after: string | null | undefined, more = true; more;) {
        const page = await bindings({ id: server.id, first: 2, after, search });
        seen.push(subjectsOf(page));
        ({ hasNextPage: more, endCursor: after } = page.pageInfo);
        await server.remove(page.nodes.at(-1)!);
        await server.add(`p-late-${seen.length}`, 'editor');
      }
      expect(seen).toEqual([['p5', 'x4'], ['p3', 'x2'], ['p1']]);
    },
  );

  test('each user of a list has their own page of bindings', async () => {
    const [server, other] = [await newServer(app), await newServer(app)];
    for (const [on, subject, role] of [
      [server, 'own-a', 'editor'],
      [other, 'own-b', 'viewer'],
      [other, 'own-a', 'owner'],
      [server, 'own-a', 'blocked'],
    ] as const)
      await on.add(subject, role);
    const page = async (after?: string | null) =>
      (await app.gql(UsersWithBindings, { search: 'own-', after })).users.nodes;
    const roles = (...names: string[]) => names.map((name) => ({ role: { name } }));
    const users = await page();
    expect(users).toMatchObject([
      {
        roleBindings: { totalCount: 1, nodes: roles('viewer') },
        latest: { nodes: [{ resourceServer: { id: other.id } }] },
      },
      {
        roleBindings: { totalCount: 3, nodes: roles('blocked', 'owner') },
        latest: { nodes: [{ resourceServer: { id: server.id } }] },
      },
    ]);
    expect((await page(users[1]!.roleBindings.pageInfo.endCursor))[1]!.roleBindings.nodes).toEqual(roles('editor'));
  });

  test('servers go on after a deleted one', async () => {
    for (const slug of ['paged-b', 'paged_a', 'paged-a']) await newServer(app, null, { slug });
    const first = (await app.gql(Servers, { search: 'paged', first: 1 })).resourceServers;
    await app.gql(DeleteServer, { id: 'paged-a' });
    const rest = (await app.gql(Servers, { search: 'paged', after: first.pageInfo.endCursor })).resourceServers;
    expect([...first.nodes, ...rest.nodes].map(({ slug }) => slug)).toEqual(['paged-a', 'paged-b', 'paged_a']);
  });

  test('catalog entries go on after a deleted one, even with the longest name', async () => {
    const longest = 'a'.repeat(2000);
    const { id } = await newServer(app, {
      clients: [longest, 'b'].map((clientId) => ({ clientId, allowedScopes: [] })),
    });
    const after = (await app.gql(Entries, { id })).resourceServer!.clients.pageInfo.endCursor;
    await app.gql(DeleteClient, { id, name: longest });
    expect((await app.gql(Entries, { id, after })).resourceServer!.clients.nodes).toEqual([{ clientId: 'b' }]);
  });

  test("a page is 0 to 500 long, and takes only its own list's cursors", async () => {
    const server = await newServer(app);
    const { id } = server;
    await server.add('ann', 'editor');
    expect(await bindings({ id, first: 0 })).toEqual({
      totalCount: 1,
      nodes: [],
      pageInfo: { hasNextPage: true, endCursor: null },
    });
    expect(await refusal(bindings({ id, first: 501 }))).toMatchObject({ code: 'LIMIT_EXCEEDED', field: 'first' });
    expect(await refusal(bindings({ id, first: -1 }))).toMatchObject({ code: 'BAD_USER_INPUT', field: 'first' });
    const after = (await app.gql(Servers, {})).resourceServers.pageInfo.endCursor;
    expect(await refusal(bindings({ id, after }))).toMatchObject({ code: 'BAD_USER_INPUT', field: 'after' });
  });
});

describe('the number of statements', async () => {
  async function statementsOf(call: () => Promise<unknown>) {
    const before = app.db.statementCount();
    await call();
    return app.db.statementCount() - before;
  }

  const server = await newServer(app);
  const csv = Array.from({ length: 30 }, (_, index) => `many-${index},${index % 2 ? 'editor' : 'owner'},2090-01-01`);
  await app.gql(ImportCsv, { id: server.id, csv: ['subject,role,expires_at', ...csv].join('\n') });
  for (let count = 0; count < 3; count++) await newServer(app, null);
  const ROLE = 'name effectiveScopes tools bindingCount';
  const BINDING = `inForce user { email } role { ${ROLE} } resourceServer { name accessPolicy { defaultRole { name } } }`;
  const onServer = (selection: string) => `resourceServer(id: "${server.id}") { ${selection} }`;

  test.each([
    ['bindings', onServer(`roleBindings(first: $n) { totalCount nodes { ${BINDING} } }`)],
    [
      'bindings as edges, searched',
      onServer(`roleBindings(first: $n, search: "many") { edges { cursor node { ${BINDING} } } }`),
    ],
    ['roles', onServer(`roles(first: $n) { nodes { ${ROLE} } }`)],
    ["a tool's callers", onServer('toolCallers(tool: "edit_page", first: $n) { totalCount nodes { subject } }')],
    ['users', 'users(first: $n) { totalCount nodes { subject email } }'],
    [
      'users with their bindings',
      'users(first: $n) { nodes { roleBindings(first: 5) { totalCount nodes { role { name } resourceServer { name } } } } }',
    ],
    [
      'servers with their bindings, drift and keys',
      `resourceServers(first: $n) { nodes { roleBindings(first: 2) { totalCount nodes { id } }
        driftEvents(first: 2) { totalCount nodes { id } } runtimeKeys(first: 2) { totalCount nodes { id } } } }`,
    ],
    ['audit events', 'auditEvents(first: $n, action: "binding.created") { nodes { after user { subject } } }'],
    [
      'servers',
      `resourceServers(first: $n) { nodes { bindingCount openDriftCount accessPolicy { defaultRole { ${ROLE} } } policyPreview { warnings } tools(first: 1) { totalCount } userAccess(user: { subject: "many-1" }) { tools } } }`,
    ],
  ])('is the same for a short and a long page of %s', async (_, selection) => {
    const list = (n: number) => app.gql(`query ($n: Int) { ${selection} }`, { n });
    await list(30);
    const short = await statementsOf(() => list(1));
    expect(short).toBeGreaterThan(0);
    expect(await statementsOf(() => list(30))).toBe(short);
  });

  test('is one for a batch of decisions, or none where they come from memory', async () => {
    const { secret: token } = await server.createKey();
    const evaluations = csv.map((_, index) => toolCall(`many-${index}`, 'edit_page'));
    expect(
      await statementsOf(() => app.http('POST', `${server.pdp}/evaluations`, { token, json: { evaluations } })),
    ).toBe(app.db.mirror ? 0 : 1);
  });

  test('is the same for a first login under one enabled policy and under many, and at most one for a repeat', async () => {
    const { subject } = someone();
    let granted = 0;
    const cost = (who: string) => statementsOf(async () => (granted = (await login(app, who)).granted.length));
    const underOne = await cost(someone().subject);
    expect(granted).toBe(1);
    const servers: Server[] = [];
    while (servers.length < 9) servers.push(await enabledServer(app, null));
    expect(await cost(subject)).toBe(underOne);
    expect(granted).toBe(10);
    expect(await cost(subject)).toBe(app.db.mirror ? 0 : 1);
  });
});

test('a search for an address finds it in users and in notes, and not its namesake at another domain', async () => {
  const server = await newServer(app);
  await server.add({ email: 'pat@one.example' }, 'editor');
  await server.add({ email: 'pat@two.example' }, 'editor');
  await server.add({ email: 'pat@three.example' }, 'editor', { note: 'Covers for pat@one.example' });
  const page = await bindings({ id: server.id, search: 'Pat@One.example' });
  expect([page.totalCount, page.nodes.length]).toEqual([2, 2]);
  expect((await app.gql(Users, { search: 'pat@one.example' })).users.totalCount).toBe(1);
});

test('each server in a list gets its own page, newest first', async () => {
  const servers = [await newServer(app, null, { name: 'Paired' }), await newServer(app, null, { name: 'Paired' })];
  for (const server of servers)
    for (const user of ['a', 'b', 'c']) await server.add(`${server.slug}-${user}`, 'viewer');
  const { resourceServers } = await app.gql(
    '{ resourceServers(search: "Paired") { nodes { slug roleBindings(first: 2) { totalCount nodes { user { subject } } } } } }',
  );
  expect(resourceServers.nodes).toHaveLength(2);
  for (const { slug, roleBindings } of resourceServers.nodes) {
    expect([roleBindings.totalCount, subjectsOf(roleBindings)]).toEqual([3, [`${slug}-c`, `${slug}-b`]]);
  }
});
