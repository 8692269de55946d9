import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { newServer } from '../../support/scenario.js';
import { useCli } from './support.js';

const app = await useApp();
const { run, save, folder } = useCli(app.url);

test('an import names each bad line, and its options settle the dates', async () => {
  const server = await newServer(app);
  const command = `exceptions import a.csv -s ${server.slug}`;
  save('a.csv', Buffer.from('\ufeffemail;role;expires;team\r\na@example.com;editor;03/04/2090;x\r\n', 'utf16le'));
  expect(await run(command)).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^a.csv:2: .*ambiguous.*Ignored columns: 'team'.*Nothing was imported: 1 problem/s),
  });
  expect((await run(`${command} --date-order dmy --dry-run`)).stdout).toMatch(/nothing written: 1 created/);
  expect(await server.bindings()).toEqual([]);
  expect(await run(`${command} --date-order DMY --time-zone Asia/Tokyo`)).toMatchObject({ status: 0, stderr: '' });
  expect(await server.bindings()).toMatchObject([{ expiresAt: '2090-04-03T15:00:00.000Z' }]);
});

test('a large import shows progress apart from its JSON', async () => {
  save(
    'big.csv',
    `subject,role\n${Array.from({ length: 2_500 }, (_, index) => `user-number-${index},editor\n`).join('')}`,
  );
  const { stdout, stderr } = await run(`exceptions import big.csv -s ${(await newServer(app)).slug} --dry-run --json`);
  expect(stderr).toMatch(/^(Reading|Checking): \d+%/);
  expect(JSON.parse(stdout)).toMatchObject({ created: 2_500 });
});

test('an export leaves out default bindings and imports back', async () => {
  const server = await newServer(app);
  await server.setPolicy({ enabled: true });
  await server.login('ann');
  await server.add('bob', 'editor', { note: '=1;-2' });
  await run(`exceptions export -s ${server.slug} -o out.csv`);
  expect((await run(`exceptions import out.csv -s ${server.slug}`)).stdout).toMatch(
    /0 created, 0 updated, 1 unchanged/,
  );
  expect(JSON.parse((await run(`exceptions export -s ${server.slug} --all --json`)).stdout)).toMatchObject([
    { subject: 'bob', note: '=1;-2', expires_at: null },
    { subject: 'ann', source: 'default_policy' },
  ]);
  const { stdout } = await run(`audit export -s ${server.slug} --subject bob --from 2020-01-01 --json`);
  expect(JSON.parse(stdout)).toMatchObject([{ action: 'binding.created', before: null, after: { note: '=1;-2' } }]);
});

test('with a cursor file, each audit export goes on where the last one ended', async () => {
  const server = await newServer(app);
  const next = async (more = '') =>
    run(`audit export -s ${server.slug} --action binding.created --cursor-file audit.cursor --json${more}`);
  const subjects = async () => JSON.parse((await next()).stdout).map((event: any) => event.subject);
  for (const subject of ['ann', 'bob']) await server.add(subject, 'editor');
  expect(await subjects()).toEqual(['ann', 'bob']);
  await server.add('cy', 'editor');
  expect((await next(' -o none/a.csv')).status).toBe(1);
  expect([await subjects(), await subjects()]).toEqual([['cy'], []]);
});

test.each(['audit', 'calls'])(
  '%s export names a cursor file that it cannot use, and overwrites nothing',
  async (log) => {
    save('rows.csv', 'id\n');
    for (const [options, cause] of [
      ['--cursor-file rows.csv', 'rows.csv holds no cursor of this log'],
      ['--cursor-file -', '--cursor-file needs a file of its own'],
      ['--cursor-file new.csv -o ./new.csv', '--cursor-file needs a file of its own'],
    ])
      expect(await run(`${log} export ${options}`)).toMatchObject({
        status: 1,
        stdout: '',
        stderr: expect.stringContaining(cause!),
      });
    expect(readFileSync(join(folder, 'rows.csv'), 'utf8')).toBe('id\n');
  },
);

test('a file that cannot be read or written is named', async () => {
  expect((await run('exceptions import none.csv -s wiki')).stderr).toMatch(/Cannot read none.csv: no such file/);
  expect((await run('audit export -o none/a.csv')).stderr).toMatch(/Cannot write none\/a.csv: no such file/);
});

test('an export that breaks off fails and keeps the earlier file; so does a server that is down', async () => {
  const broken = createServer((_, response) => {
    response.writeHead(200, { 'content-type': 'text/csv' }).write('id\n1\n', () => response.destroy());
  }).listen(0, '127.0.0.1');
  await once(broken, 'listening');
  const command = `audit export -o kept.csv --url http://127.0.0.1:${(broken.address() as AddressInfo).port}`;
  save('kept.csv', 'earlier');
  const results = [await run(command), await run(`${command} --json`)];
  await once(broken.close(), 'close');
  expect([...results, await run(command)]).toMatchObject(
    [/broke off/, /broke off/, /Cannot reach/].map((text) => ({ status: 1, stderr: expect.stringMatching(text) })),
  );
  expect(readdirSync(folder).filter((name) => name.startsWith('kept'))).toEqual(['kept.csv']);
  expect(readFileSync(join(folder, 'kept.csv'), 'utf8')).toBe('earlier');
});
