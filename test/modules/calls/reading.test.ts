import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runs } from '../../properties/arbitraries.js';
import { useApp } from '../../support/app.js';
import { DAY, HOUR, logCalls, readServer } from '../../support/calls.js';
import { someone } from '../../support/fixtures.js';
import { DeleteServer } from '../../support/mutations.js';
import { newServer } from '../../support/scenario.js';

const app = await useApp();
const MIDNIGHT = Math.floor(Date.now() / DAY) * DAY;
const iso = (at: number) => new Date(at).toISOString();

// Few moments, so that calls share them, and many fall on the edge of an hour.
const moment = fc
  .tuple(fc.integer({ min: 1, max: 5 }), fc.constantFrom(0, 0, -1, 1, HOUR / 2))
  .map(([hours, offset]) => MIDNIGHT - hours * HOUR + offset);
const [subject, tool] = [fc.constantFrom('ann', 'bob'), fc.constantFrom('get_page', 'edit_page', 'rare')];
const call = fc.record({ at: moment, subject, tool, outcome: fc.constantFrom('allowed', 'observed', 'refused') });
const seldom = <Value>(value: fc.Arbitrary<Value>) => fc.oneof({ weight: 2, arbitrary: fc.constant(undefined) }, value);
const filters = fc.record({
  subject: seldom(subject),
  tool: seldom(tool),
  allowed: seldom(fc.boolean()),
  observed: seldom(fc.boolean()),
  from: seldom(moment),
  to: seldom(moment),
});

const PAGE = `query ($id: ID!, $after: String, $user: UserRef, $tool: String, $allowed: Boolean, $observed: Boolean, $from: DateTime, $to: DateTime) {
  resourceServer(id: $id) { calls(first: 7, after: $after, user: $user, tool: $tool, allowed: $allowed, observed: $observed, from: $from, to: $to) {
    totalCount pageInfo { hasNextPage endCursor } nodes { clientId } } } }`;

test('any filter pages through exactly the calls that pass it, newest first, and counts them', async () => {
  const [server, other] = [await newServer(app, null), await newServer(app, null)];
  const calls = fc.sample(call, { seed: 7, numRuns: 60 }).map((one, index) => ({ ...one, clientId: String(index) }));
  for (const part of [calls.slice(0, 30), calls.slice(30)])
    for (const on of [server, other]) await logCalls(app, on, part);
  let found = 0;
  await fc.assert(
    fc.asyncProperty(filters, async ({ subject, tool, allowed, observed, from, to }) => {
      const expected = calls
        .filter((one) => (subject ?? one.subject) === one.subject && (tool ?? one.tool) === one.tool)
        .filter(({ outcome }) => allowed !== (outcome === 'refused') && observed !== (outcome !== 'observed'))
        .filter(({ at }) => at >= (from ?? 0) && at < (to ?? Infinity))
        .sort((a, b) => b.at - a.at || +b.clientId - +a.clientId);
      const asked = {
        id: server.id,
        user: subject && { subject },
        tool,
        allowed,
        observed,
        from: from && iso(from),
        to: to && iso(to),
      };
      const seen = [];
      for (let after, more = true; more;) {
        const page: any = (await app.gql(PAGE, { ...asked, after })).resourceServer.calls;
        expect(page.totalCount).toBe(expected.length);
        seen.push(...page.nodes);
        ({ hasNextPage: more, endCursor: after } = page.pageInfo);
      }
      expect(seen).toEqual(expected.map(({ clientId }) => ({ clientId })));
      found += seen.length;
    }),
    runs(40),
  );
  expect(found).toBeGreaterThan(100);
});

test('a summary counts each hour, and ranks the tools and users that were denied', async () => {
  const [server, { subject }] = [await newServer(app), someone()];
  await server.login(subject, { name: 'Known' });
  const yesterday = MIDNIGHT - DAY;
  await logCalls(app, server, [
    { at: yesterday - 1, outcome: 'refused', tool: 'before' },
    { at: yesterday },
    { at: yesterday + 5, outcome: 'refused', tool: 'edit_page', subject },
    { at: MIDNIGHT, outcome: 'observed', tool: 'edit_page', subject },
    { at: MIDNIGHT, outcome: 'refused', tool: 'get_page' },
  ]);
  const { callSummary, tools } = await readServer(
    app,
    server,
    `callSummary(days: 1) { from allowed observed refused hours { start allowed observed refused }
      deniedTools { nodes { tool observed refused } } deniedUsers(first: 1) { totalCount nodes { user { name } observed refused } } }
     tools(search: "t_page") { nodes { name lastUsedAt } }`,
  );
  expect(callSummary).toEqual({
    from: iso(yesterday),
    allowed: 1,
    observed: 1,
    refused: 2,
    hours: [
      { start: iso(yesterday), allowed: 1, observed: 0, refused: 1 },
      { start: iso(MIDNIGHT), allowed: 0, observed: 1, refused: 1 },
    ],
    deniedTools: {
      nodes: [
        { tool: 'edit_page', observed: 1, refused: 1 },
        { tool: 'get_page', observed: 0, refused: 1 },
      ],
    },
    deniedUsers: { totalCount: 2, nodes: [{ user: { name: 'Known' }, observed: 1, refused: 1 }] },
  });
  expect(tools.nodes).toEqual([
    { name: 'edit_page', lastUsedAt: iso(MIDNIGHT) },
    { name: 'get_page', lastUsedAt: iso(yesterday) },
  ]);
});

test("a user's calls are those on every server that still exists, and are found by address too", async () => {
  const [{ subject, email, verified }, ...servers] = [
    someone(),
    await newServer(app),
    await newServer(app),
    await newServer(app),
  ];
  await servers[0]!.login(subject, verified);
  for (const server of servers) await logCalls(app, server, [{ subject }, { subject: 'other' }]);
  await app.gql(DeleteServer, { id: servers[1]!.id });
  const { user } = await app.gql(
    `{ user(ref: { subject: "${subject}" }) { calls { totalCount nodes { resourceServer { id } } } } }`,
  );
  expect(user.calls).toEqual({
    totalCount: 2,
    nodes: [servers[2]!, servers[0]!].map(({ id }) => ({ resourceServer: { id } })),
  });
  const byAddress = `own: calls(user: { email: "${email}" }) { totalCount } none: calls(user: { email: "no@mail.example" }) { totalCount }`;
  expect(await readServer(app, servers[0]!, byAddress)).toEqual({ own: { totalCount: 1 }, none: { totalCount: 0 } });
  await logCalls(app, servers[0]!, [{ subject: 'no@mail.example' }]);
  expect((await readServer(app, servers[0]!, byAddress)).none, 'a subject that is an address').toEqual({
    totalCount: 1,
  });
  expect(await app.db.prisma.call.count({ where: { resourceServerId: servers[1]!.id } })).toBe(0);
});

test('a follower gets each call once, even one that is written late, and a spreadsheet gets text', async () => {
  const server = await newServer(app, null);
  const follow = async (after: string, format = 'jsonl') => {
    const query = new URLSearchParams({ resource_server_id: server.slug, after, format });
    const { status, headers, body } = await app.http('GET', `/authsec/calls/export?${query}`);
    return { status, cursor: headers.get('grantline-cursor')!, lines: String(body).split('\n').filter(Boolean) };
  };
  await logCalls(app, server, [{ at: MIDNIGHT, tool: '=1+1', outcome: 'observed' }]);
  const first = await follow('');
  expect(first.lines.map((line: string) => JSON.parse(line))).toEqual([
    {
      id: first.cursor,
      occurred_at: iso(MIDNIGHT),
      resource_server: server.slug,
      subject: 'ann',
      client_id: null,
      tool: '=1+1',
      allowed: true,
      observed: true,
      reason: 'ROLE_LACKS_SCOPE',
    },
  ]);
  expect((await follow('', 'csv')).lines[1]).toContain(",ann,,'=1+1,true,true,");
  await logCalls(app, server, [{ at: MIDNIGHT - HOUR, tool: 'late' }]);
  const second = await follow(first.cursor);
  expect(second.lines).toEqual([expect.stringContaining('"late"')]);
  expect(await follow(second.cursor)).toEqual({ ...second, lines: [] });
  expect((await follow(`${second.cursor}0`)).status).toBe(400);
});

test('a follower who has yet to read calls that are past their time is refused, even before they are deleted', async () => {
  const server = await newServer(app, null);
  const follow = (after: string | null) => app.http('GET', `/authsec/calls/export?after=${after}`);
  await logCalls(app, server, [{}]);
  const cursor = (await follow('')).headers.get('grantline-cursor');
  await logCalls(app, server, [{ at: MIDNIGHT - 40 * DAY }, {}]);
  expect(await follow(cursor)).toMatchObject({ status: 400, body: { error: expect.stringMatching(/their time/) } });
  expect((await follow(String(Number(cursor) + 1))).status).toBe(200);
});
