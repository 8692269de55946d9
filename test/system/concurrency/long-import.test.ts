import { expect, onTestFinished, test, vi } from 'vitest';
import { conflict } from '../../../src/platform/errors.js';
import { useApp } from '../../support/app.js';
import { ADMIN } from '../../support/credentials.js';
import { enabledServer, held, inHours, passHours, refusal, someone } from '../../support/fixtures.js';
import { eventually, times } from '../../support/load.js';
import { DeleteRole, ImportCsv } from '../../support/mutations.js';
import { tokenScopesOf } from '../../support/queries.js';
import { newServer, type Server, toolCall } from '../../support/scenario.js';
import { POSTGRES_URL } from '../../support/storage.js';

const app = await useApp();

/** Stops the next import until `release`: once it is staged, or in its real transaction once its work is done or refused. */
function holdImport(when: 'staged' | 'written') {
  const { transaction } = app.db;
  let release!: (failure?: Error) => void;
  const released = new Promise<void>(
    (resolve, reject) => (release = (failure) => (failure ? reject(failure) : resolve())),
  );
  const state = { written: 0, isHeld: false, release };
  const spy = vi.spyOn(app.db, 'transaction').mockImplementation(async (work, options) => {
    if (options?.lane !== 'import') return transaction(work, options);
    if (when === 'staged') await ((state.isHeld = true), released);
    return transaction(async (tx) => {
      const before = await tx.roleBinding.count();
      try {
        return await work(tx);
      } finally {
        Object.assign(state, { written: (await tx.roleBinding.count()) - before, isHeld: true });
        await released;
      }
    }, options);
  });
  onTestFinished(() => (release(), spy.mockRestore()));
  return state;
}

const importRows = (server: Server, rows: string[]) => app.gql(ImportCsv, { id: server.id, csv: rows.join('\n') });

test.each(['commits', 'rolls back'])(
  'rule 18: decisions go on during an import that %s, and see none of it before',
  async (ending) => {
    const server = await enabledServer(app);
    const { secret: token } = await server.createKey();
    const [added, renewed, postponed, converted] = ['added', 'renewed', 'postponed', 'converted'].map(
      (name) => `${name}-${server.slug}`,
    ) as [string, string, string, string];
    await server.add(renewed, 'editor', { expiresAt: inHours(1) });
    await passHours(app, server, 2);
    await server.add(postponed, 'editor');
    await server.login(converted);
    const rows = [
      'subject,role,starts_at,expires_at',
      `${added},editor,,`,
      `${renewed},editor,,`,
      `${postponed},editor,2090-01-01,`,
      `${converted},viewer,,`,
      ...times(1200, (index) => `filler-${index},editor,,`),
    ];

    const evaluations = [
      toolCall(added, 'edit_page'),
      toolCall(renewed, 'edit_page'),
      toolCall(postponed, 'edit_page'),
      toolCall(converted, 'get_page'),
    ];
    const decide = async () =>
      (await app.http('POST', `${server.pdp}/evaluations`, { token, json: { evaluations } })).body.evaluations.map(
        (item: any) => item.decision,
      );
    const BEFORE = [false, false, true, true];

    const transaction = holdImport('written');
    const report = refusal(importRows(server, rows));
    let answeredMeanwhile = 0;
    for (; !transaction.isHeld; answeredMeanwhile++) expect(await decide()).toEqual(BEFORE);
    expect(answeredMeanwhile).toBeGreaterThan(3);
    expect(transaction.written).toBeGreaterThan(900);
    expect(await decide()).toEqual(BEFORE);
    expect(
      (await tokenScopesOf(app, { resourceServerId: server.id, subject: added, consentedScopes: ['write'] })).granted,
    ).toEqual([]);
    expect(await server.login(converted)).toEqual([]);
    expect((await app.http('GET', '/readyz')).status).toBe(200);

    transaction.release(ending === 'commits' ? undefined : conflict('Undone.'));
    expect((await report).code).toBe(ending === 'commits' ? 'not refused' : 'CONFLICT');
    expect(await decide()).toEqual(ending === 'commits' ? [true, true, false, true] : BEFORE);
  },
);

test('a staged import holds nothing, and takes in what happened before it is applied', async () => {
  const [server, hire, known] = [await enabledServer(app), someone(), someone()];
  const staged = holdImport('staged');
  const report = importRows(server, ['subject,email,role', `,${hire.email},editor`, `${known.subject},,editor`]);
  await eventually(() => staged.isHeld);
  await server.login(hire.subject, hire.verified);
  await server.add(known.subject, 'editor');
  staged.release();
  expect((await report).importExceptions).toMatchObject({ applied: true, created: 1 });
  expect(await held(server, hire.subject)).toEqual(['editor manual', 'viewer default']);
});

test.each([
  [
    'a login makes a row wrong',
    (server: Server, subject: string) => server.login(subject),
    /Line 1203: .*must start now/,
  ],
  [
    'its role is deleted',
    async (server: Server) => app.gql(DeleteRole, { id: await server.roleId('editor') }),
    /Line 2: the role 'editor' was deleted/,
  ],
])('an import is a conflict, and writes nothing, when %s after it was checked', async (_, meanwhile, message) => {
  const [server, { subject }] = [await enabledServer(app), someone()];
  const staged = holdImport('staged');
  const rows = [
    'subject,role,starts_at',
    ...times(1201, (n) => `${subject}-${n},editor,`),
    `${subject},viewer,2090-01-01`,
  ];
  const report = refusal(importRows(server, rows));
  await eventually(() => staged.isHeld);
  await meanwhile(server, subject);
  staged.release();
  expect(await report).toMatchObject({ code: 'CONFLICT', message: expect.stringMatching(message) });
  expect(await app.db.prisma.user.count({ where: { subject: { startsWith: `${subject}-` } } })).toBe(0);
});

test('an import whose client has left is not applied', async () => {
  const [server, { subject }, leaving] = [await newServer(app), someone(), new AbortController()];
  const staged = holdImport('staged');
  const reply = fetch(`${app.url}${server.rest}/role-bindings/import`, {
    method: 'POST',
    headers: { authorization: `Bearer ${ADMIN}` },
    body: `subject,role\n${subject},editor`,
    signal: leaving.signal,
  });
  await eventually(() => staged.isHeld);
  const { calls, settledResults } = vi.mocked(app.db.transaction).mock;
  leaving.abort();
  await expect(reply).rejects.toThrow();
  await eventually(() => calls[0]![1]!.signal!.aborted);
  staged.release();
  await eventually(() => settledResults[0]?.type === 'rejected');
  expect(await server.bindings()).toEqual([]);
});

test.runIf(POSTGRES_URL)('only the users in an import wait for it, and only on its server or to log in', async () => {
  const [server, other] = [await enabledServer(app), await enabledServer(app)];
  const inFile = times(30, someone);
  const revoked = await other.add(inFile[0]!.subject, 'editor');
  const bystander = await server.add(someone().subject, 'editor');
  const sameServer = await server.add(inFile[1]!.subject, 'publisher');
  const transaction = holdImport('written');
  const report = importRows(server, ['subject,role', ...inFile.map(({ subject }) => `${subject},editor`)]);
  await eventually(() => transaction.isHeld);

  let ended = 0;
  const waiting = [...inFile.map(({ subject }) => server.login(subject)), server.remove(sameServer)];
  for (const call of waiting) void call.finally(() => ended++);
  await other.setPolicy({ defaultRoleId: await other.roleId('blocked') });
  await other.remove(revoked);
  await server.remove(bystander);
  expect(await server.login(someone().subject)).toEqual(['viewer']);
  expect(await held(other, inFile[0]!.subject)).toEqual([]);
  expect(ended).toBe(0);

  transaction.release();
  expect((await report).importExceptions.created).toBe(30);
  expect((await Promise.all(waiting)).slice(0, 30).flat()).toEqual([]);
});

test.runIf(POSTGRES_URL)('a follower of the audit log misses nothing of an import that commits late', async () => {
  const server = await newServer(app);
  async function follow(after: string) {
    const { body, headers } = await app.http(
      'GET',
      `/authsec/audit-events/export?resource_server_id=${server.id}&after=${after}`,
    );
    return { subjects: body.match(/(early|late|later)-user/g) ?? [], cursor: headers.get('grantline-cursor')! };
  }
  const transaction = holdImport('written');
  const report = importRows(server, ['subject,role', 'late-user,editor']);
  await eventually(() => transaction.isHeld);
  await server.add('early-user', 'editor');
  const first = await follow('');
  await server.add('later-user', 'editor');
  transaction.release();
  await report;
  expect([first.subjects, (await follow(first.cursor)).subjects]).toEqual([
    ['early-user'],
    ['later-user', 'late-user'],
  ]);
});
