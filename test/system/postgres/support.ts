import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, onTestFinished } from 'vitest';
import { startCluster, startPooler } from '../../../scripts/postgres-cluster.js';
import { openDatabase } from '../../../src/platform/db/open.js';
import { testFolder, testServer } from '../../support/cleanup.js';
import { CREDENTIAL_ENV } from '../../support/credentials.js';
import { runCli } from '../../support/process.js';
import { runSql } from '../../support/storage.js';
import { answersOf, download, fillEveryTable } from '../backup/sample.js';

export const RELEASE = 'test/fixtures/release-0.1.0';
export const released = JSON.parse(readFileSync(`${RELEASE}/answers.json`, 'utf8'));
export const RELEASED_SQL = readFileSync(`${RELEASE}/database.sql`, 'utf8');

/** Every default that Grantline must not depend on, as far from its own as it goes. */
export const HOSTILE = [
  `TimeZone = 'Pacific/Chatham'`,
  `DateStyle = 'SQL, DMY'`,
  'IntervalStyle = sql_standard',
  'default_transaction_isolation = serializable',
  'standard_conforming_strings = off',
  'array_nulls = off',
  'transform_null_equals = on',
  'client_encoding = LATIN1',
]
  .map((setting) => `ALTER ROLE :user SET ${setting};`)
  .join('');

/** A cluster for one file, whose tests need a superuser. */
export async function useCluster(...args: Parameters<typeof startCluster>) {
  const cluster = await startCluster({ fsync: 'off', ...args[0] }, args[1]);
  afterAll(cluster.remove);

  /** A database and a plain user who owns it. `sql` runs in it as the superuser, with `:user` for the name of both. */
  return async function newDatabase(sql = '') {
    const name = `user_${randomBytes(4).toString('hex')}`;
    await runSql(cluster.url, `CREATE ROLE ${name} LOGIN`);
    await runSql(cluster.url, `CREATE DATABASE ${name} OWNER ${name}`);
    const adminUrl = Object.assign(new URL(cluster.url), { pathname: `/${name}` }).href;
    const admin = (text: string) => runSql(adminUrl, text.replaceAll(':user', name));
    await admin(sql);
    return { name, admin, url: Object.assign(new URL(adminUrl), { username: name }).href };
  };
}

export async function testPooler(...args: Parameters<typeof startPooler>) {
  const pooler = await startPooler(...args);
  onTestFinished(pooler.remove);
  return pooler.url;
}

export async function testDatabase(databaseUrl: string) {
  const db = await openDatabase({ databaseUrl, dataDir: '', poolSize: 4 });
  onTestFinished(db.close);
  return db;
}

export const serve = (DATABASE_URL: string, env = {}) =>
  runCli(['serve'], { PORT: '0', ...CREDENTIAL_ENV, DATABASE_URL, ...env }, testFolder());

export const SCHEMAS_WITH_TABLES = `SELECT schemaname::text AS name FROM pg_tables WHERE tablename = 'role_bindings' ORDER BY 1`;

/** Stops the server, and returns what it logged above `info`. Every line must be JSON. */
export async function complaintsOf(server: Awaited<ReturnType<typeof testServer>>) {
  const lines = (await server.stop()).stderr.trimEnd().split('\n');
  return lines.map((line) => JSON.parse(line)).filter(({ level }) => level !== 'info');
}

/** Writes to every table at one URL, and restores the backup at the other. */
export async function expectToWork(url: string, otherUrl: string) {
  const server = await testServer({ DATABASE_URL: url });
  const sample = await fillEveryTable(server);
  const answers = await answersOf(server, sample);
  expect(answers).toMatchObject({
    now: { tools: ['about'] },
    then: { tools: ['about', 'edit_page', 'get_page'] },
    decisions: [false, true],
  });
  expect(answers.roleBindings.nodes).toContainEqual(
    expect.objectContaining({ startsAt: '2020-01-01T00:00:00.123Z', expiresAt: '2999-01-01T00:00:00.456Z' }),
  );
  expect(Math.abs(Date.parse(answers.accessPolicy.updatedAt) - Date.now())).toBeLessThan(600_000);
  const file = join(testFolder(), 'backup.gz');
  writeFileSync(file, await download(server));
  expect(await complaintsOf(server)).toEqual([]);

  expect(await runCli(['restore', file], { DATABASE_URL: otherUrl })).toMatchObject({ status: 0, stderr: '' });
  expect(await answersOf(await testServer({ DATABASE_URL: otherUrl }), sample)).toEqual(answers);
}
