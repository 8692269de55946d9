import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { ADMIN, memberToken } from '../../support/credentials.js';
import { enabledServer, held, inHours, outcome, passHours, refusal, someone } from '../../support/fixtures.js';
import { setLimits } from '../../support/limits.js';
import { DeleteRole, DeleteServer, EditRole, Erase, Offboard } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { auditOf } from '../../support/queries.js';
import { takingRequests } from '../../support/requests.js';
import { newServer, toolCall, WIKI } from '../../support/scenario.js';
import { download, rowsOf } from '../../system/backup/sample.js';

const app = await useApp({ GRANTLINE_PUBLIC_URL: 'https://access.example/' });
const wiki = async () => takingRequests(app, await enabledServer(app));
type Wiki = Awaited<ReturnType<typeof wiki>>;

const hoursUntil = (moment: string | null | undefined) =>
  moment ? Math.round((Date.parse(moment) - Date.now()) / 3_600_000) : null;
const editorOf = async (server: Wiki, subject: string) =>
  (await server.bindings(subject)).find(({ role }) => role.name === 'editor');
const list = async (token: string, args = '', fields = 'reason') =>
  (await app.gql(`{ accessRequests${args && `(${args})`} { nodes { ${fields} } } }`, {}, token)).accessRequests.nodes;

describe('a requestable role', () => {
  const hoursOf = async ({ id }: Wiki, name: string) =>
    (await app.gql(`{ resourceServer(id: "${id}") { role(name: "${name}") { requestableHours } } }`)).resourceServer
      .role.requestableHours;

  test('stays so through a catalog that is applied, a starter catalog and a new name', async () => {
    const server = await wiki();
    const roles = WIKI.roles.map((role) => ({ ...role, description: 'New' }));
    await server.apply({ ...WIKI, roles, prune: true });
    await server.apply(
      (await app.gql(`{ resourceServer(id: "${server.id}") { starterCatalog } }`)).resourceServer.starterCatalog,
    );
    const request = await server.ask(someone().subject);
    await app.gql(EditRole, { input: { id: await server.roleId('editor'), name: 'author' } });
    expect([await hoursOf(server, 'author'), await hoursOf(server, 'viewer')]).toEqual([8, null]);
    const stored = await app.db.prisma.role.findMany({ where: { resourceServerId: server.id, requestableHours: 8 } });
    expect(stored).toMatchObject([{ name: 'author' }]);
    expect(await list(ADMIN, `resourceServerId: "${server.id}"`, 'id roleName')).toEqual([
      { id: request.id, roleName: 'author' },
    ]);
  });

  test('is audited once for each change, and bounded', async () => {
    const server = await wiki();
    await server.allow('editor', 8);
    expect(await server.allow('editor', null)).toEqual({ requestableHours: null });
    const events = (await auditOf(app, { resourceServerId: server.id, action: 'role.updated' })).slice(1);
    expect(events.map(({ after }: any) => after.requestableHours)).toEqual([8, undefined]);
    expect(await refusal(server.allow('editor', 0))).toMatchObject({ code: 'BAD_USER_INPUT', field: 'maxHours' });
    expect(await refusal(server.allow('editor', 8_761))).toMatchObject({ code: 'LIMIT_EXCEEDED', field: 'maxHours' });
    setLimits({ requestableRoles: 1 });
    const outcomes = [];
    for (const [role, hours] of [
      ['editor', 1],
      ['editor', 2],
      ['owner', 1],
    ] as const)
      outcomes.push(await outcome(server.allow(role, hours)));
    expect(outcomes).toEqual(['ok', 'ok', 'LIMIT_EXCEEDED']);
  });
});

describe('asking', async () => {
  const server = await wiki();
  await server.allow('publisher');

  test('twice is one request, and after an answer a new one', async () => {
    const { subject } = someone();
    const request = await server.ask(subject);
    expect(await server.ask(subject, { reason: 'Again', hours: 1 })).toEqual(request);
    await server.decline(request, { note: 'Not now' });
    expect((await server.ask(subject)).id).not.toBe(request.id);
    const state = { id: request.id, subject, role: 'editor', reason: 'Release week', hours: 4 };
    expect(
      (await auditOf(app, { user: { subject } })).map(({ action, actor, after }) => [action, actor, after]),
    ).toEqual([
      ['request.created', subject, { ...state, status: 'OPEN' }],
      ['request.declined', 'admin-1', { ...state, status: 'DECLINED', note: 'Not now' }],
      ['request.created', subject, expect.anything()],
    ]);
  });

  test.each([
    [{ hours: 9 }, 'hours'],
    [{ hours: 0 }, 'hours'],
    [{ reason: ' \n' }, 'reason'],
    [{ roleName: 'owner' }, 'roleName'],
  ])('with %j is bad input, and adds no user', async (terms, field) => {
    const { subject } = someone();
    expect(await refusal(server.ask(subject, terms))).toMatchObject({ code: 'BAD_USER_INPUT', field });
    expect(await app.db.prisma.user.count({ where: { subject } })).toBe(0);
  });

  test('is bounded in open requests, and in requests that were withdrawn', async () => {
    setLimits({ openRequests: 1, requestsPerDay: 2 });
    const { subject } = someone();
    const first = await server.ask(subject);
    expect((await refusal(server.ask(subject, { roleName: 'publisher' }))).message).toContain('1 open requests');
    expect(await server.ask(subject)).toEqual(first);
    await server.withdraw(first, subject);
    await server.withdraw(await server.ask(subject), subject);
    expect(await refusal(server.ask(subject))).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining('24 hours'),
    });
  });

  test('can be withdrawn only by who asked, and only while open', async () => {
    const { subject } = someone();
    const request = await server.ask(subject);
    expect(await outcome(server.withdraw(request, 'stranger'))).toBe('NOT_FOUND');
    expect(await server.withdraw(request, subject)).toEqual({ status: 'WITHDRAWN' });
    expect([await outcome(server.withdraw(request, subject)), await outcome(server.approve(request))]).toEqual([
      'CONFLICT',
      'CONFLICT',
    ]);
  });
});

describe('deciding', () => {
  test('gives no more time than was asked, or than the role now allows', async () => {
    const server = await wiki();
    const [first, second] = [await server.ask('ann'), await server.ask('bob')];
    expect(await refusal(server.approve(first, { hours: 5 }))).toMatchObject({
      code: 'BAD_USER_INPUT',
      field: 'hours',
    });
    expect(await server.approve(first, { hours: 3 })).toMatchObject({ approvedHours: 3, warnings: [] });
    await server.allow('editor', 2);
    expect(await outcome(server.approve(second, { hours: 3 }))).toBe('BAD_USER_INPUT');
    const { expiresAt } = await server.approve(second);
    expect(await editorOf(server, 'bob')).toMatchObject({
      expiresAt,
      createdBy: 'admin-1',
      note: 'Requested: Release week',
    });
    expect([hoursUntil((await editorOf(server, 'ann'))?.expiresAt), hoursUntil(expiresAt)]).toEqual([3, 2]);
    expect([await outcome(server.approve(first)), await outcome(server.decline(first))]).toEqual([
      'CONFLICT',
      'CONFLICT',
    ]);
  });

  test('is not for the one who asked, even an admin', async () => {
    const server = await wiki();
    const request = await server.ask('admin-1', {}, ADMIN);
    expect([await outcome(server.approve(request)), await outcome(server.decline(request))]).toEqual([
      'FORBIDDEN',
      'FORBIDDEN',
    ]);
  });

  test.each<[string, (server: Wiki, subject: string) => Promise<unknown>]>([
    ['no longer requestable', (server) => server.allow('editor', null)],
    ['suspended', (server, subject) => suspend(app, subject, { resourceServerId: server.id })],
    [
      'deleted',
      async (server) => {
        await app.gql(DeleteRole, { id: await server.roleId('editor') });
        await server.apply(WIKI);
        await server.allow('editor');
      },
    ],
  ])('can only decline once role or user is %s', async (cause, change) => {
    const [server, { subject }] = [await wiki(), someone()];
    const request = await server.ask(subject);
    await change(server, subject);
    const { code, message } = await refusal(server.approve(request));
    expect([code, message]).toEqual(['CONFLICT', expect.stringContaining(cause)]);
    expect(await list(ADMIN, `resourceServerId: "${server.id}"`, 'roleName obstacle')).toEqual([
      { roleName: 'editor', obstacle: message },
    ]);
    expect(await server.decline(request)).toMatchObject({ status: 'DECLINED' });
    expect(await held(server, subject)).toEqual([]);
  });

  test('shows what the role would add, and warns if that is nothing', async () => {
    const server = await wiki();
    await server.add('ann', 'publisher');
    await server.add('bob', 'owner');
    for (const subject of ['ann', 'bob']) await server.ask(subject);
    expect(await list(ADMIN, `resourceServerId: "${server.id}"`, 'opens warnings')).toEqual([
      { opens: [], warnings: [expect.stringContaining('opens no tool')] },
      { opens: ['edit_page', 'publish_page'], warnings: [] },
    ]);
  });
});

describe('an approval for 4 hours only adds', async () => {
  const server = await wiki();
  await server.allow('viewer');

  test.each([
    ['with no end', {}, null, 1],
    ['that lasts longer', { expiresAt: inHours(6) }, 6, 1],
    ['that ends sooner', { expiresAt: inHours(1) }, 4, 0],
    ['that starts within them', { startsAt: inHours(2), expiresAt: inHours(9) }, 9, 1],
  ])('to an exception %s', async (_, terms, hours, warnings) => {
    const { subject } = someone();
    const { id } = await server.add(subject, 'editor', { note: 'Kept', ...terms });
    expect((await server.approve(await server.ask(subject))).warnings).toHaveLength(warnings);
    const after = await editorOf(server, subject);
    expect([after, hoursUntil(after?.expiresAt)]).toMatchObject([{ id, note: 'Kept', inForce: true }, hours]);
  });

  test('and is refused rather than bridge the gap to a later exception', async () => {
    const { subject } = someone();
    const later = await server.add(subject, 'editor', { startsAt: inHours(5) });
    expect(await outcome(server.approve(await server.ask(subject)))).toBe('CONFLICT');
    expect(await server.bindings(subject)).toEqual([later]);
  });

  test('to a default binding, which stays without an end', async () => {
    const { subject } = someone();
    await server.login(subject);
    for (const roleName of ['viewer', 'editor']) await server.approve(await server.ask(subject, { roleName }));
    await passHours(app, server, 5);
    expect((await server.access(subject)).scopes).toEqual(['read']);
    await server.approve(await server.ask(subject));
    expect((await server.access(subject)).scopes).toEqual(['read', 'write']);
  });

  test('but like any exception keeps a first login from granting the default, until it ends', async () => {
    const { subject } = someone();
    await server.approve(await server.ask(subject));
    expect(await server.login(subject)).toEqual([]);
    await passHours(app, server, 5);
    expect(await server.login(subject)).toEqual(['viewer']);
  });

  test('to an exception that replaces the default, which goes on doing so', async () => {
    const { subject } = someone();
    await server.login(subject);
    await server.add(subject, 'editor', { replaceDefault: true, expiresAt: inHours(1) });
    await server.approve(await server.ask(subject));
    await passHours(app, server, 2);
    expect([await server.login(subject), await held(server, subject)]).toEqual([[], ['editor manual']]);
  });
});

describe('a member', async () => {
  const [open, used, hidden, barred] = [await wiki(), await newServer(app), await newServer(app), await wiki()];
  const { subject } = someone();
  const token = memberToken(subject);
  await open.allow('publisher');
  await open.ask('another', { reason: 'Not theirs' });
  await open.login(subject);
  await open.approve(await open.ask(subject), { note: 'Enjoy' });
  await used.addRule('readers', 'viewer');
  await used.add(subject, 'viewer', { expiresAt: inHours(1) });
  await used.login(subject, { groups: ['readers'] });
  await hidden.add(subject, 'blocked');
  const onBarred = await barred.ask(subject, { reason: 'Before the suspension' });
  await suspend(app, subject, { resourceServerId: barred.id });
  const mine = async ({ slug }: { slug: string }, fields: string) =>
    (await app.gql(`{ myAccess(resourceServerId: "${slug}") { totalCount nodes { ${fields} } } }`, {}, token)).myAccess;

  test('sees what they hold, until when, and what would open a tool', async () => {
    const fields = 'tools roles { name expiresAt } requestableRoles(tool: "publish_page") { name maxHours opens }';
    expect((await mine(open, fields)).nodes).toEqual([
      {
        tools: ['about', 'edit_page', 'get_page'],
        roles: [
          { name: 'viewer', expiresAt: null },
          { name: 'editor', expiresAt: (await editorOf(open, subject))?.expiresAt },
        ],
        requestableRoles: [{ name: 'publisher', maxHours: 8, opens: ['publish_page'] }],
      },
    ]);
    expect((await mine(used, 'roles { name expiresAt }')).nodes).toEqual([
      { roles: [{ name: 'viewer', expiresAt: null }] },
    ]);
  });

  test('sees their own requests, and not who decided', async () => {
    expect(await list(token, '', 'reason note')).toEqual([{ reason: 'Release week', note: 'Enjoy' }]);
    expect(await list(token, 'mine: false')).toEqual([]);
    for (const field of ['decidedBy', 'user { id }', 'role { id }', 'opens', 'obstacle', 'warnings'])
      expect(await outcome(list(token, '', field)), field).toBe('FORBIDDEN');
  });

  test('cannot tell a server or role that is closed to them from one that does not exist', async () => {
    const answers = async (slug: string, roleName: string) => {
      const { code, message } = await refusal(open.ask(subject, { resourceServerId: slug, roleName }));
      return [
        code,
        message.replace(slug, '').replace(`'${roleName}'`, ''),
        await mine({ slug }, 'slug'),
        await list(token, `resourceServerId: "${slug}"`),
      ];
    };
    expect(await answers(hidden.slug, 'editor')).toEqual(await answers('nowhere', 'editor'));
    expect(await answers(open.slug, 'owner')).toEqual(await answers(open.slug, 'nothing'));
  });

  test('is none where they are suspended', async () => {
    expect(await mine(barred, 'slug')).toEqual({ totalCount: 0, nodes: [] });
    expect([await outcome(barred.ask(subject)), await outcome(barred.withdraw(onBarred, subject))]).toEqual([
      'FORBIDDEN',
      'FORBIDDEN',
    ]);
  });

  test('who owns a server also sees the requests on it, and no more of their own elsewhere', async () => {
    await barred.setOwner('another');
    const owner = memberToken('another');
    expect(await list(owner)).toEqual([{ reason: 'Before the suspension' }, { reason: 'Not theirs' }]);
    expect(await list(owner, 'mine: false', 'user { subject }')).toEqual([{ user: { subject } }]);
    expect(await outcome(list(owner, 'mine: true', 'decidedBy'))).toBe('FORBIDDEN');
  });

  test('pages through their servers', async () => {
    const page = async (first: number, after?: string) =>
      (
        await app.gql(
          'query ($first: Int, $after: String) { myAccess(first: $first, after: $after) { totalCount nodes { slug } pageInfo { endCursor } } }',
          { first, after },
          token,
        )
      ).myAccess;
    const [all, first] = [await page(500), await page(2)];
    expect([...first.nodes, ...(await page(500, first.pageInfo.endCursor)).nodes]).toEqual(all.nodes);
    expect(first.totalCount).toBe(all.nodes.length);
  });
});

describe('removals', () => {
  test('offboarding takes the open requests, and leaves the others', async () => {
    const [server, { subject }] = [await wiki(), someone()];
    await server.decline(await server.ask(subject));
    await server.ask(subject);
    await app.gql(Offboard, { user: { subject } });
    expect(await list(ADMIN, `resourceServerId: "${server.id}"`, 'status')).toEqual([{ status: 'DECLINED' }]);
    expect(await auditOf(app, { user: { subject }, action: 'request.withdrawn' })).toHaveLength(1);
  });

  test("erasing leaves neither a person's words nor who they were, whether they asked or decided", async () => {
    const [server, asker, owner] = [await wiki(), someone().subject, someone().subject];
    await server.setOwner(owner);
    const reason = 'My own\nparticular words';
    await server.approve(await server.ask(asker, { reason }), { note: `Fine, ${asker}` }, memberToken(owner));
    await server.ask(asker, { reason });
    for (const subject of [asker, owner]) await app.gql(Erase, { user: { subject } });
    const traces = new RegExp(`particular|${asker}|${owner}`);
    expect(rowsOf(await download(app)).filter((row) => traces.test(JSON.stringify(row)))).toEqual([]);
    expect(await list(ADMIN, `resourceServerId: "${server.id}"`, 'reason note')).toEqual([
      { reason: '[erased]', note: 'Fine, [erased]' },
    ]);
  });

  test("a deleted server's requests go with it", async () => {
    const [server, { subject }] = [await wiki(), someone()];
    const request = await server.ask(subject);
    await app.gql(DeleteServer, { id: server.id });
    expect([await list(memberToken(subject)), await outcome(server.approve(request))]).toEqual([[], 'NOT_FOUND']);
    await expect.poll(() => app.db.prisma.accessRequest.count({ where: { id: request.id } })).toBe(0);
  });
});

test('a denial has a link just while a requestable role would open the tool', async () => {
  const odd = 'a&b #ü';
  const catalog = {
    ...WIKI,
    tools: [...WIKI.tools, { name: odd, requires: [['write']] }],
    clients: [{ clientId: 'reader', allowedScopes: ['read'] }],
  };
  const server = await takingRequests(app, await newServer(app, catalog));
  const { secret: token } = await server.createKey();
  const link = async (subject: string, tool: string, context?: object) =>
    (await app.http('POST', `${server.pdp}/evaluation`, { token, json: toolCall(subject, tool, context) })).body.context
      .request_url;
  const page = `https://access.example/me/request?server=${server.slug}&tool=`;
  await server.add('pat', 'publisher');
  await server.add('ed', 'editor');
  await suspend(app, 'out', { resourceServerId: server.id });

  expect(new URL(await link('new', odd)).searchParams.get('tool')).toBe(odd);
  expect(await link('new', 'edit_page', { scope: 'read' })).toBe(`${page}edit_page`);
  expect(await link('pat', 'publish_page')).toBe(`${page}publish_page`);
  for (const [subject, tool, context] of [
    ['new', 'publish_page'],
    ['new', 'experimental'],
    ['new', 'edit_page', { agent: 'reader' }],
    ['out', 'edit_page'],
    ['ed', 'edit_page'],
    ['ed', 'edit_page', { scope: 'read' }],
  ] as const)
    expect(await link(subject, tool, context), `${subject} ${tool}`).toBeUndefined();
  await server.allow('editor', null);
  expect(await link('new', 'edit_page')).toBeUndefined();
});
