import { describe, expect, test } from 'vitest';
import { testServer } from '../../support/cleanup.js';
import { tally, times } from '../../support/load.js';
import { ImportCsv } from '../../support/mutations.js';
import { expectOneLine } from '../../support/refusal.js';
import { newServer, serverOn, toolCall } from '../../support/scenario.js';
import { POSTGRES_URL, runSql } from '../../support/storage.js';
import {
  complaintsOf,
  expectToWork,
  HOSTILE,
  SCHEMAS_WITH_TABLES,
  serve,
  testDatabase,
  testPooler,
  useCluster,
} from './support.js';

const ELSEWHERE = 'CREATE SCHEMA other AUTHORIZATION :user; ALTER ROLE :user SET search_path = other;';
// A library's settings, which have a dot, appear when it is loaded.
const SESSION_STATE = `SELECT name, setting FROM pg_settings WHERE name NOT LIKE '%.%'
  UNION ALL SELECT name, statement FROM pg_prepared_statements
  UNION ALL SELECT name, statement FROM pg_cursors WHERE is_holdable
  UNION ALL SELECT 'lock', objid::text FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()
  UNION ALL SELECT 'table', relname FROM pg_class WHERE relnamespace = pg_my_temp_schema()
  UNION ALL SELECT 'process', pg_backend_pid()::text`;
const SETTINGS = `SELECT current_setting('TimeZone') AS zone, current_setting('transaction_isolation') AS isolation,
  current_setting('statement_timeout') AS timeout, current_schema()::text AS schema`;
const PREPARED = {
  name: 'prepared',
  text: 'SELECT count(*)::int FROM pg_prepared_statements WHERE $1::json IS NOT NULL',
};

describe('PgBouncer in transaction mode', async () => {
  if (!POSTGRES_URL) return test.skip('needs TEST_DATABASE_URL');
  const newDatabase = await useCluster();

  async function pooled(settings = {}) {
    const database = await newDatabase(HOSTILE + ELSEWHERE);
    const plainUrl = await testPooler(database.url, settings);
    return { ...database, plainUrl, url: `${plainUrl}?schema=app` };
  }

  test('works with hostile defaults, and leaves nothing to the next client', async () => {
    // With one connection behind each, every client gets the same session.
    const both = [await pooled({ default_pool_size: 1 }), await pooled({ default_pool_size: 1 })] as const;
    const sessions = () => Promise.all(both.map(({ plainUrl }) => runSql(plainUrl, SESSION_STATE)));
    const before = await sessions();
    await expectToWork(both[0].url, both[1].url);
    expect(await sessions()).toEqual(before);
    expect(await both[0].admin(SCHEMAS_WITH_TABLES)).toEqual([{ name: 'app' }]);
  });

  test('two replicas start together, import, log in and decide while sessions change hands', async () => {
    const { url } = await pooled({ default_pool_size: 4, server_round_robin: 1, server_reset_query_always: 1 });
    const replicas = await Promise.all(times(2, () => testServer({ DATABASE_URL: url })));
    const wiki = await newServer(replicas[0]!);
    await wiki.setPolicy({ enabled: true });
    const { secret: token } = await wiki.createKey();
    const csv = ['subject,role', ...times(5, (n) => `user-${n},editor`)].join('\n');
    expect((await replicas[1]!.gql(ImportCsv, { id: wiki.id, csv })).importExceptions.created).toBe(5);

    const granted = await Promise.all(times(30, (n) => serverOn(replicas[n % 2]!, wiki).login(`new-${n % 5}`)));
    expect(granted.flat()).toEqual(times(5, () => 'viewer'));
    const decisions = await Promise.all(
      times(60, async (n) => {
        const json = toolCall(`user-${n % 10}`, 'edit_page');
        return (await replicas[n % 2]!.http('POST', `${wiki.pdp}/evaluation`, { token, json })).body.decision;
      }),
    );
    expect(tally(decisions)).toEqual({ true: 30, false: 30 });
    for (const replica of replicas) expect(await complaintsOf(replica)).toEqual([]);
  });

  test('the settings hold on every path, whatever another client or a failure left behind', async () => {
    const { url, plainUrl } = await pooled({ default_pool_size: 1 });
    await runSql(plainUrl, `SET search_path = ''; SET statement_timeout = '1h'; CREATE TEMP TABLE users AS SELECT 1`);
    const db = await testDatabase(url);
    const main = [{ zone: 'UTC', isolation: 'read committed', timeout: '2min', schema: 'app' }];
    await expect(db.prisma.$queryRaw`SELECT 1 / 0`).rejects.toThrow(/division by zero/);
    const failedCommit = db.transaction(async (tx) => {
      await tx.$executeRaw`CREATE TABLE late (id int UNIQUE INITIALLY DEFERRED)`;
      await tx.$executeRaw`INSERT INTO late VALUES (1), (1)`;
    });
    await expect(failedCommit).rejects.toThrow(/unique/i);
    expect(await db.prisma.$queryRawUnsafe(SETTINGS)).toEqual(main);
    expect(await db.transaction((tx) => tx.$queryRawUnsafe(SETTINGS))).toEqual(main);
    expect(await db.read({ name: 'settings', text: `${SETTINGS} WHERE $1::json IS NOT NULL` }, {})).toEqual([
      { ...main[0], timeout: '3s' },
    ]);
    expect(await db.prisma.$queryRaw`SELECT 1 FROM users`).toEqual([]);
  });

  test('statements are prepared only on a direct connection', async () => {
    const { url } = await newDatabase();
    expect(await (await testDatabase(url)).read(PREPARED, {})).toEqual([{ count: 1 }]);
    expect(await (await testDatabase(await testPooler(url))).read(PREPARED, {})).toEqual([{ count: 0 }]);
  });

  test('what it cannot pass on is refused with the cure', async () => {
    const { plainUrl } = await pooled();
    expectOneLine(await serve(`${plainUrl}?options=-c%20search_path%3Dapp`), /options.*name a schema with \?schema=/);
    await expect(testDatabase(`${plainUrl}?sslmode=require`)).rejects.toThrow(/switch TLS on there/);
    await expect(testDatabase((await pooled({ pool_mode: 'statement' })).url)).rejects.toThrow(/pool_mode/);
  });
});
