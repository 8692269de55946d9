import { readdirSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { ADMIN, AUDITOR, SCIM_ENV } from '../../support/credentials.js';
import { enabledServer } from '../../support/fixtures.js';
import { launch, spawnServer } from '../../support/process.js';
import { CHECK_TOKEN, guardOf, startProvider } from '../../support/provider.js';
import { directoryOn } from '../../support/scim.js';
import { newStorage, POSTGRES_URL, runSql } from '../../support/storage.js';
import { useCli } from './support.js';

const [provider, storage] = await Promise.all([startProvider(), newStorage()]);

const app = await spawnServer({
  ...storage.env,
  ...SCIM_ENV,
  GRANTLINE_PROVIDER_ISSUER: provider.issuer,
  GRANTLINE_LOG_LEVEL: 'debug',
});
afterAll(async () => {
  await app.stop();
  provider.stop();
  await storage.remove();
});
const { folder } = useCli(app.url);
const server = await enabledServer(app);
const guard = await guardOf(app, provider, server);
const token = await guard.sign({ sub: 'ann', email: 'ann@mail.example', groups: ['staff', 'a\x1b[2J'], scope: 'x' });

const start = (args: string[] = [], env: NodeJS.ProcessEnv = {}) =>
  launch(['doctor', ...args], { GRANTLINE_URL: app.url, GRANTLINE_TOKEN: AUDITOR, ...env }, folder);

async function doctor(input: string, args?: string[], env?: NodeJS.ProcessEnv) {
  const { child, exited } = start(args, env);
  child.stdin.end(input);
  const { status, stdout, stderr } = await exited;
  return { status, text: (stdout + stderr).replace(/ +/g, ' ') };
}

test('a pipe that stays open does not hold it up, whether a token came or not', async () => {
  const [silent, fed] = [start(['--json']), start(['--json'])];
  fed.child.stdin.write(token);
  const { status, stdout } = await silent.exited;
  expect([status, JSON.parse(stdout)]).toMatchObject([0, { ok: true, token: null }]);
  expect(JSON.parse(stdout).findings.filter(({ status }: any) => status !== 'OK')).toMatchObject([
    { name: 'directory', status: 'WARNING' },
    { name: 'token', status: 'SKIPPED' },
  ]);
  expect(JSON.parse((await fed.exited).stdout).token.servers).toMatchObject([{ slug: server.slug }]);
});

test('it prints a line for each check, and what it reads from a token', async () => {
  await directoryOn(app).addUser();
  const { status, text } = await doctor(`Bearer ${token}\n`);
  expect(text).toMatch(/ok directory It last called at .* 1 user, whose subject is their externalId, and 0 groups/);
  expect(status).toBe(0);
  expect(text).toMatch(/^ok server .*\nok database .*\n(.*\n)?ok discovery .*\nok keys .*\nok provider clock /);
  expect(text).toContain(`ok token Accepted by ${server.slug}.\n subject ann\n`);
  expect(text).toContain(
    ' address ann@mail.example (not verified)\n name none\n groups staff, a\ufffd[2J\n scopes x\n',
  );
  expect(text).toContain(`warning token On ${server.slug}: None of its scopes`);
});

test.each<[string, string, string[], number, RegExp]>([
  ['a refused token', 'opaque', [], 1, /failed token .*not a signed JWT\. .*issue JWT/],
  ['no token where one is expected', '', ['-'], 1, /failed token .*it is empty/],
  ['an unknown server', token, ['-s', 'nowhere'], 1, /failed token .*'nowhere'/],
  ['a token as an argument', '', [token], 2, /^grantline: Give the token on standard input[^.]*\.\n$/],
])('%s', async (_, input, args, status, text) => {
  expect(await doctor(input, args)).toEqual({ status, text: expect.stringMatching(text) });
});

test('no token is in the log or in a backup, whatever became of it', async () => {
  const tokens = [token, await guard.sign({ sub: 'ann', exp: 1 }), 'an-opaque-token-that-is-secret'];
  for (const one of tokens) {
    await guard.present(one);
    for (const variables of [{ token: one }, { token: [one] }, { token: one, server: 'nowhere' }]) {
      await app.http('POST', '/graphql', { json: { query: CHECK_TOKEN, variables } });
      const search = new URLSearchParams({ query: CHECK_TOKEN, variables: JSON.stringify(variables) });
      await app.http('GET', `/graphql?${search}`);
    }
    await app.http('POST', '/graphql', { json: { query: `{ checkAccessToken(token: "${one}"` } });
  }
  const reply = await fetch(`${app.url}/backup`, { headers: { authorization: `Bearer ${ADMIN}` } });
  const backup = gunzipSync(await reply.arrayBuffer()).toString();
  await expect.poll(() => app.output.stderr).toContain('/backup');
  expect(backup).toContain('ann@mail.example');
  const kept = [backup, app.output.stdout, app.output.stderr, (await app.http('GET', '/metrics')).body].join();
  for (const part of tokens.flatMap((one) => one.split('.'))) expect(kept).not.toContain(part);
});

test.runIf(POSTGRES_URL)('a running server says that its database is gone, and still checks the provider', async () => {
  const doomed = await newStorage();
  const orphan = await spawnServer({ ...doomed.env, GRANTLINE_PROVIDER_ISSUER: provider.issuer });
  onTestFinished(async () => void (await orphan.stop('SIGKILL')));
  await doomed.remove();
  expect(await doctor(token, [], { GRANTLINE_URL: orphan.url })).toEqual({
    status: 1,
    text: expect.stringMatching(/^ok server .*\nfailed database .*\nok keys .*\nfailed token It could not be checked/s),
  });
});

test('with no server, it says so and checks what the settings allow, creating nothing', async () => {
  const gone = await startProvider();
  gone.stop();
  const DATABASE_URL = POSTGRES_URL && `${storage.env.DATABASE_URL}?schema=untouched`;
  const env = { GRANTLINE_URL: gone.issuer, GRANTLINE_TOKEN: '', GRANTLINE_PROVIDER_ISSUER: provider.issuer };
  const { status, text } = await doctor(token, [], { ...env, DATABASE_URL });
  expect(status).toBe(1);
  expect(text).toMatch(/^failed server Cannot reach Grantline/);
  expect(text).toMatch(DATABASE_URL ? /\nok database .*\nok database clock / : /\nskipped database .* not opened/);
  expect(text).toMatch(/\nok keys .*\nwarning token It is verified.*\n subject ann\n/s);
  expect(readdirSync(folder)).toEqual([]);
  if (DATABASE_URL)
    expect(await runSql(DATABASE_URL, `SELECT FROM pg_namespace WHERE nspname = 'untouched'`)).toEqual([]);

  const unreachable = `postgresql://user:hunter2@${new URL(gone.issuer).host}/none`;
  const { text: failed } = await doctor('', [], { ...env, DATABASE_URL: unreachable });
  expect(failed).toMatch(/\nfailed database Cannot connect .*check DATABASE_URL/);
  expect(failed).not.toContain('hunter2');
});
