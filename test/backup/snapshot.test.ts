import { expect, test } from 'vitest';
import { withSnapshot } from '../../src/db/snapshot.js';
import { useApp } from '../support/app.js';
import { AUDITOR, INTERNAL } from '../support/credentials.js';
import { toolCall } from '../support/scenario.js';
import { download, fillEveryTable, rowsOf } from './sample.js';

const LEFT_OUT = {
  address_locks: 'holds only keys to lock on',
  _prisma_migrations: 'restoring runs the migrations',
};

const app = await useApp();
const { server, key } = await fillEveryTable(app);

test('every column of every table is in the backup, or knowingly left out', async () => {
  const columns = await app.db.prisma.$queryRaw<{ table: string; column: string }[]>`
    SELECT table_name::text AS table, column_name::text AS column
    FROM information_schema.columns WHERE table_schema = current_schema()`;
  const expected = columns.filter(({ table }) => !(table in LEFT_OUT)).map(({ table, column }) => `${table}.${column}`);
  const saved = rowsOf(await download(app)).flatMap(({ table, row }) =>
    Object.keys(row).flatMap((column) => (row[column] === null ? [] : `${table}.${column}`)),
  );
  expect(new Set(saved)).toEqual(new Set(expected));
});

test('only an admin may take a backup, and it holds no runtime key', async () => {
  const statuses = [null, AUDITOR, INTERNAL, key].map(
    async (token) => (await app.http('GET', '/backup', { token })).status,
  );
  expect(await Promise.all(statuses)).toEqual([401, 403, 403, 403]);
  expect(JSON.stringify(rowsOf(await download(app)))).not.toContain(key);
});

test('a snapshot misses the whole of a write made during it, and decisions go on', async () => {
  let [text, write] = ['', undefined as Promise<unknown> | undefined];
  const decisions = new Set<boolean>();
  await withSnapshot(app.db, async (batches) => {
    for await (const { rows } of batches) {
      text += rows.join();
      write ??= server.login('latecomer');
      if (app.db.engine === 'postgres') await write;
      const json = toolCall('user-3', 'edit_page');
      decisions.add((await app.http('POST', `${server.pdp}/evaluation`, { token: key, json })).body.decision);
    }
  });
  await write;
  expect([...decisions]).toEqual([true]);
  expect(text).toContain('user-3');
  expect(text).not.toContain('latecomer');
  expect(JSON.stringify(rowsOf(await download(app)))).toContain('latecomer');
});

test('a user comes before the address that they claimed, whichever changed last', async () => {
  await server.login('user-2', { name: 'Renamed' });
  const users = rowsOf(await download(app)).flatMap(({ table, row }) => (table === 'users' ? row : []));
  expect(users.at(-1).claimed_by_id).toBe(users.find(({ subject }) => subject === 'user-2').id);
});
