import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { requestsOn } from '../../support/requests.js';
import { newServer } from '../../support/scenario.js';
import { useCli } from './support.js';

const app = await useApp();
const cli = useCli(app.url);
const server = await newServer(app);
const { ask } = requestsOn(app, server);

test('a role is made requestable, and its requests are listed, approved and declined', async () => {
  expect((await cli.run(`requests allow editor --max-hours 8 -s ${server.slug}`)).stdout).toContain('up to 8 hours');
  const [ann, bob] = [await ask('ann', { reason: 'Two\nlines\u001b[2J' }), await ask('bob')];
  const listed = await cli.run('requests list');
  expect(listed.stdout, listed.stderr).toContain(
    `${ann.id}  open\n  ann asked for 'editor' on ${server.slug}, for 4 hours\n  Reason: Two lines\ufffd[2J\n`,
  );
  const approved = await cli.run(`requests approve ${ann.id} --hours 2 --json`);
  expect(JSON.parse(approved.stdout)).toMatchObject({ status: 'APPROVED', approvedHours: 2 });
  expect((await server.access('ann')).scopes).toEqual(['write']);

  await cli.run(`requests disallow editor -s ${server.slug}`);
  expect(await cli.run(`requests approve ${bob.id}`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no longer requestable'),
  });
  expect((await cli.run(`requests decline ${bob.id} --note Sorry`)).stdout).toMatch(/declined.*Note: Sorry/s);
});
