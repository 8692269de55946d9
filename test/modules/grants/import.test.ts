import fc from 'fast-check';
import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { ADMIN, AUDITOR } from '../../support/credentials.js';
import { inHours, passHours } from '../../support/fixtures.js';
import { newServer, type Server, WIKI } from '../../support/scenario.js';

const app = await useApp();

const send = (server: Server, body: string | Uint8Array, query = '', token?: string) =>
  app.http('POST', `${server.rest}/role-bindings/import${query}`, {
    body,
    token,
    headers: { 'content-type': 'text/csv' },
  });
const counts = () => Promise.all([app.db.prisma.user.count(), app.db.prisma.auditEvent.count()]);
const problem = (line: number, message: RegExp) => ({ line, message: expect.stringMatching(message) });

test('one bad row stops all, and every bad row is named', async () => {
  const server = await newServer(app);
  const before = await counts();
  const csv = `email,role,note,expires_at
a@example.com,editor,,
b@example.com,edtior,,
c@example.com,editor,,03/04/2090
d@example.com,editor,${'x'.repeat(2_001)},
A@example.com,editor,other terms,
`;
  const { status, body } = await send(server, csv);
  expect([status, body.applied]).toEqual([422, false]);
  expect(body.problems).toEqual([
    problem(3, /did you mean 'editor'/),
    problem(4, /ambiguous/),
    problem(5, /2,000/),
    problem(6, /line 2/),
  ]);
  expect([await server.bindings(), await counts()]).toEqual([[], before]);
});

test('a refusal that comes after rows were written undoes them', async () => {
  const server = await newServer(app);
  const before = await counts();
  const rows = Array.from({ length: 2_500 }, (_, index) => `late-${index},editor,\n`).join('');
  const { body } = await send(server, `subject,role,starts_at,expires_at\n${rows}last,editor,2091-01-01,2090-01-01\n`);
  expect(body.problems).toEqual([problem(2_502, /not after the start/)]);
  expect([await server.bindings(), await counts()]).toEqual([[], before]);
});

test('a dry run and a repeat write nothing', async () => {
  const server = await newServer(app);
  const csv = 'subject,role,note\nann,EDITOR,rota\nann,editor,rota\nann,viewer,\n';
  const before = await counts();
  expect((await send(server, csv, '?dry_run=true')).body).toMatchObject({ applied: false, created: 2, unchanged: 1 });
  expect(await counts()).toEqual(before);
  expect((await send(server, csv)).body).toMatchObject({ applied: true, created: 2, unchanged: 1 });
  const after = await counts();
  expect((await send(server, csv)).body).toMatchObject({ applied: true, created: 0, updated: 0, unchanged: 3 });
  expect(await counts()).toEqual(after);
});

test('a missing column keeps a value, and an empty cell clears it', async () => {
  const server = await newServer(app);
  await server.add('ann', 'editor', { note: 'rota', expiresAt: '2090-01-01T00:00:00.000Z' });
  expect((await send(server, 'subject,role,note\nann,editor,\n')).body.updated).toBe(1);
  expect(await server.bindings()).toMatchObject([{ note: null, expiresAt: '2090-01-01T00:00:00.000Z' }]);
});

test('a role in another case must be the only one that fits', async () => {
  const server = await newServer(app, { ...WIKI, roles: [...WIKI.roles, { name: 'Editor', scopes: [] }] });
  const { body } = await send(server, 'subject,role\nann,Editor\nbob,EDITOR\n');
  expect(body.problems).toEqual([problem(3, /exact case/)]);
});

test('a row does what addException does, and is refused in the same words', async () => {
  const moments = [undefined, '2001-01-01T00:00:00.000Z', '2090-01-01T00:00:00.000Z'];
  const [byApi, byFile] = [await newServer(app), await newServer(app)];
  for (const server of [byApi, byFile]) await server.setPolicy({ enabled: true });
  for (const role of ['viewer', 'editor']) {
    for (const [startsAt, expiresAt] of moments.flatMap((start) => moments.map((end) => [start, end]))) {
      const subject = `${role} ${startsAt} ${expiresAt}`;
      await byApi.login(subject);
      const refusal = await byApi.add(subject, role, { startsAt, expiresAt }).then(
        () => undefined,
        (error) => error.message,
      );
      const csv = `subject,role,starts_at,expires_at\n${[subject, role, startsAt, expiresAt].join()}`;
      const { problems, skipped } = (await send(byFile, csv)).body;
      // But for one that has ended, which is skipped.
      expect([problems[0]?.message, skipped]).toEqual(/has passed/.test(refusal) ? [undefined, 1] : [refusal, 0]);
      const held = async (server: Server) => (await server.bindings(subject)).map(({ id, ...binding }) => binding);
      expect(await held(byFile)).toEqual(await held(byApi));
    }
  }
});

test('an export of exceptions imports back unchanged, and into another server', async () => {
  const [server, copy] = [await newServer(app), await newServer(app)];
  for (const text of ['=cmd|x', '+1', '-1', '@a', "'=x", ' both ', 'a,"b";=c', 'one\r\ntwo\n- three', '007', 'é😀']) {
    await server.add(text, 'editor', { note: text, startsAt: '2089-01-01T10:00:00.123Z' });
  }
  await server.add({ email: 'Waiting@example.com' }, 'owner', { expiresAt: '2090-01-01T00:00:00Z' });
  const { body: csv } = await app.http('GET', `${server.rest}/role-bindings/export`);
  expect((await send(server, csv, '?time_zone=Asia/Tokyo')).body).toMatchObject({ applied: true, unchanged: 11 });

  await send(copy, csv);
  const held = async (from: Server) => new Set((await from.bindings()).map(({ id, ...binding }) => binding));
  expect(await held(copy)).toEqual(await held(server));
});

test('an exported exception that has expired stays as it is', async () => {
  const server = await newServer(app);
  const { id } = await server.add('ann', 'editor');
  await app.db.prisma.roleBinding.update({ where: { id }, data: { expiresAt: new Date('2001-01-01') } });
  const { body: csv } = await app.http('GET', `${server.rest}/role-bindings/export`);
  expect((await send(server, csv)).body).toMatchObject({ applied: true, unchanged: 1 });
});

test('a file with no expiry column leaves an expired exception as it is, and only an empty cell revives it', async () => {
  const server = await newServer(app);
  await server.add('ann', 'editor', { note: 'cover', expiresAt: inHours(1) });
  await passHours(app, server, 2);
  const expired = await server.bindings();
  expect((await send(server, 'subject,role,note\nann,editor,roster\n')).body).toMatchObject({
    applied: true,
    created: 0,
    updated: 0,
    unchanged: 1,
  });
  expect(await server.bindings()).toEqual(expired);
  await send(server, 'subject,role,expires_at\nann,editor,\n');
  expect(await server.bindings()).toMatchObject([{ expiresAt: null, inForce: true }]);
});

test('a file with no expiry column leaves an expired exception so, and says that', async () => {
  const server = await newServer(app);
  const { id } = await server.add('ann', 'editor');
  await app.db.prisma.roleBinding.update({ where: { id }, data: { expiresAt: new Date('2001-01-01') } });
  const { body } = await send(server, 'subject,role\nann,editor\n');
  expect(body).toMatchObject({ applied: true, unchanged: 1, warnings: [problem(2, /has expired/)] });
});

test('an exported default binding does not become an exception', async () => {
  const server = await newServer(app);
  await server.setPolicy({ enabled: true });
  await server.login('newcomer');
  const { body: csv } = await app.http('GET', `${server.rest}/role-bindings/export`);
  expect((await send(server, csv)).body.problems).toEqual([problem(2, /default policy/)]);
});

test('an auditor, a bad zone and a misspelt option are refused', async () => {
  const server = await newServer(app);
  const csv = 'subject,role\nann,editor\n';
  expect((await send(server, csv, '', AUDITOR)).status).toBe(403);
  expect((await send(server, csv, '?time_zone=Mars')).status).toBe(400);
  expect((await send(server, csv, '?dryrun=true')).status).toBe(400);
  expect(await server.bindings()).toEqual([]);
});

test('any bytes get a report, by REST and by GraphQL', async () => {
  const server = await newServer(app);
  const cell = (...usual: string[]) =>
    fc.oneof(fc.constantFrom(...usual), fc.constantFrom('', '\0', '"', '\\', '\ud800'), fc.string({ unit: 'binary' }));
  const date = cell('2090-01-01', '0000-01-01', '0001-01-01', '9999-12-31T23:59-14:00', '03/04/2090');
  const row = fc.tuple(cell('ann'), cell('a@example.com'), cell('editor'), cell('note'), date, date);
  const table = fc
    .array(row, { maxLength: 2 })
    .map((rows) => `subject,email,role,note,starts,expires\n${rows.join('\n')}`);
  const encoded = fc
    .tuple(table, fc.constantFrom('utf8', 'utf16le', 'latin1'))
    .map(([text, as]) => Buffer.from(text, as));
  const mutation = 'mutation ($input: ImportExceptionsInput!) { importExceptions(input: $input) { applied } }';
  await fc.assert(
    fc.asyncProperty(fc.oneof(fc.uint8Array(), encoded), table, async (bytes, csv) => {
      expect([200, 422]).toContain((await send(server, bytes)).status);
      const { importExceptions } = await app.gql(mutation, { input: { resourceServerId: server.id, csv } });
      expect(importExceptions.applied).toBeTypeOf('boolean');
    }),
    { seed: 1, numRuns: 150 },
  );
});

test('progress comes as JSON lines to whoever asks for them, and the report last', async () => {
  const server = await newServer(app);
  async function lines(id: string, body: string) {
    const reply = await fetch(`${app.url}/authsec/resource-servers/${id}/role-bindings/import`, {
      method: 'POST',
      headers: { authorization: `Bearer ${ADMIN}`, accept: 'application/x-ndjson' },
      body,
    });
    return [
      reply.status,
      ...(await reply.text())
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ];
  }
  const answer = await lines(server.id, 'subject,role\nann,editor\n');
  expect(answer.slice(0, 2)).toEqual([200, { progress: { phase: 'checking', done: 0 } }]);
  expect(answer.at(-1)).toMatchObject({ result: { applied: true, created: 1 } });
  expect(await lines('missing', 'subject,role\nann,editor\n')).toMatchObject([404, { code: 'NOT_FOUND' }]);
});
