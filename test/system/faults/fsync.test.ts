import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startApp } from '../../support/app.js';
import { printCounts } from '../../support/load.js';
import { login } from '../../support/scenario.js';
import { POSTGRES_URL } from '../../support/storage.js';

const syncedInodes = vi.hoisted((): number[] => []);

vi.mock('node:fs', async (original) => {
  const fs = await original<typeof import('node:fs')>();
  return { ...fs, fsyncSync: (fd: number) => (fs.fsyncSync(fd), syncedInodes.push(fs.fstatSync(fd).ino)) };
});

// kill -9 cannot show this: the system keeps what was written but not synced.
test.skipIf(POSTGRES_URL)('the embedded engine syncs its log to disk before each answer', async () => {
  const app = await startApp();
  onTestFinished(app.stop);
  const folder = join(app.storage.env.GRANTLINE_DATA_DIR!, 'database', 'pg_wal');
  let synced = 0;
  for (let n = 0; n < 10; n++) {
    syncedInodes.length = 0;
    await login(app, `user-${n}`);
    if (readdirSync(folder).some((name) => syncedInodes.includes(statSync(join(folder, name)).ino))) synced++;
  }
  printCounts({ commits: 10, synced });
  expect(synced).toBe(10);
});
