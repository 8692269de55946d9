import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { AUDITOR, INTERNAL } from '../../support/credentials.js';
import { newServer } from '../../support/scenario.js';

const app = await useApp();
const server = await newServer(app);
const subjects = Array.from({ length: 1_200 }, (_, index) => `user-${index}`);
await app.http('POST', `${server.rest}/role-bindings/import`, {
  body: `subject,role\n${subjects.map((subject) => `${subject},editor\n`).join('')}`,
});
await server.setPolicy({ enabled: true });
await server.login('ann', { email: 'ann@example.com', emailVerified: true, name: '=HYPERLINK("x")' });

const BINDINGS = `${server.rest}/role-bindings/export`;
const AUDIT = '/authsec/audit-events/export';
const rowsOf = async (path: string) =>
  parse<Record<string, string>>((await app.http('GET', path, { token: AUDITOR })).body, { columns: true });

test('every page of bindings is exported once, by source', async () => {
  const manual = await rowsOf(`${BINDINGS}?source=manual`);
  expect(manual.map((row) => row.subject).sort()).toEqual(subjects.toSorted());
  expect(await rowsOf(`${BINDINGS}?source=default_policy`)).toMatchObject([
    { subject: 'ann', role: 'viewer', name: '\'=HYPERLINK("x")', created_by: 'identity-provider' },
  ]);
});

test.each([
  [`resource_server_id=${server.slug}&action=binding.created`, 1_201],
  ['action=binding.created&actor=identity-provider', 1],
  ['user_id=user-7', 1],
  ['action=binding.created&email=ANN@example.com', 1],
  ['from=2090-01-01T00:00:00Z', 0],
  ['to=2001-01-01T00:00:00Z', 0],
])('the audit log with %s has %i rows', async (query, length) => {
  expect(await rowsOf(`${AUDIT}?${query}`)).toHaveLength(length);
});

test.each([
  [`${BINDINGS}?source=other`, undefined, 400],
  [`${AUDIT}?user=ann`, undefined, 400],
  [`${AUDIT}?from=yesterday`, undefined, 400],
  [`${AUDIT}?actor=%00`, undefined, 400],
  [`${AUDIT}?resource_server_id=nowhere`, undefined, 404],
  ['/authsec/resource-servers/nowhere/role-bindings/export', undefined, 404],
  [BINDINGS, null, 401],
  [AUDIT, null, 401],
  [BINDINGS, INTERNAL, 403],
  [AUDIT, INTERNAL, 403],
])('refusal %# comes before any CSV', async (path, token, status) => {
  expect(await app.http('GET', path, { token })).toMatchObject({ status, body: { error: expect.any(String) } });
});

test('a failure on a later page does not end like a whole file', async () => {
  const { prisma } = app.db;
  const { id, assignmentMetadata } = await prisma.roleBinding.findFirstOrThrow({ orderBy: { id: 'asc' } });
  await prisma.roleBinding.update({ where: { id }, data: { assignmentMetadata: { assigned_at: 'unreadable' } } });
  await expect(app.http('GET', BINDINGS)).rejects.toThrow(/terminated|fetch failed/);
  await prisma.roleBinding.update({ where: { id }, data: { assignmentMetadata: assignmentMetadata! } });
});
