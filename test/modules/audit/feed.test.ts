import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { refusal } from '../../support/fixtures.js';
import { times } from '../../support/load.js';
import { ImportCsv } from '../../support/mutations.js';
import { newServer } from '../../support/scenario.js';

const app = await useApp();

const FEED = `query ($first: Int, $after: String, $server: ID, $action: String) {
  auditFeed(first: $first, after: $after, resourceServerId: $server, action: $action) { cursor hasNextPage nodes { id user { subject } } } }`;

async function follow(variables: object, after?: string) {
  const events = [];
  for (;;) {
    const { auditFeed: page } = await app.gql(FEED, { ...variables, after });
    events.push(...page.nodes);
    after = page.cursor;
    if (!page.hasNextPage) return { events, cursor: page.cursor };
  }
}

test('the feed gives every event once, in order, whatever the size of its pages', async () => {
  const server = await newServer(app);
  const subjects = times(1100, (n) => `u${n}`);
  await app.gql(ImportCsv, {
    id: server.id,
    csv: `subject,role\n${subjects.map((name) => `${name},editor`).join('\n')}`,
  });
  await server.add('last', 'viewer');
  const all = await follow({ first: 500 });
  expect(new Set(all.events.map(({ id }) => id)).size).toBe(await app.db.prisma.auditEvent.count());
  expect((await follow({ first: 333 })).events).toEqual(all.events);

  const filter = { first: 400, server: server.slug, action: 'binding.created' };
  expect((await follow(filter)).events.map(({ user }) => user.subject)).toEqual([...subjects, 'last']);
  expect(await follow(filter, all.cursor)).toEqual({ events: [], cursor: all.cursor });
  await server.add('later', 'viewer');
  expect((await follow(filter, all.cursor)).events).toMatchObject([{ user: { subject: 'later' } }]);
});

test('a cursor that the feed cannot have given is refused, as is one beside a time', async () => {
  for (const after of ['yesterday', '99999999.1'])
    expect(await refusal(app.gql(FEED, { after }))).toMatchObject({ code: 'BAD_USER_INPUT', field: 'after' });
  const { status } = await app.http('GET', '/authsec/audit-events/export?after=&from=2020-01-01T00:00:00Z');
  expect(status).toBe(400);
});
