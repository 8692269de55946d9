import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { listen } from '../../../examples/shared/processes.js';
import { freePort } from '../../../scripts/postgres-cluster.js';
import { testFolder } from '../../support/cleanup.js';
import { CATALOG, isRunning, listenForTest, readReply, scripted, soon, useGateways } from './support.js';

const { register, run, serve, spawnGateway, usersOf } = await useGateways();

describe('a start that cannot work', async () => {
  const [server, other] = [await register(), await register()];
  const closed = `http://127.0.0.1:${await freePort()}`;
  const silent = await listen();
  afterAll(silent.stop);

  test.each<[string, string[], object, RegExp]>([
    ["another server's key", scripted(), { server: other.slug }, /belongs to this server/],
    ['an unknown server', scripted(), { server: 'nowhere' }, /^nowhere: .*(slug|belongs to this server)/],
    ['Grantline down', scripted(), { url: closed }, /Grantline at .* cannot be reached/],
    ['Grantline silent', scripted(), { url: silent.url, checkSeconds: '0.1' }, /did not answer within 100 ms/],
    ['a command that fails', ['sh', '-c', 'echo No licence >&2; exit 2'], {}, /status 2, saying "No licence"/],
    ['a command that is no server', ['sh', '-c', 'cat >&2'], { startSeconds: '0.3' }, /'sh' said nothing/],
    ['an upstream that is down', [], { upstream: closed }, /cannot be reached \(ECONNREFUSED\)/],
  ])('names its cause: %s', async (_, command, flags, cause) => {
    const { message } = await serve(command, { waitSeconds: '0', ...flags }, server).catch((error) => error);
    expect(message).toMatch(cause);
    expect(message).not.toMatch(/\n|glk_/);
  });

  test.each([
    ['a wrong key', 'glk_wrong', /^grantline: .*answered 401\. Check the runtime key.*\n$/],
    ['a missing command', server.key, /^grantline: .*the command 'no-such-program' was not found.*\n$/],
  ])('ends the command with one line: %s', async (_, key, line) => {
    const { status, stderr } = await run(['-s', server.slug, 'no-such-program'], { GRANTLINE_RUNTIME_KEY: key }).exited;
    expect([status, stderr]).toEqual([1, expect.stringMatching(line)]);
    expect(stderr).not.toContain(key);
  });
});

test('SIGTERM lets calls finish and leaves no process, however stubborn', async () => {
  // The shell stays between the gateway and the server, as npx does.
  const { session, child, exited, origin } = await spawnGateway(['--', 'sh', '-c', '"$@"; true', 'sh', ...scripted()]);
  const ann = await session('ann');
  const { facts } = await ann.act({ spawn: true });
  const stream = await ann.http('GET');
  const call = await ann.begin({ awaitSignal: true, tag: 'finished' });
  child.kill('SIGTERM');
  expect((await readReply(stream)).messages).toEqual([]);
  expect([(await fetch(`${origin}/readyz`)).status, (await ann.act()).status]).toEqual([503, 503]);
  process.kill(facts.pid, 'SIGUSR2');
  expect((await call.next()).result.facts.tag).toBe('finished');
  expect((await exited).status).toBe(0);
  expect([facts.pid, facts.child].map(isRunning)).toEqual([false, false]);
});

test("it loads none of the service's or the database's code", async () => {
  const folder = testFolder();
  const { child, exited } = await spawnGateway(['--', ...scripted()], { NODE_V8_COVERAGE: folder });
  child.kill();
  await exited;
  const [report] = readdirSync(folder).filter((name) => name.includes(`-${child.pid}-`));
  const loaded: string[] = JSON.parse(readFileSync(join(folder, report!), 'utf8')).result.map(({ url }: any) => url);
  expect(loaded).toContainEqual(expect.stringContaining('dist/mcp/checkpoint.js'));
  expect(
    loaded.filter((url) => /dist\/(modules|platform\/db)\/|node_modules\/(@prisma|pg|graphql|fastify)/.test(url)),
  ).toEqual([]);
});

test('even SIGKILL leaves no process', async () => {
  const { session, child } = await spawnGateway(['--', ...scripted()]);
  const { facts } = await (await session('ann')).act({ spawn: true });
  child.kill('SIGKILL');
  await soon(() => expect([facts.pid, facts.child].map(isRunning)).toEqual([false, false]));
});

test('logs are JSON with no secret, and metrics are for this machine and name nobody', async () => {
  const env = { API_TOKEN: 'upstream-secret', DATABASE_URL: 'postgres://own', UNRELATED: 'x', LANG: 'C' };
  const { session, server, output, origin } = await spawnGateway(['--env', 'API_TOKEN', '--', ...scripted()], env);
  const ann = await session('ann');
  const { facts } = await ann.act({ stderr: 'using upstream-secret', tag: 'an argument' });
  expect(facts.env).toEqual({ PATH: process.env.PATH, LANG: 'C', API_TOKEN: 'upstream-secret' });
  await ann.send('tools/call', { name: 'erase' });
  await ann.send('made/up');

  await soon(() =>
    expect(
      output.stderr
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toEqual(
      expect.arrayContaining([
        expect.objectContaining({ text: 'using [hidden]', subject: 'ann' }),
        expect.objectContaining({
          server: server.slug,
          subject: 'ann',
          tool: 'erase',
          status: 403,
          reason: 'ROLE_LACKS_SCOPE',
        }),
      ]),
    ),
  );
  for (const secret of [ann.token, server.key, 'upstream-secret', 'an argument', ann.headers['mcp-session-id']]) {
    expect(output.stderr + output.stdout).not.toContain(secret);
  }
  const metrics = await (await fetch(`${origin}/metrics`)).text();
  expect(metrics).toContain(`_count{server="${server.slug}",method="tools/call",status="403"} 1`);
  expect(metrics).not.toMatch(/"ann"|erase|made/);
  expect((await fetch(`${origin}/metrics`, { headers: { 'x-forwarded-for': '192.0.2.1' } })).status).toBe(404);
});

test('a file serves many servers apart, and one that is down joins later', async () => {
  const uris = ['https://one.example/a', 'https://one.example/b', 'https://two.example/b'];
  const [files, notes, late] = await Promise.all(uris.map((uri) => register(CATALOG, uri)));
  const [latePort, metricsPort, folder] = [await freePort(), await freePort(), testFolder()];
  writeFileSync(
    join(folder, 'gateway.yaml'),
    `waitSeconds: 0
metricsPort: ${metricsPort}
servers:
  ${files!.slug}: { key: "\${A}", command: ${JSON.stringify(scripted())}, env: { TOKEN: "\${FILES_TOKEN}" } }
  ${notes!.slug}: { key: "\${B}", command: ${JSON.stringify(scripted())} }
  ${late!.slug}: { key: "\${C}", upstream: "http://127.0.0.1:${latePort}" }`,
  );
  const env = { A: files!.key, B: notes!.key, C: late!.key, FILES_TOKEN: 'for files' };
  const { port, output } = run(['--config', join(folder, 'gateway.yaml')], env);
  const bound = await port();
  const ann = await usersOf(files!, bound).session('ann');
  expect((await ann.act()).facts).toMatchObject({ env: { TOKEN: 'for files' }, cwd: folder });
  expect(Object.keys((await ann.act()).facts.env)).toEqual(['PATH', 'TOKEN']);

  const resourceAt = (host: string) =>
    new Promise((resolve) =>
      get(
        { host: '127.0.0.1', port: bound, path: '/.well-known/oauth-protected-resource/b', headers: { host } },
        (reply) => reply.on('data', (body) => resolve(JSON.parse(body).resource)),
      ),
    );
  expect(await Promise.all(['one.example', 'two.example:8080', 'other'].map(resourceAt))).toEqual([
    uris[1],
    uris[2],
    undefined,
  ]);
  const statuses = [bound, metricsPort].map(async (each) => (await fetch(`http://127.0.0.1:${each}/metrics`)).status);
  expect(await Promise.all(statuses)).toEqual([404, 200]);

  expect(output.stderr).toContain('It will be served once it answers');
  await listenForTest((request, response) => {
    response.setHeader('content-type', 'application/json');
    request.on('data', (body) =>
      response.end(JSON.stringify({ id: JSON.parse(body).id, result: { supportedVersions: [] } })),
    );
  }, latePort);
  await soon(() => expect(output.stderr).toContain(`"server":"${late!.slug}","msg":"ready"`));
});
