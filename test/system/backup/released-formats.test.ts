import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { testServer, testStorage } from '../../support/cleanup.js';
import { runCli } from '../../support/process.js';
import { answersOf, AWKWARD_NOTE } from './sample.js';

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
