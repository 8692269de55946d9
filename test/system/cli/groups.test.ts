import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { newServer } from '../../support/scenario.js';
import { useCli } from './support.js';

const app = await useApp();
const cli = useCli(app.url);
const server = await newServer(app);
await server.login('ann', { groups: ['writers', 'staff\u001b[2J'] });
const rule = `writers --role editor -s ${server.slug}`;
const scopes = async () => (await server.access('ann')).scopes;

test('a rule is tried, added, shown and removed, each with its impact', async () => {
  expect((await cli.run(`groups grant ${rule} --dry-run`)).stdout).toMatch(/ann would gain 'edit_page'.*Dry run/s);
  expect(await scopes()).toEqual([]);
  expect((await cli.run(`groups grant ${rule}`)).stdout).toMatch(/^1 user would gain.*Applied/s);
  const [rules, check] = await Promise.all([
    cli.run(`groups rules -s ${server.slug}`),
    cli.run(`check edit_page -s ${server.slug} --subject ann`),
  ]);
  expect([rules.stdout, check.stdout]).toEqual([
    'writers: editor, for 1 member\n',
    expect.stringContaining('editor (group writers)'),
  ]);
  expect(JSON.parse((await cli.run(`groups revoke ${rule} --json`)).stdout)).toMatchObject({
    applied: true,
    impact: { usersLosing: 1 },
  });
  expect(await scopes()).toEqual([]);
});

test("a group's name cannot steer the terminal", async () => {
  expect((await cli.run('groups list --search STAFF')).stdout).toBe('staff\ufffd[2J: 1 member\n');
});

test("a group's members are listed with their source", async () => {
  expect((await cli.run('groups members writers')).stdout).toBe('ann: by login\n');
  expect(await cli.run('groups members nobody')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no group'),
  });
});

test.each([
  ['grant writers --role editer', "did you mean 'editor'?"],
  ['revoke Writers --role editor', "No rule gives 'editor' to 'Writers'"],
])('groups %s is refused', async (line, cause) => {
  expect(await cli.run(`groups ${line} -s ${server.slug}`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(cause),
  });
});
