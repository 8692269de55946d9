import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { withSnapshot } from '../../../src/modules/backup/snapshot.js';
import { useAppWithProvider } from '../../support/app.js';
import { testFolder } from '../../support/cleanup.js';
import { ADMIN, AUDITOR, INTERNAL, SCIM_ENV } from '../../support/credentials.js';
import { runCli } from '../../support/process.js';
import { expectOneLine } from '../../support/refusal.js';
import { toolCall } from '../../support/scenario.js';
import { download, fillWholeSchema, rowsOf } from './sample.js';

const LEFT_OUT = {
  address_locks: 'holds only keys to lock on',
  membership_stamps: 'a trigger fills it as the memberships are restored',
  access_stamps: 'only tells replicas that something changed',
  console_sessions: 'a restore must not bring back one that has ended',
  ...Object.fromEntries(
    ['calls', 'call_hours', 'call_denials', 'call_log'].map((table) => [table, 'is of the call log']),
  ),
  webhook_events: 'a restored copy would announce old news',
  webhook_tally: 'is about those events',
  _prisma_migrations: 'restoring runs the migrations',
};

const app = await useAppWithProvider(SCIM_ENV);
const { server, key } = await fillWholeSchema(app, app.provider);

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

test('the command writes a file for its owner alone, over an older one', async () => {
  const file = join(testFolder(), 'backup.gz');
  writeFileSync(file, 'older', { mode: 0o644 });
  const { stdout } = await runCli(['backup', file, '--url', app.url, '--json'], { GRANTLINE_TOKEN: ADMIN });
  expect(JSON.parse(stdout)).toEqual({ file, rows: rowsOf(readFileSync(file)).length });
  expect(statSync(file).mode & 0o777).toBe(0o600);
});

test('a download that is refused, breaks off or ends early leaves the older file alone', async () => {
  const half = (await download(app)).subarray(0, 1000);
  const proxy = createServer((request, response) => {
    response.writeHead(200, { 'content-type': 'application/gzip' });
    response.write(half, () => (request.url!.startsWith('/broken') ? response.destroy() : response.end()));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void proxy.close());
  await once(proxy, 'listening');
  const proxyUrl = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  const folder = testFolder();
  const file = join(folder, 'backup.gz');
  writeFileSync(file, 'older');
  const run = (url: string) => runCli(['backup', file, '--url', url], { GRANTLINE_TOKEN: AUDITOR });
  expectOneLine(await run(app.url), /needs a JWT with 'admin'/);
  expectOneLine(await run(`${proxyUrl}/broken`), /broke off/);
  expectOneLine(await run(proxyUrl), /cut short/);
  expect([readdirSync(folder), readFileSync(file, 'utf8')]).toEqual([['backup.gz'], 'older']);
});
