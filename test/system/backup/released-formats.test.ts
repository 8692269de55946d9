import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withConnection } from '../../../src/platform/db/open.js';
import { readSettings } from '../../../src/settings.js';
import { testServer, testStorage } from '../../support/cleanup.js';
import { SCIM_ENV } from '../../support/credentials.js';
import { tally } from '../../support/load.js';
import { runCli } from '../../support/process.js';
import { untilNoJob } from '../faults/jobs.js';
import { allAnswersOf, answersOf, AWKWARD_NOTE, download, RIGHT_ANSWERS, rowsOf } from './sample.js';

// Each is `fillEveryTable` as a released version backed it up, with that version's answers. Never remake one.
test.each(['backup-v1'])('%s still restores, and gives the answers that it gave', async (name) => {
  const env = await testStorage();
  expect(await runCli(['restore', `test/fixtures/${name}.jsonl.gz`], env)).toMatchObject({ status: 0, stderr: '' });
  const { answers, ...sample } = JSON.parse(readFileSync(`test/fixtures/${name}.answers.json`, 'utf8'));
  const restored = await answersOf(await testServer(env), sample);
  expect(restored).toEqual(answers);
  expect(restored).toMatchObject({
    now: { tools: ['about'] },
    then: { tools: ['about', 'edit_page', 'get_page'] },
    decisions: [false, true],
  });
  expect(restored.roleBindings.nodes).toContainEqual(expect.objectContaining({ note: AWKWARD_NOTE }));
});

// `fillWholeSchema` as of the migration in its name, with its purge due and a made-up runtime key. Never remake it.
test('backup-0016 restores with every row, ends its purge, and gives the answers that it gave', async () => {
  const [env, file] = [await testStorage(), 'test/fixtures/backup-0016.jsonl.gz'];
  expect(await runCli(['restore', file], env)).toMatchObject({ status: 0, stderr: '' });
  await withConnection(readSettings(env), async (connection) => {
    for (const [table, count] of Object.entries(tally(rowsOf(readFileSync(file)).map(({ table }) => table))))
      expect((await connection.query(`SELECT count(*)::int FROM ${table}`)).rows, table).toEqual([{ count }]);
  });

  const server = await testServer({ ...env, ...SCIM_ENV });
  const { answers, ...sample } = JSON.parse(readFileSync('test/fixtures/backup-0016.answers.json', 'utf8'));
  expect(await allAnswersOf(server, sample)).toEqual(answers);
  expect(answers).toMatchObject(RIGHT_ANSWERS);
  await untilNoJob(server);
  const servers = rowsOf(await download(server)).filter(({ table }) => table === 'resource_servers');
  expect(servers).toMatchObject([{ row: { slug: 'wiki' } }]);
});
