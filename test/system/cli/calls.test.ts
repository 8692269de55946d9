import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { DAY, logCalls, readServer } from '../../support/calls.js';
import { ADMIN } from '../../support/credentials.js';
import { enabledServer, held } from '../../support/fixtures.js';
import { eventually, times } from '../../support/load.js';
import { launch } from '../../support/process.js';
import { listenForTest } from '../gateway/support.js';
import { useCli } from './support.js';

const app = await useApp();
const cli = useCli(app.url);
const longAgo = new Date(Date.now() - 20.5 * DAY);
await app.db.prisma.callLog.updateMany({ data: { completeFrom: longAgo } });

const toolsIn = (text: string) => text.split('\n').flatMap((line) => (line ? JSON.parse(line).tool : []));

function follow(url: string, ...args: string[]) {
  const running = launch(
    ['calls', 'export', '--follow', '--url', url, ...args],
    { GRANTLINE_TOKEN: ADMIN },
    cli.folder,
  );
  onTestFinished(() => void running.child.kill('SIGKILL'));
  return { ...running, shows: (tool: string) => eventually(() => running.output.stdout.includes(`"${tool}"`)) };
}

test('an export is filtered, comes in both formats, and goes on from its cursor', async () => {
  const server = await enabledServer(app);
  await logCalls(app, server, [
    { tool: 'one' },
    { tool: '=two', outcome: 'refused', subject: 'bob' },
    { tool: 'three', outcome: 'observed' },
  ]);
  const run = async (more: string) => (await cli.run(`calls export -s ${server.slug} ${more}`)).stdout;
  const [csv, allowed, all] = await Promise.all(
    ['--subject bob', '--outcome allowed --json', '--format jsonl --cursor-file cursor'].map(run),
  );
  expect(csv).toMatch(/^\ufeffid,occurred_at,.*\n.*,bob,,'=two,false,false,ROLE_LACKS_SCOPE\n$/);
  expect([allowed!, all!].map(toolsIn)).toEqual([['one'], ['one', '=two', 'three']]);
  await logCalls(app, server, [{ tool: 'four' }]);
  expect(toolsIn(await run('--json --cursor-file cursor'))).toEqual(['four']);
});

test('a follower ends cleanly on a signal, and the next one repeats nothing and ends with its reader', async () => {
  const server = await enabledServer(app);
  const args = ['-s', server.slug, '--cursor-file', 'followed'];
  const first = follow(app.url, ...args);
  for (const tool of ['one', 'two']) {
    await logCalls(app, server, [{ tool }]);
    await first.shows(tool);
  }
  first.child.kill('SIGTERM');
  expect(await first.exited).toMatchObject({ status: 0, stderr: '' });
  expect(toolsIn(first.output.stdout)).toEqual(['one', 'two']);

  await logCalls(app, server, [{ tool: 'three' }]);
  const second = follow(app.url, ...args);
  await second.shows('three');
  second.child.stdout.destroy();
  await logCalls(app, server, [{ tool: 'unread' }]);
  expect(await second.exited).toMatchObject({ status: 0, stderr: '' });
  expect(toolsIn(second.output.stdout)).toEqual(['three']);
  expect(toolsIn((await cli.run(`calls export --json ${args.join(' ')}`)).stdout)).toEqual(['unread']);
});

test('a follower goes on after its last whole line when an answer breaks off, and stops when it is refused', async () => {
  const line = (id: number) => `{"id":"${id}","tool":"tool-${id}"}\n`;
  const headers = { 'content-type': 'application/x-ndjson', 'grantline-cursor': '9' };
  const asked: unknown[] = [];
  const { url } = await listenForTest((request, response) => {
    const turn = asked.push(new URL(request.url!, url).searchParams.get('after'));
    if (turn === 1) {
      response.writeHead(200, headers).write(line(1) + line(2).slice(0, 9));
      void running.shows('tool-1').then(() => response.destroy());
    } else if (turn === 2) response.writeHead(503).end('{"error":"The database is down."}');
    else if (turn === 3) response.writeHead(200, headers).end(line(2));
    else response.writeHead(401).end('{"error":"The token has expired."}');
  });
  const running = follow(url, '--cursor-file', 'broken');
  const { status, stdout, stderr } = await running.exited;
  expect([status, stdout, asked]).toEqual([1, line(1) + line(2), ['', '1', '1', '9']]);
  expect(stderr).toMatch(/Waiting for Grantline.*\n.*Following again.\n.*The token has expired.\n$/);
  expect(readFileSync(join(cli.folder, 'broken'), 'utf8')).toBe('9\n');
});

test('a dry run replays the logged calls', async () => {
  const server = await enabledServer(app);
  for (const subject of ['ann', 'bob']) await server.login(subject, { groups: ['writers'] });
  await logCalls(app, server, [{}, {}, { subject: 'bob' }, { tool: 'edit_page', outcome: 'refused' }]);
  cli.save('less.yaml', 'roles: [{ name: viewer, scopes: [publish] }]');
  const [catalog, groups] = await Promise.all([
    cli.run(`catalog apply less.yaml -s ${server.slug} --dry-run`),
    cli.run(`groups grant writers --role editor -s ${server.slug} --dry-run`),
  ]);
  expect(catalog.stdout).toContain('would have refused 3 calls by 2 people in the last 20 days.');
  expect(groups.stdout).toContain('refused no call in the last 20 days, and allowed 1 that the policy denies today.');
});

test('unused exceptions are listed, tried and removed, and a used one stays', async () => {
  const server = await enabledServer(app);
  for (const subject of ['idle', 'busy']) await server.add(subject, 'editor');
  await app.db.prisma.roleBinding.updateMany({ where: { resourceServerId: server.id }, data: { validFrom: longAgo } });
  await logCalls(app, server, [{ subject: 'busy', tool: 'edit_page' }]);
  const run = (more = '') => cli.run(`exceptions unused -s ${server.slug} --since 14d${more}`);
  const [listed, tried] = await Promise.all([run(), run(' --remove --dry-run')]);
  expect(listed.stdout).toMatch(/^1 exception unused since .*\n {2}idle: editor, no use logged\n$/);
  expect(tried.stdout).toMatch(/idle would .*lose 'edit_page'.*Dry run/s);
  expect(await held(server, 'idle')).toEqual(['editor manual']);

  await app.db.prisma.callLog.updateMany({ data: { dropped: 1, lastDroppedAt: new Date() } });
  expect((await run(' --remove')).stdout).toMatch(/Warning: The call log dropped calls.*Removed 1 exception\.\n$/s);
  expect([await held(server, 'idle'), await held(server, 'busy')]).toEqual([[], ['editor manual']]);
});

test('a server observes, and enforces again after naming who would be refused', async () => {
  const server = await enabledServer(app);
  const run = async (command: string) => [
    (await cli.run(`${command} -s ${server.slug}`)).stdout,
    (await readServer(app, server, 'enforcement')).enforcement,
  ];
  expect(await run('observe')).toEqual([expect.stringContaining('now observes'), 'OBSERVE']);
  await logCalls(
    app,
    server,
    times(2, () => ({ subject: 'eve', tool: 'edit_page', outcome: 'observed' })),
  );
  const naming = (end: string) =>
    expect.stringMatching(new RegExp(`^1 person .*eve: 2 calls to 'edit_page'.*${end}`, 's'));
  expect(await run('enforce --dry-run')).toEqual([naming('Dry run'), 'OBSERVE']);
  expect(await run('enforce')).toEqual([naming('now enforces'), 'ENFORCE']);
});

test('a subject that only the log knows is erased', async () => {
  await logCalls(app, await enabledServer(app), [{ subject: 'stranger' }]);
  cli.save('erased.csv', 'subject\nstranger\nnobody\n');
  expect((await cli.run('users erase erased.csv --yes')).stdout).toMatch(/stranger: erased.*nobody: FAILED/s);
  expect(await app.db.prisma.call.count({ where: { subject: 'stranger' } })).toBe(0);
});

const { slug } = await enabledServer(app);

test.concurrent.for([
  ['calls export --follow --format csv', 'leave out --format csv'],
  ['calls export --follow -s nowhere', 'nowhere'],
  [`exceptions unused -s ${slug} --since 25d --remove`, 'reaches back only to'],
  [`exceptions unused -s ${slug} --since lately`, 'such as 30d'],
] as const)('%s is refused', async ([line, cause], { expect }) => {
  expect(await cli.run(line)).toMatchObject({ status: 1, stderr: expect.stringContaining(cause) });
});
