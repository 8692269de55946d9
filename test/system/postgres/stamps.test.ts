import pg from 'pg';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { STANDINGS } from '../../../src/modules/decisions/standings/snapshot.js';
import { stampedReader } from '../../../src/modules/decisions/standings/stamped.js';
import { serverKey } from '../../../src/modules/servers/rules.js';
import { startApp } from '../../support/app.js';
import { suspend } from '../../support/people.js';
import { newServer, toolCall } from '../../support/scenario.js';
import { POSTGRES_URL, runSql } from '../../support/storage.js';
import { closeGate } from '../concurrency/gate.js';

describe.runIf(POSTGRES_URL)('what a replica keeps between decisions', async () => {
  if (!POSTGRES_URL) return;
  const app = await startApp();
  afterAll(app.stop);
  const url = app.storage.env.DATABASE_URL!;

  /** A server on which `subject` may edit. `reason` asks twice, so that the next answer could come from memory. */
  async function editing(subject: string) {
    const server = await newServer(app);
    const binding = await server.add(subject, 'editor');
    const { secret: token } = await server.createKey();
    async function ask() {
      const { status, body } = await app.http('POST', `${server.pdp}/evaluation`, {
        token,
        json: toolCall(subject, 'edit_page'),
      });
      return body.context?.reason ?? status;
    }
    async function reason() {
      const first = await ask();
      await ask();
      return first;
    }
    return { server, binding, reason };
  }

  test('every table that a decision reads changes the stamp', async () => {
    const [plan] = await runSql(url, `EXPLAIN (FORMAT JSON) ${STANDINGS.text}`, ['[]']);
    const read = [...JSON.stringify(plan).matchAll(/"Relation Name":"(\w+)"/g)].map(([, table]) => table);
    const watched = await runSql(
      url,
      `SELECT tgrelid::regclass::text AS name FROM pg_trigger WHERE tgfoid = 'stamp_access'::regproc AND tgenabled = 'A'
       GROUP BY tgrelid HAVING count(*) = 2`,
    );
    expect(new Set(read)).toEqual(new Set(['access_stamps', ...watched.map(({ name }) => name)]));
  });

  test('a repeated decision reads no grant, even after a login or a write that changes none', async () => {
    const { server, reason } = await editing('ann');
    await server.login('ann', { groups: ['staff'] });
    expect(await reason()).toBe('ALLOWED');
    await server.login('ann', { groups: ['staff'], name: 'Ann' });
    await runSql(url, 'DELETE FROM role_bindings WHERE false');
    await closeGate(app, 'LOCK TABLE role_bindings');
    expect(await reason()).toBe('ALLOWED');
  });

  test("a change of one user's access makes nobody else be read again", async () => {
    const { server, reason } = await editing('amy');
    await server.setPolicy({ enabled: true, defaultRoleId: await server.roleId('viewer') });
    await server.addRule('night-shift', 'publisher');
    const binding = await server.add('other', 'editor');
    const read = stampedReader(app.db);
    const question = { server: serverKey(server.slug), keyHash: undefined, subjects: ['amy'] };
    const reads = vi.spyOn(app.db, 'read');
    onTestFinished(() => reads.mockRestore());
    await read(question);
    for (const change of [
      () => server.login('newcomer', { groups: ['night-shift', 'staff'] }),
      () => server.login('newcomer', { groups: [] }),
      () => server.add({ email: 'not.yet@example.com' }, 'editor'),
      () => server.add('newcomer', 'editor', { replaceDefault: true }),
      () => server.remove(binding),
      () => suspend(app, 'other'),
    ]) {
      await change();
      reads.mockClear();
      await read(question);
      expect(
        reads.mock.calls.map(([{ name }]) => name),
        String(change),
      ).toEqual(['stamp']);
    }
    expect(await reason()).toBe('ALLOWED');
  });

  const [OF_BOB, OF_ANOTHER] = ['bob', 'beside-bob'].map((who) => `DELETE FROM role_bindings WHERE subject = '${who}'`);

  test.each([
    [`BEGIN; ${OF_BOB}; ${OF_ANOTHER}; COMMIT`, 'NO_BINDING'],
    [`BEGIN; ${OF_ANOTHER}; ${OF_BOB}; COMMIT`, 'NO_BINDING'],
    [`BEGIN; ${OF_BOB}; COMMIT; BEGIN; ${OF_ANOTHER}; COMMIT`, 'NO_BINDING'],
    [`BEGIN; SAVEPOINT s; ${OF_ANOTHER}; ROLLBACK TO s; ${OF_BOB}; COMMIT`, 'NO_BINDING'],
    [`BEGIN; ${OF_ANOTHER}; DELETE FROM runtime_keys; COMMIT`, 401],
    [`DELETE FROM role_bindings WHERE subject = 'bob'`, 'NO_BINDING'],
    [`SET session_replication_role = replica; DELETE FROM role_bindings WHERE subject = 'bob'`, 'NO_BINDING'],
    [`BEGIN; SAVEPOINT s; DELETE FROM runtime_keys; ROLLBACK TO s; DELETE FROM role_bindings; COMMIT`, 'NO_BINDING'],
    ['TRUNCATE role_bindings', 'NO_BINDING'],
    [`UPDATE users SET subject = 'robert' WHERE subject = 'bob'`, 'NO_BINDING'],
    ['DELETE FROM runtime_keys', 401],
  ])('the next decision sees %s', async (sql, expected) => {
    const { server, reason } = await editing('bob');
    await server.add('beside-bob', 'editor');
    expect(await reason()).toBe('ALLOWED');
    await runSql(url, sql);
    expect(await reason()).toBe(expected);
  });

  test('with no stamp, nothing is kept', async () => {
    const { reason } = await editing('cat');
    await runSql(url, 'DELETE FROM access_stamps');
    expect(await reason()).toBe('ALLOWED');
    await runSql(url, `DELETE FROM role_bindings WHERE subject = 'cat'; DELETE FROM access_stamps`);
    expect(await reason()).toBe('NO_BINDING');
  });

  test('a change that commits after a later one holds up no writer, and is seen', async () => {
    const { server, binding, reason } = await editing('dan');
    const slow = new pg.Client(url);
    await slow.connect();
    onTestFinished(() => slow.end());
    await slow.query('BEGIN');
    await slow.query('DELETE FROM role_bindings WHERE id = $1', [binding.id]);
    await server.add('eve', 'editor');
    expect(await reason()).toBe('ALLOWED');
    await slow.query('COMMIT');
    expect(await reason()).toBe('NO_BINDING');
  });

  test.each([
    ['starts_at', 'ALLOWED'],
    ['expires_at', 'NO_BINDING'],
  ])('a kept grant follows its %s with no further write', async (column, expected) => {
    const { binding, reason } = await editing('fay');
    await runSql(url, `UPDATE role_bindings SET ${column} = now() + interval '1 second' WHERE id = $1`, [binding.id]);
    await expect.poll(reason, { interval: 20, timeout: 20_000 }).toBe(expected);
  });

  test('no answer is older than the last commit, whatever is read and written meanwhile', async () => {
    const server = await newServer(app);
    await server.addRule('writers', 'publisher');
    const [editor, publisher] = [await server.roleId('editor'), await server.roleId('publisher')];
    const subjects = ['kim', 'lee', 'max'];
    const read = stampedReader(app.db);
    const rolesOf = async (subject: string) =>
      (await read({ server: serverKey(server.slug), keyHash: undefined, subjects: [subject] })).principals[0]?.roleIds;
    let writing = true;
    async function keepReading(subject: string) {
      while (writing) await rolesOf(subject);
    }
    async function write(subject: string) {
      for (let round = 0; round < 15; round++) {
        const binding = await server.add(subject, 'editor');
        expect(await rolesOf(subject)).toEqual([editor]);
        await server.remove(binding);
        expect(await rolesOf(subject)).toEqual([]);
        await server.login(subject, { groups: ['writers'] });
        expect(await rolesOf(subject)).toEqual([publisher]);
        await server.login(subject, { groups: [] });
        expect(await rolesOf(subject)).toEqual([]);
      }
    }
    await Promise.all([
      ...subjects.map(keepReading),
      Promise.all(subjects.map(write)).finally(() => (writing = false)),
    ]);
  });

  test('a kept user who shares a statement with a new one is read again after a change', async () => {
    const { server, binding } = await editing('gil');
    const read = stampedReader(app.db);
    const rolesOf = async (subject: string) =>
      (await read({ server: serverKey(server.slug), keyHash: undefined, subjects: [subject] })).principals[0]?.roleIds;
    const editor = [await server.roleId('editor')];
    await server.add('hal', 'editor');
    expect(await rolesOf('gil')).toEqual(editor);
    expect(await Promise.all(['ivy', 'gil', 'hal'].map(rolesOf))).toEqual([[], editor, editor]);
    await server.remove(binding);
    expect(await Promise.all(['jon', 'gil', 'hal'].map(rolesOf))).toEqual([[], [], editor]);
  });
});
