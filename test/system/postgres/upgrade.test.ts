import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { openDatabase } from '../../../src/platform/db/open.js';
import { readSettings } from '../../../src/settings.js';
import { testFolder, testServer, testStorage } from '../../support/cleanup.js';
import { tally } from '../../support/load.js';
import { runCli } from '../../support/process.js';
import { serverOn, toolCall } from '../../support/scenario.js';
import { POSTGRES_URL, runSql } from '../../support/storage.js';
import { answersOf, download, rowsOf } from '../backup/sample.js';
import { complaintsOf, RELEASE, released, RELEASED_SQL } from './support.js';

const BACKUP = `${RELEASE}/backup.jsonl.gz`;
const rowCounts = (backup: Buffer) => tally(rowsOf(backup).map(({ table }) => table));

/** It has every row, answers as version 0.1.0 did, and takes changes. */
async function expectWhole(env: NodeJS.ProcessEnv) {
  const server = await testServer(env);
  expect(await answersOf(server, released)).toEqual(released.answers);
  expect(rowCounts(await download(server))).toMatchObject(rowCounts(readFileSync(BACKUP)));

  const { resourceServer } = await server.gql('{ resourceServer(id: "wiki") { id slug resourceUri } }');
  const wiki = serverOn(server, resourceServer);
  await wiki.login('user-4', { email: 'waiting@example.com', emailVerified: true });
  await wiki.apply({ tools: [{ name: 'new_tool', requires: [['write']] }] });
  const json = toolCall('user-4', 'new_tool');
  expect((await server.http('POST', `${wiki.pdp}/evaluation`, { token: released.key, json })).body.decision).toBe(true);
  expect(await complaintsOf(server)).toEqual([]);
}

async function restoreInto(env: NodeJS.ProcessEnv) {
  expect(await runCli(['restore', BACKUP], env)).toMatchObject({ status: 0, stderr: '' });
  return env;
}

test.skipIf(POSTGRES_URL)('a data folder of version 0.1.0 opens whole', async () => {
  const folder = testFolder();
  const input = brotliDecompressSync(readFileSync(`${RELEASE}/data-folder.tar.br`));
  execFileSync('tar', ['-xf', '-', '-C', folder], { input });
  await expectWhole({ GRANTLINE_DATA_DIR: folder });
});

test.runIf(POSTGRES_URL)('a PostgreSQL database of version 0.1.0 opens whole', async () => {
  const env = await testStorage();
  await runSql(env.DATABASE_URL!, RELEASED_SQL);
  await expectWhole(env);
});

test('a backup of version 0.1.0 opens whole in a new database', async () => {
  await expectWhole(await restoreInto(POSTGRES_URL ? await testStorage() : { GRANTLINE_DATA_DIR: testFolder() }));
});

test('a backup of version 0.1.0 opens whole in a database that a server has migrated', async () => {
  const env = await testStorage();
  await (await openDatabase(readSettings(env))).close();
  await expectWhole(await restoreInto(env));
});
