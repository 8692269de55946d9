import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testFolder, testServer, testStorage } from '../../support/cleanup.js';
import { printCounts } from '../../support/load.js';
import { login } from '../../support/scenario.js';
import { POSTGRES_URL } from '../../support/storage.js';

/** Loaded into each of the server's threads. It lists the inode of every file that is synced. */
const watcher = (log: string) => `
  const fs = require('node:fs');
  const { fsyncSync } = fs;
  fs.fsyncSync = (fd) => (fsyncSync(fd), fs.appendFileSync(${JSON.stringify(log)}, fs.fstatSync(fd).ino + ' '));
  require('node:module').syncBuiltinESMExports();`;

// kill -9 cannot show this: the system keeps what was written but not synced.
test.skipIf(POSTGRES_URL)('the embedded engine syncs its log to disk before each answer', async () => {
  const [env, scratch] = [await testStorage(), testFolder()];
  const [preload, log] = [join(scratch, 'watch.cjs'), join(scratch, 'synced')];
  writeFileSync(preload, watcher(log));
  const server = await testServer({ ...env, NODE_OPTIONS: `--require ${preload}` });
  const folder = join(env.GRANTLINE_DATA_DIR!, 'database', 'pg_wal');
  let synced = 0;
  for (let n = 0; n < 10; n++) {
    writeFileSync(log, '');
    await login(server, `user-${n}`);
    const inodes = readFileSync(log, 'utf8').split(' ').map(Number);
    if (readdirSync(folder).some((name) => inodes.includes(statSync(join(folder, name)).ino))) synced++;
  }
  printCounts({ commits: 10, synced });
  expect(synced).toBe(10);
});
