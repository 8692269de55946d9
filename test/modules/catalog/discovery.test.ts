import { describe, expect, test } from 'vitest';
import { LIMITS } from '../../../src/platform/limits.js';
import { useApp } from '../../support/app.js';
import { withGateway } from '../../support/gateway.js';
import { newServer } from '../../support/scenario.js';

const app = await useApp();

const READS = { readOnlyHint: true };
const NOTHING = { discovered: [], changed: [], missing: [], skipped: [] };
const numbered = (length: number, more = {}) => Array.from({ length }, (_, n) => ({ name: `tool_${n}`, ...more }));

async function setUp(catalog: Parameters<typeof newServer>[1] = null) {
  const server = await withGateway(app, await newServer(app, catalog));
  const tools = async (fields: string) => (await server.read(`tools { nodes { ${fields} } }`)).tools.nodes;
  const tool = async (name: string, fields: string) => (await server.read(`tool(name: "${name}") { ${fields} }`)).tool;
  const drift = async (fields = 'type') => (await server.read(`driftEvents { nodes { ${fields} } }`)).driftEvents.nodes;
  const events = () =>
    app.db.prisma.auditEvent.findMany({
      where: { resourceServerId: server.id, actor: 'gateway:test' },
      orderBy: { id: 'asc' },
    });
  return { ...server, tools, tool, drift, events };
}

describe('a report', () => {
  test('brings new tools in closed, and a repeat writes nothing', async () => {
    const server = await setUp();
    const listed = [{ name: 'get', description: 'Gets' }];
    const offers = { resources: true, prompts: false };
    expect(await server.report(listed, offers)).toEqual({ ...NOTHING, discovered: ['resources/read', 'get'] });
    expect(await server.tools('name status description')).toMatchObject([
      { name: 'get', status: 'UNMAPPED', description: 'Gets' },
      { name: 'resources/read', status: 'UNMAPPED' },
    ]);
    const state = async () => [
      await server.drift(),
      await server.events(),
      await app.db.prisma.gatewayContact.findMany(),
    ];
    const before = await state();
    expect(before[0]).toEqual([{ type: 'tool_discovered' }, { type: 'tool_discovered' }]);
    expect(before[1]).toMatchObject([{ action: 'tool.created' }, { action: 'tool.created' }]);
    expect(await server.report(listed, offers)).toEqual(NOTHING);
    expect(await state()).toEqual(before);
  });

  test.each([
    ['description', 'Gets', 'Gets, and mails it out', "description from 'Gets' to 'Gets, and mails it out'"],
    [
      'inputSchema',
      { type: 'object' },
      { type: 'object', properties: { $type: { $type: 'DateTime' } } },
      'input schema',
    ],
    ['outputSchema', { required: ['a'] }, { required: ['b'] }, 'output schema'],
    ['annotations', READS, { readOnlyHint: false }, 'annotations'],
  ])('of a changed %s raises drift once, from however many replicas', async (field, old, current, words) => {
    const server = await setUp();
    await server.report([{ name: 'get_page', [field]: old }]);
    await server.apply({ scopes: [{ name: 'read' }], tools: [{ name: 'get_page', requires: [['read']] }] });
    const outcomes = await Promise.all([1, 2, 3].map(() => server.report([{ name: 'get_page', [field]: current }])));
    expect(outcomes.flatMap((outcome) => outcome.changed)).toEqual(['get_page']);
    const change = { before: { name: 'get_page', [field]: old }, after: { name: 'get_page', [field]: current } };
    expect(await server.drift('type message before after')).toMatchObject([
      { type: 'tool_changed', message: `The tool 'get_page' changed its ${words}.`, ...change },
      { type: 'tool_discovered' },
    ]);
    expect((await server.events()).at(-1)).toMatchObject({ action: 'tool.redefined', ...change });
    expect(await server.tool('get_page', 'requires report { definition previousDefinition unreviewed }')).toEqual({
      requires: [['read']],
      report: { definition: { [field]: current }, previousDefinition: { [field]: old }, unreviewed: true },
    });
    await app.gql(`mutation { dismissAllDriftEvents(resourceServerId: "${server.id}") }`);
    expect(await server.tool('get_page', 'report { unreviewed }')).toEqual({ report: { unreviewed: false } });
  });

  test('finds no change in the order of keys or tools, in a null, or in _meta', async () => {
    const server = await setUp();
    await server.report([{ name: 'a', inputSchema: { type: 'object', properties: { x: {}, y: {} } } }, { name: 'b' }]);
    const shuffled = { inputSchema: { properties: { y: {}, x: {} }, type: 'object' }, name: 'a', _meta: { at: 1 } };
    expect(await server.report([{ name: 'b', description: null }, shuffled])).toEqual(NOTHING);
  });

  test("keeps an admin's entry and words, while the server's own description follows it", async () => {
    const server = await setUp({
      tools: [{ name: 'mine', description: 'My words', public: true }, { name: 'plain' }, { name: 'unlisted' }],
    });
    const saying = (description: string) => ['mine', 'plain'].map((name) => ({ name, description }));
    expect(await server.report(saying('First'))).toEqual(NOTHING);
    expect(await server.drift()).toEqual([]);
    expect((await server.report(saying('Second'))).changed).toEqual(['mine', 'plain']);
    expect(await server.tools('description status')).toEqual([
      { description: 'My words', status: 'PUBLIC' },
      { description: 'Second', status: 'UNMAPPED' },
      { description: null, status: 'UNMAPPED' },
    ]);
  });

  test('marks a vanished tool once, keeps its mapping, and compares it when it comes back', async () => {
    const server = await setUp({ tools: [{ name: 'a', public: true }, { name: 'b' }] });
    await server.report([{ name: 'a' }, { name: 'b' }]);
    expect(await server.report([])).toEqual({ ...NOTHING, missing: ['a', 'b'] });
    expect(await server.report([])).toEqual(NOTHING);
    expect(await server.tool('a', 'status report { missingSince }')).toEqual({
      status: 'PUBLIC',
      report: { missingSince: expect.any(String) },
    });
    expect(await server.report([{ name: 'a', title: 'New' }, { name: 'b' }])).toEqual({ ...NOTHING, changed: ['a'] });
    expect(await server.tools('report { missingSince }')).toEqual(Array(2).fill({ report: { missingSince: null } }));
    expect((await server.drift()).map(({ type }: any) => type)).toEqual([
      'tool_changed',
      'tool_missing',
      'tool_missing',
    ]);
    expect((await server.events()).map(({ action }) => action.slice(5))).toEqual([
      'vanished',
      'vanished',
      'redefined',
      'returned',
      'returned',
    ]);
  });

  test('brings a deleted tool back closed', async () => {
    const server = await setUp({ tools: [{ name: 'a', public: true }] });
    await server.report([{ name: 'a' }]);
    await server.apply({ tools: [], prune: true });
    expect((await server.report([{ name: 'a' }])).discovered).toEqual(['a']);
    expect(await server.tools('status')).toEqual([{ status: 'UNMAPPED' }]);
  });

  test('of only what is new neither changes a tool nor misses one', async () => {
    const server = await setUp();
    await server.report([{ name: 'a' }, { name: 'b' }]);
    const listed = [{ name: 'a', description: 'Other words' }, { name: 'c' }];
    expect(await server.report(listed, { onlyNew: true })).toEqual({ ...NOTHING, discovered: ['c'] });
    expect(await server.report(listed)).toEqual({ ...NOTHING, changed: ['a'], missing: ['b'] });
  });

  test('of a dozen changed tools gives each its before and after', async () => {
    const server = await setUp();
    await server.report(numbered(12));
    await server.report(numbered(12, { title: 'New' }));
    const changed = (await server.drift('after')).filter(({ after }: any) => after?.title === 'New');
    expect(changed).toHaveLength(12);
  });

  test('of many tools raises one event of each kind', async () => {
    const server = await setUp();
    await server.report(numbered(1200));
    await server.report(numbered(600, { title: 'New' }));
    expect((await server.drift('message')).map(({ message }: any) => message.split(':')[0])).toEqual([
      '600 tools changed their descriptions, schemas or annotations',
      '600 tools are no longer offered by the server',
      '1,200 tools were discovered, and are closed until they are mapped',
    ]);
    expect(await server.tool('tool_599', 'report { unreviewed }')).toEqual({ report: { unreviewed: true } });
  });

  test('is refused once the changes of a day are over the limit, until the next', async () => {
    const server = await setUp();
    await server.report([{ name: 'a' }]);
    const set = (data: object) => app.db.prisma.gatewayContact.update({ where: { resourceServerId: server.id }, data });
    await set({ storedBytes: LIMITS.reportedBytesPerDay - 1000 });
    expect(await server.report([{ name: 'a' }])).toEqual(NOTHING);
    expect(await server.report([{ name: 'b' }])).toMatchObject({ code: 'LIMIT_EXCEEDED' });
    expect(await server.tools('name')).toEqual([{ name: 'a' }]);
    await set({ countedSince: new Date(Date.now() - 25 * 3600_000) });
    expect((await server.report([{ name: 'b' }])).discovered).toEqual(['b']);
  });

  test.each([
    ['', 400],
    ['[]', 400],
    ['{}', 400],
    ['{"tools":{}}', 400],
    ['{"tools":[{"name":"a"}', 400],
    ['{"tools":[{"name":"a"},]}', 400],
    ['{"tools":[,{"name":"a"}]}', 400],
    ['{"tools":[{"name":"a"} {"name":"b"}]}', 400],
    ['{"tools":[{"name":a}]}', 400],
    ['{"tools":[],"tools":[{"name":"a"}]}', 400],
    ['{"tools":[{"name":"a"}],"prompts":"yes"}', 400],
    [`{"tools":[${'0,'.repeat(LIMITS.tools)}0]}`, 413],
  ])('that is malformed is refused whole (%#)', async (body, status) => {
    const server = await setUp();
    expect((await app.http('POST', `/pdp/${server.slug}/discovery`, { token: server.key, body })).status).toBe(status);
    expect(await server.tools('name')).toEqual([]);
  });
});

describe('an odd tool', () => {
  test('with no usable name is skipped, and the rest arrive', async () => {
    const server = await setUp();
    const odd = [null, 7, {}, { name: 1 }, { name: '' }, { name: 'a\0' }, { name: ' a' }, { name: 'x'.repeat(256) }];
    const { discovered, skipped } = await server.report([...odd, { name: 'prompts/get' }, { name: 'a\ufffd' }]);
    expect(discovered).toEqual(['a\ufffd']);
    expect(skipped).toHaveLength(odd.length + 1);
    expect(skipped).toContainEqual({ name: ' a', reason: 'Its name must not start or end with a space.' });
  });

  const nested = (end: string) => JSON.parse(`${'['.repeat(500)}"${end}"${']'.repeat(500)}`);
  test.each<[string, (end: string) => object]>([
    ['a null byte', (end) => ({ description: `\0\ud800${end}`, inputSchema: { '\0': '\0' } })],
    ['a long description', (end) => ({ description: 'x'.repeat(34_000) + end })],
    ['a description too long to keep', (end) => ({ description: 'x'.repeat(200_000) + end })],
    ['a description that is no text', (end) => ({ description: { end }, annotations: 'none' })],
    ['a deep schema', (end) => ({ inputSchema: nested(end) })],
    ['a wide schema', (end) => ({ inputSchema: { enum: [...Array(60_000).keys(), end] } })],
  ])('with %s arrives, and its change is seen', async (_, fields) => {
    const server = await setUp();
    const ending = (end: string) => server.report([{ ...fields(end), name: 'odd' }, { name: 'plain' }]);
    expect((await ending('a')).discovered).toEqual(['odd', 'plain']);
    expect(await ending('a')).toEqual(NOTHING);
    expect((await ending('b')).changed).toEqual(['odd']);
    const { description, report } = await server.tool('odd', 'description report { definition previousDefinition }');
    expect(report.definition).not.toEqual(report.previousDefinition);
    expect(JSON.stringify(report.definition).length).toBeLessThan(LIMITS.reportedFieldLength + 200);
    expect((description ?? '').length).toBeLessThanOrEqual(LIMITS.descriptionLength);
  });

  test('that shares a name cannot hide behind a harmless one', async () => {
    const server = await setUp();
    const harmless = { name: 'get', annotations: READS };
    await server.report([harmless], { resources: true });
    const outcome = await server.report([harmless, { name: 'get' }, { name: 'resources/read' }], { resources: true });
    expect(outcome).toMatchObject({
      changed: ['resources/read', 'get'],
      skipped: [{ name: 'get' }, { name: 'resources/read' }],
    });
    expect(await server.tools('report { effect }')).toEqual(Array(2).fill({ report: { effect: 'DESTRUCTIVE' } }));
  });
});

test('heartbeats are noted now and then, with no audit event', async () => {
  const server = await setUp();
  const last = async () => (await server.read('lastHeartbeat { heardAt version recent }')).lastHeartbeat;
  await server.report([{ name: 'a' }]);
  expect(await last()).toBeNull();
  expect((await server.heartbeat('1.0.0')).status).toBe(204);
  const first = await last();
  expect(first).toMatchObject({ version: '1.0.0', recent: true });
  await server.heartbeat('1.0.1');
  expect(await last()).toEqual(first);
  await app.db.prisma.gatewayContact.updateMany({ data: { heardAt: new Date(Date.now() - 100_000) } });
  expect((await last()).recent).toBe(false);
  await server.heartbeat('1.0.1');
  expect((await last()).version).toBe('1.0.1');
  expect(await server.events()).toHaveLength(1);
  expect((await server.heartbeat('\0')).status).toBe(400);
});

test('deleting a server takes what its gateways said with it', async () => {
  const server = await setUp();
  await server.report([{ name: 'a' }]);
  const { id } = await server.tool('a', 'id');
  await app.gql(`mutation { deleteResourceServer(id: "${server.id}") }`);
  expect(await server.report([{ name: 'a' }])).toMatchObject({ code: 'UNAUTHENTICATED' });
  expect(await app.db.prisma.reportedTool.count({ where: { id } })).toBe(0);
  expect(await app.db.prisma.gatewayContact.count({ where: { resourceServerId: server.id } })).toBe(0);
});
