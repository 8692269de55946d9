import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { times } from '../../support/load.js';
import { POSTGRES_URL } from '../../support/storage.js';

const { db } = await useApp();

test('a change does not queue behind the logins that wait', async () => {
  let loginsDone = 0;
  // Where there are several connections, the logins keep theirs until the change is done, however slow it is to connect.
  const login = async () => void (POSTGRES_URL && (await change));
  const logins = times(40, () => db.transaction(login, { lane: 'login' }).then(() => loginsDone++));
  const change = db.transaction((tx) => tx.user.count());
  await change;
  expect(loginsDone).toBeLessThan(30);
  await Promise.all(logins);
});

test('a transaction whose client leaves while it waits never runs', async () => {
  const [leaving, ran] = [new AbortController(), [] as string[]];
  const calls = [
    db.transaction(async () => ran.push('first'), { lane: 'import' }),
    db.transaction(async () => ran.push('second'), { lane: 'import', signal: leaving.signal }),
  ];
  leaving.abort();
  expect(await Promise.allSettled(calls)).toMatchObject([{ status: 'fulfilled' }, { status: 'rejected' }]);
  expect(ran).toEqual(['first']);
});

test('a transaction whose client leaves after its last statement is undone', async () => {
  const leaving = new AbortController();
  const left = db.transaction(
    async (tx) => {
      await tx.$executeRaw`CREATE TABLE never (id int)`;
      leaving.abort();
    },
    { signal: leaving.signal },
  );
  await expect(left).rejects.toThrow('The request was cut off.');
  expect(await db.prisma.$queryRaw`SELECT 1 FROM pg_tables WHERE tablename = 'never'`).toEqual([]);
});

test.skipIf(POSTGRES_URL)(
  'a mirror follows each commit and no rollback, and must watch all that it reads',
  async () => {
    const source = 'SELECT key::text, key::text AS value FROM address_locks';
    const definition = { name: 'sample', source, keys: { address_locks: 'key::text' }, revive: Number };
    await expect(db.mirror!({ ...definition, keys: {} })).rejects.toThrow(/reads address_locks/);
    await db.prisma.addressLock.create({ data: { key: 1 } });
    const mirror = await db.mirror!(definition);
    const seen = () => ['1', '2'].map(mirror.get);
    const move = (end: () => void) =>
      db.transaction(async (tx) => {
        await tx.addressLock.update({ where: { key: 1 }, data: { key: 2 } });
        expect(seen()).toEqual([1, undefined]);
        end();
      });
    await expect(move(() => JSON.parse(''))).rejects.toThrow(SyntaxError);
    expect(seen()).toEqual([1, undefined]);
    await move(() => undefined);
    expect(seen()).toEqual([undefined, 2]);
  },
);
