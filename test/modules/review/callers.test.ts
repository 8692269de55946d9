import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { newServer } from '../../support/scenario.js';

const app = await useApp();
const server = await newServer(app);
const numbers = Array.from({ length: 2_600 }, (_, n) => n);
// Dense at first, then a gap longer than one span of users, then holders of whom few have both roles.
const isEditor = (n: number) => n < 700 || n > 1_900;
const isPublisher = (n: number) => n % 97 === 0;
const idOf = `('01000000' || lpad(to_hex(n), 24, '0'))::uuid`;
await app.db.prisma.$executeRawUnsafe(
  `INSERT INTO users (id, subject, search_text, created_at) SELECT ${idOf}, n, n, now() FROM unnest($1::int[]) n`,
  numbers,
);
for (const [role, holds] of Object.entries({ editor: isEditor, publisher: isPublisher })) {
  await app.db.prisma.$executeRawUnsafe(
    `INSERT INTO role_bindings (id, user_id, role_id, resource_server_id, assignment_source, assignment_metadata, valid_from)
     SELECT gen_random_uuid(), ${idOf}, $2::uuid, $3::uuid, 'manual', '{}', now() FROM unnest($1::int[]) n`,
    numbers.filter(holds),
    await server.roleId(role),
    server.id,
  );
}

async function everyone(query: (page: string) => string, subjectOf: string) {
  const [subjects, totals]: [number[], Set<number>] = [[], new Set()];
  for (let after = null, more = true; more;) {
    const page = `first: 500, after: ${JSON.stringify(after)}) { totalCount pageInfo { hasNextPage endCursor } nodes { ${subjectOf} } }`;
    const { list } = (await app.gql(query(page))).root;
    subjects.push(...list.nodes.map((node: any) => Number((node.user ?? node).subject)));
    totals.add(list.totalCount);
    ({ hasNextPage: more, endCursor: after } = list.pageInfo);
  }
  expect([...totals]).toEqual([subjects.length]);
  return subjects;
}

const callers = (tool: string) => (page: string) =>
  `{ root: resourceServer(id: "${server.id}") { list: toolCallers(tool: "${tool}", ${page} } }`;

test.each([
  ['about', () => true],
  ['edit_page', isEditor],
  ['publish_page', (n: number) => isEditor(n) && isPublisher(n)],
  ['get_page', () => false],
])('the pages of who may call %s have each user once, in order', async (tool, may) => {
  expect(await everyone(callers(tool), 'subject')).toEqual(numbers.filter(may));
});

test('so have the pages of whom a change affects', async () => {
  const change = `{ deleteRole: "${await server.roleId('editor')}" }`;
  const people = (page: string) =>
    `{ root: changeImpact(resourceServerId: "${server.id}", change: ${change}) { list: people(${page} } }`;
  expect(await everyone(people, 'user { subject }')).toEqual(numbers.filter(isEditor));
});

test('callers are counted only when the count is asked for', async () => {
  async function statements(field: string) {
    const before = app.db.statementCount();
    await app.gql(callers('edit_page')(`first: 5) { ${field} }`));
    return app.db.statementCount() - before;
  }
  expect(await statements('totalCount')).toBe((await statements('nodes { id }')) + 1);
});
