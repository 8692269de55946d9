import { describe, expect, test } from 'vitest';
import { PING } from '../../../src/platform/db/database.js';
import { POSTGRES_URL } from '../../support/storage.js';
import { testDatabase, testPooler, useCluster } from './support.js';

describe('long work goes on', async () => {
  if (!POSTGRES_URL) return test.skip('needs TEST_DATABASE_URL');
  const newDatabase = await useCluster();

  test('when PostgreSQL refuses further connections', async () => {
    const { url, admin } = await newDatabase();
    const db = await testDatabase(url);
    const result = db.transaction(async (tx) => {
      await admin(`ALTER ROLE :user CONNECTION LIMIT 1`);
      // On a slow machine, a ping has a connection by now.
      await admin(
        `SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE usename = ':user' AND state <> 'idle in transaction'`,
      );
      await expect(db.read(PING, null)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
      return tx.$queryRaw`SELECT true AS finished FROM pg_sleep(1.5)`;
    });
    expect(await result).toEqual([{ finished: true }]);
  });

  test("when it holds a pooler's last connection", async () => {
    const db = await testDatabase(await testPooler((await newDatabase()).url, { default_pool_size: 1 }));
    expect(await db.prisma.$queryRaw`SELECT true AS finished FROM pg_sleep(4.5)`).toEqual([{ finished: true }]);
  });
});
