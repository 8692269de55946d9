import { expect, onTestFinished, test } from 'vitest';
import { startApp } from '../../support/app.js';
import { eventually, printCounts } from '../../support/load.js';
import { login } from '../../support/scenario.js';
import { POSTGRES_URL } from '../../support/storage.js';
import { appThatRaises } from './collide.js';

test.runIf(POSTGRES_URL)('the loser of a deadlock runs again', async () => {
  const app = await startApp();
  onTestFinished(app.stop);
  let attempts = 0;
  const lockBoth = (first: number, second: number) =>
    app.db.transaction(async (tx) => {
      await tx.$executeRaw`SELECT pg_advisory_xact_lock(${first}::int)`;
      attempts++;
      await eventually(() => attempts >= 2);
      await tx.$executeRaw`SELECT pg_advisory_xact_lock(${second}::int)`;
      return 'committed';
    });
  expect(await Promise.all([lockBoth(1, 2), lockBoth(2, 1)])).toEqual(['committed', 'committed']);
  printCounts({ transactions: 2, attempts });
  expect(attempts).toBeGreaterThanOrEqual(3);
});

test.runIf(POSTGRES_URL)('a change that always deadlocks gives up after four attempts', async () => {
  const app = await appThatRaises('deadlock_detected', 100);
  await expect(login(app, 'user-1')).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining('colliding'),
  });
  const counts = await app.counts();
  printCounts(counts);
  expect(counts).toEqual({ attempts: 4, events: 0 });
});
