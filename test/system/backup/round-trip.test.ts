import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { BACKUP_TABLES } from '../../../src/modules/backup/snapshot.js';
import { startApp } from '../../support/app.js';
import { testFolder, testServer, testStorage } from '../../support/cleanup.js';
import type { Client } from '../../support/client.js';
import { CREDENTIAL_ENV, SCIM_ENV } from '../../support/credentials.js';
import { runCli } from '../../support/process.js';
import { startProvider } from '../../support/provider.js';
import { newServer, serverOn } from '../../support/scenario.js';
import { embeddedStorage, POSTGRES_URL, postgresStorage } from '../../support/storage.js';
import { allAnswersOf, AWKWARD_NOTE, download, fillWholeSchema, linesOf, RIGHT_ANSWERS } from './sample.js';

const route = POSTGRES_URL ? [embeddedStorage, postgresStorage, embeddedStorage] : [embeddedStorage, embeddedStorage];
const sortedRows = (backup: Buffer) => linesOf(backup).slice(1, -1).sort();

test(`rows and answers survive ${route.map(({ name }) => name).join(' to ')}`, async () => {
  const file = join(testFolder(), 'backup.gz');
  const provider = await startProvider();
  onTestFinished(provider.stop);
  const source = await startApp({
    DATABASE_URL: undefined,
    ...(await testStorage(route[0])),
    ...SCIM_ENV,
    GRANTLINE_PROVIDER_ISSUER: provider.issuer,
  });
  const sample = await fillWholeSchema(source, provider);
  let server: Client & { stop: () => Promise<unknown> } = source;
  // More rows than one fetch reads, or one statement loads.
  const csv = ['subject,role', ...Array.from({ length: 1500 }, (_, n) => `bulk-${n},viewer`)].join('\n');
  const other = await newServer(server);
  await server.http('POST', `${other.rest}/role-bindings/import`, { body: csv });
  const answers = await allAnswersOf(server, sample);
  let rows = sortedRows(await download(server));
  expect(answers).toMatchObject(RIGHT_ANSWERS);
  // snapshot.test.ts holds this list to the schema.
  expect(new Set(rows.map((line) => JSON.parse(line).table))).toEqual(new Set(BACKUP_TABLES));
  expect(answers.roleBindings.nodes).toContainEqual(expect.objectContaining({ note: AWKWARD_NOTE }));
  expect(rows.length).toBeGreaterThan(4500);

  for (const create of route.slice(1)) {
    expect((await runCli(['backup', file, '--url', server.url], CREDENTIAL_ENV)).status).toBe(0);
    await server.stop();
    const env = await testStorage(create);
    expect(await runCli(['restore', file, '--json'], env)).toEqual({
      status: 0,
      stdout: expect.stringContaining(`"rows": ${rows.length}\n`),
      stderr: '',
    });
    server = await testServer({ ...env, ...SCIM_ENV });
    expect(sortedRows(await download(server))).toEqual(rows);
    expect(await allAnswersOf(server, sample)).toEqual(answers);
    // Asking has noted that the directory called.
    rows = sortedRows(await download(server));
  }
  const restored = serverOn(server, sample.server);
  expect(await restored.login('user-4', { email: 'waiting@example.com', emailVerified: true })).toEqual([]);
  expect((await restored.access('user-4')).scopes).toEqual(['write']);
  expect((await restored.access('member')).scopes).toEqual(['read', 'write']);
});
