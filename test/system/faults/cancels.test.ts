import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { isOutage } from '../../../src/platform/db/errors.js';
import { startApp } from '../../support/app.js';
import { login } from '../../support/scenario.js';
import { POSTGRES_URL } from '../../support/storage.js';
import { appThatRaises, AT_THE_COMMIT, IN_A_STATEMENT } from './collide.js';

describe.runIf(POSTGRES_URL)('a lock timeout may be reported as a cancel', () => {
  test.each([
    ['in a statement', IN_A_STATEMENT],
    ['at its commit', AT_THE_COMMIT],
  ])('so a login that is cancelled %s runs again', async (_, trigger) => {
    const app = await appThatRaises('query_canceled', 1, trigger);
    expect(await login(app, 'user-1')).toMatchObject({ firstLogin: true });
    expect(await app.counts()).toEqual({ attempts: 2, events: 1 });
  });

  test('but one that is always cancelled gives up after four attempts', async () => {
    const app = await appThatRaises('query_canceled', 100);
    await expect(login(app, 'user-1')).rejects.toMatchObject({ code: 'UNAVAILABLE' });
    expect(await app.counts()).toEqual({ attempts: 4, events: 0 });
  });

  test("and work that has used up a statement's two minutes does not run again", async () => {
    const app = await startApp();
    onTestFinished(app.stop);
    vi.useFakeTimers({ toFake: ['performance'] });
    onTestFinished(() => void vi.useRealTimers());
    let attempts = 0;
    const timedOut = app.db.transaction(async (tx) => {
      attempts++;
      vi.advanceTimersByTime(120_000);
      await tx.$executeRaw`SET LOCAL statement_timeout = 50`;
      await tx.$executeRaw`SELECT pg_sleep(10)`;
    });
    await expect(timedOut).rejects.toThrow('57014');
    expect(attempts).toBe(1);
  });
});

test.runIf(POSTGRES_URL)('work whose connection is terminated does not run again', async () => {
  const app = await startApp();
  onTestFinished(app.stop);
  let attempts = 0;
  const terminated = app.db.transaction(
    (tx) => (attempts++, tx.$executeRaw`SELECT pg_terminate_backend(pg_backend_pid())`),
  );
  await expect(terminated).rejects.toSatisfy(isOutage);
  expect(attempts).toBe(1);
});
