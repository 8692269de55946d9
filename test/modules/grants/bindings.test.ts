import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { enabledServer, held, inHours, outcome, passHours, refusal, someone } from '../../support/fixtures.js';
import { EditException, ImportCsv } from '../../support/mutations.js';
import { auditOf } from '../../support/queries.js';
import { login, newServer, toolCall } from '../../support/scenario.js';

const app = await useApp();
const server = await enabledServer(app);

async function viewer() {
  const { subject } = someone();
  await server.login(subject);
  return subject;
}

describe('rule 7', () => {
  test('enabling needs a default role, and disabling keeps it', async () => {
    const own = await enabledServer(app);
    const needsRole = { code: 'BAD_USER_INPUT', field: 'defaultRoleId' };
    expect(await refusal(own.setPolicy({ defaultRoleId: null }))).toMatchObject(needsRole);
    expect(await refusal(own.setPolicy({ enabled: null }))).toMatchObject({ code: 'BAD_USER_INPUT', field: 'enabled' });
    expect(await own.setPolicy({ enabled: false })).toMatchObject({ enabled: false, defaultRole: { name: 'viewer' } });
    expect(await own.setPolicy({ defaultRoleId: null })).toMatchObject({ defaultRole: null });
    expect(await refusal(own.setPolicy({ enabled: true }))).toMatchObject(needsRole);
  });

  test('a changed or disabled policy leaves every binding as it is', async () => {
    const own = await enabledServer(app);
    await own.login('early');
    const before = await own.bindings('early');
    await own.setPolicy({ defaultRoleId: await own.roleId('editor') });
    expect([await own.login('early'), await own.login('later')]).toEqual([[], ['editor']]);
    await own.setPolicy({ enabled: false });
    expect(await own.login('last')).toEqual([]);
    expect(await own.bindings('early')).toEqual(before);
    expect((await own.access('early')).scopes).toEqual(['read']);
  });
});

describe('rule 8', () => {
  test('a login grants the role of each enabled policy once, and of one enabled later at the next login', async () => {
    const [{ subject }, later] = [someone(), await newServer(app)];
    const first = await login(app, subject);
    expect(first).toMatchObject({
      firstLogin: true,
      granted: [{ role: { name: 'viewer' }, resourceServer: { id: server.id } }],
    });
    expect(await login(app, subject)).toEqual({ firstLogin: false, user: first.user, granted: [] });
    await later.setPolicy({ enabled: true });
    expect(await login(app, subject)).toMatchObject({
      firstLogin: false,
      granted: [{ resourceServer: { id: later.id } }],
    });
  });

  test('a deleted default comes back', async () => {
    const subject = await viewer();
    await server.remove((await server.bindings(subject))[0]!);
    expect(await server.login(subject)).toEqual(['viewer']);
  });

  test('an exception in force prevents the default on its server only, even with no scopes, until it expires', async () => {
    const [{ subject }, other] = [someone(), await enabledServer(app)];
    await server.add(subject, 'blocked', { expiresAt: inHours(1) });
    expect(await server.login(subject)).toEqual([]);
    expect(await held(other, subject)).toEqual(['viewer default']);
    await passHours(app, server, 2);
    expect(await server.login(subject)).toEqual(['viewer']);
  });

  test('an exception that has not started does not prevent it', async () => {
    const { subject } = someone();
    await server.add(subject, 'editor', { startsAt: inHours(1) });
    expect(await server.login(subject)).toEqual(['viewer']);
  });
});

test('rule 9: parallel logins of one user make one row and one event', async () => {
  const { subject } = someone();
  const results = await Promise.all(Array.from({ length: 8 }, () => server.login(subject)));
  expect(results.flat()).toEqual(['viewer']);
  expect(await auditOf(app, { resourceServerId: server.id, user: { subject } })).toMatchObject([
    { action: 'binding.created' },
  ]);
});

describe('rule 10', () => {
  test('scopes are the union over the bindings in force, so two roles can satisfy one alternative', async () => {
    const { subject } = someone();
    await server.add(subject, 'editor');
    await server.add(subject, 'publisher');
    await server.add(subject, 'owner', { startsAt: inHours(1) });
    expect(await server.access(subject)).toEqual({
      scopes: ['publish', 'write'],
      tools: ['about', 'edit_page', 'publish_page'],
    });
  });

  test('a binding counts at its start, and no longer at its expiry', async () => {
    const [{ subject }, startsAt, expiresAt] = [someone(), inHours(1), inHours(2)];
    await server.add(subject, 'editor', { startsAt, expiresAt });
    const justBefore = (moment: string) => new Date(Date.parse(moment) - 1).toISOString();
    const moments = [justBefore(startsAt), startsAt, justBefore(expiresAt), expiresAt];
    const answers = await Promise.all(moments.map((at) => server.access(subject, at)));
    expect(answers.map(({ scopes }) => scopes)).toEqual([[], ['write'], ['write'], []]);
  });

  test('starts and expiries take effect by the clock alone, and the rows stay', async () => {
    const { subject } = someone();
    const turn = new Date(Date.now() + 2000).toISOString();
    await server.add(subject, 'editor', { expiresAt: turn });
    await server.add(subject, 'viewer', { startsAt: turn });
    const may = async (tool: string) =>
      (await app.http('POST', `${server.pdp}/evaluation`, { json: toolCall(subject, tool) })).body.decision;
    expect(await Promise.all([may('edit_page'), may('get_page')])).toEqual([true, false]);
    await sleep(Date.parse(turn) - Date.now() + 5);
    expect(await Promise.all([may('edit_page'), may('get_page')])).toEqual([false, true]);
    expect(await server.bindings(subject)).toMatchObject([{ inForce: true }, { inForce: false }]);
  });

  test('an expiry must be in the future, and after the start', async () => {
    const moment = inHours(1);
    for (const terms of [{ expiresAt: inHours(-1) }, { startsAt: moment, expiresAt: moment }]) {
      expect(await refusal(server.add('ann', 'editor', terms))).toMatchObject({
        code: 'BAD_USER_INPUT',
        field: 'expiresAt',
      });
    }
  });
});

describe('rule 11', () => {
  test.each([false, true])(
    'an exception for the default role turns that row manual (replaceDefault: %s)',
    async (replaceDefault) => {
      const subject = await viewer();
      const [{ id }] = (await server.bindings(subject)) as [any];
      expect(await server.add(subject, 'viewer', { note: 'Stays', replaceDefault })).toMatchObject({
        id,
        createdBy: 'admin-1',
        note: 'Stays',
      });
      expect(await held(server, subject)).toEqual(['viewer manual']);
      expect(await outcome(server.add(subject, 'viewer'))).toBe('CONFLICT');
    },
  );

  test("an exception that takes the default's place cannot start later", async () => {
    const subject = await viewer();
    for (const [role, replaceDefault] of [
      ['viewer', false],
      ['blocked', true],
    ] as const) {
      expect(await refusal(server.add(subject, role, { startsAt: inHours(1), replaceDefault }))).toMatchObject({
        code: 'BAD_USER_INPUT',
        field: 'startsAt',
      });
    }
    expect(await held(server, subject)).toEqual(['viewer default']);
  });

  test('an expired row is replaced, by an exception or by a login', async () => {
    const [one, two] = [someone().subject, someone().subject];
    for (const subject of [one, two]) await server.add(subject, 'viewer', { note: 'Old', expiresAt: inHours(1) });
    await passHours(app, server, 2);
    await server.add(one, 'viewer');
    await server.login(two);
    const fresh = { note: null, expiresAt: null, inForce: true };
    expect(await server.bindings(one)).toMatchObject([{ ...fresh, source: 'MANUAL_ADMIN' }]);
    expect(await server.bindings(two)).toMatchObject([{ ...fresh, source: 'DEFAULT_POLICY' }]);
  });

  test('a scheduled row never is', async () => {
    const { subject } = someone();
    const scheduled = await server.add(subject, 'viewer', { startsAt: inHours(1) });
    expect(await outcome(server.add(subject, 'viewer'))).toBe('CONFLICT');
    expect(await server.login(subject)).toEqual([]);
    expect(await server.bindings(subject)).toEqual([scheduled]);
  });

  test('replaceDefault blocks a user in one step, on that server only, and a login does not undo it', async () => {
    const other = await enabledServer(app);
    const subject = await viewer();
    await server.add(subject, 'blocked', { replaceDefault: true });
    await server.login(subject);
    expect([await held(server, subject), await held(other, subject)]).toEqual([['blocked manual'], ['viewer default']]);
    expect(await server.access(subject)).toEqual({ scopes: [], tools: ['about'] });
  });

  test('replaceDefault leaves other exceptions, and the default too when it is refused', async () => {
    const subject = await viewer();
    await server.add(subject, 'editor');
    expect(await outcome(server.add(subject, 'editor', { replaceDefault: true }))).toBe('CONFLICT');
    expect(await held(server, subject)).toEqual(['editor manual', 'viewer default']);
    await server.add(subject, 'publisher', { replaceDefault: true });
    expect(await held(server, subject)).toEqual(['editor manual', 'publisher manual']);
  });

  test('an update keeps what it leaves out and clears what is null, and is for exceptions only', async () => {
    const [subject, startsAt, expiresAt] = [await viewer(), inHours(1), inHours(2)];
    const [byDefault] = await server.bindings(subject);
    const { id } = await server.add(subject, 'editor', { note: 'Cover', startsAt, expiresAt });
    const edit = async (patch: object) => (await app.gql(EditException, { input: { id, ...patch } })).updateException;
    expect(await outcome(edit({ startsAt: inHours(3) }))).toBe('BAD_USER_INPUT');
    expect(await edit({ startsAt: null })).toMatchObject({
      id,
      note: 'Cover',
      startsAt: null,
      expiresAt,
      inForce: true,
    });
    await passHours(app, server, 3);
    expect(await edit({ note: null })).toMatchObject({ note: null, inForce: false });
    expect(await edit({ expiresAt: null })).toMatchObject({ expiresAt: null, inForce: true });
    expect(await outcome(edit({ id: byDefault!.id, expiresAt }))).toBe('BAD_USER_INPUT');
  });
});

describe("rule 11: replaceDefault holds for the exception's life", () => {
  const edit = (id: string, terms: object) => app.gql(EditException, { input: { id, ...terms } });
  const importRow = async (subject: string, column: string, date: string) =>
    (await app.gql(ImportCsv, { id: server.id, csv: `subject,role,${column}\n${subject},blocked,${date}` }))
      .importExceptions;

  /** Lets a block run out, after which a login grants the default. */
  async function lapse(subject: string) {
    await passHours(app, server, 2);
    expect(await server.login(subject)).toEqual(['viewer']);
  }

  test('an extension removes the default again, on that server only, and a new note does not', async () => {
    const [{ subject }, other] = [someone(), await enabledServer(app)];
    const { id } = await server.add(subject, 'blocked', { replaceDefault: true, expiresAt: inHours(1) });
    await lapse(subject);
    await edit(id, { note: 'Ended' });
    expect(await held(server, subject)).toEqual(['blocked manual', 'viewer default']);
    await edit(id, { expiresAt: inHours(1) });
    expect([await held(server, subject), await held(other, subject)]).toEqual([['blocked manual'], ['viewer default']]);
  });

  test('so does each import that renews it', async () => {
    const { subject } = someone();
    await server.add(subject, 'blocked', { replaceDefault: true, expiresAt: inHours(1) });
    for (const renewal of [1, 2]) {
      await lapse(subject);
      await importRow(subject, 'expires_at', inHours(1));
      expect(await held(server, subject), `renewal ${renewal}`).toEqual(['blocked manual']);
    }
  });

  test('a future start is refused, in an update and in an import', async () => {
    const { subject } = someone();
    const block = await server.add(subject, 'blocked', { replaceDefault: true });
    expect(await refusal(edit(block.id, { startsAt: inHours(1) }))).toMatchObject({
      code: 'BAD_USER_INPUT',
      field: 'startsAt',
    });
    expect(await importRow(subject, 'starts_at', inHours(1))).toMatchObject({
      applied: false,
      problems: [{ line: 2 }],
    });
    expect(await server.bindings(subject)).toEqual([block]);
  });

  test("it lasts when a waiting exception joins the user's own", async () => {
    const { subject, email, verified } = someone();
    await server.add(subject, 'blocked', { expiresAt: inHours(1) });
    await server.add({ email }, 'blocked', { replaceDefault: true, expiresAt: inHours(1) });
    await server.login(subject, verified);
    const [joined] = await server.bindings(subject);
    await lapse(subject);
    await edit(joined!.id, { expiresAt: null });
    expect(await held(server, subject)).toEqual(['blocked manual']);
  });
});

test('rule 12: removal deletes the row, and the audit log keeps what it was', async () => {
  const [{ subject }, expiresAt] = [someone(), inHours(1)];
  const binding = await server.add(subject, 'editor', { note: 'Cover', expiresAt });
  await server.remove(binding);
  expect(await app.db.prisma.roleBinding.count({ where: { id: binding.id } })).toBe(0);
  expect(await outcome(server.remove(binding))).toBe('NOT_FOUND');
  expect(await auditOf(app, { user: { subject }, action: 'binding.removed' })).toMatchObject([
    {
      before: { id: binding.id, role: 'editor', source: 'manual', createdBy: 'admin-1', note: 'Cover', expiresAt },
      after: null,
    },
  ]);
});

test("an exception's version rises with each edit, and a stale one is refused", async () => {
  const { id } = await (await newServer(app)).add('versioned', 'editor');
  const edit = async (note: string, expectedVersion: number) =>
    (
      await app.gql('mutation ($input: UpdateExceptionInput!) { updateException(input: $input) { version } }', {
        input: { id, note, expectedVersion },
      })
    ).updateException.version;
  expect([await edit('first', 1), await edit('first', 2)]).toEqual([2, 2]);
  await expect(edit('second', 1)).rejects.toMatchObject({ code: 'CONFLICT' });
});
