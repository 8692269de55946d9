import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { type Flags, readGatewaySettings } from '../../src/cli/gateway/settings.js';
import { DEFAULT_LIMITS, LIMITS } from '../../src/mcp/gateway/limits.js';
import { testFolder } from '../support/cleanup.js';

const ENV = {
  GRANTLINE_RUNTIME_KEY: 'glk_hush',
  FILES_KEY: 'glk_hush\n',
  WIKI_KEY: 'glk_hush2',
  WIKI_TOKEN: 'hush3',
  DATABASE_URL: 'hush4',
};
const UNITS: Record<string, number> = { ' KB': 2 ** 10, ' MB': 2 ** 20 };
const MANUAL = readFileSync('docs/gateway.md', 'utf8');
const SAMPLE = /```yaml\n(.*?)```/s.exec(MANUAL)![1]!;

function fromFile(content: string | Buffer, flags = {}) {
  const config = join(testFolder(), 'gateway.yaml');
  writeFileSync(config, content);
  return readGatewaySettings([], { config, ...flags }, ENV);
}

async function faultOf(reading: Promise<unknown>) {
  const { message } = await reading.then(
    () => ({ message: 'accepted' }),
    (error: Error) => error,
  );
  expect(message).not.toContain('hush');
  return message;
}

describe('a file', () => {
  test.each([
    ['UTF-8', Buffer.from(SAMPLE)],
    ['UTF-16 with CRLF', Buffer.from(`\ufeff${SAMPLE.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ])("the manual's sample is read, in %s", async (_, content) => {
    expect(await fromFile(content, { port: '9' })).toMatchObject({
      port: 9,
      servers: [
        {
          server: 'files',
          key: 'glk_hush',
          upstream: { command: 'npx', roots: false },
          limits: { idleSeconds: 300, maxProcesses: 40 },
        },
        {
          server: 'wiki',
          upstream: { headers: { authorization: 'Bearer hush3' } },
          limits: { idleSeconds: 300, maxProcesses: 100 },
        },
      ],
    });
  });

  test.each([
    ['key: ${NOT_SET}\n    command: [a]', ':3: servers.a.key: the variable NOT_SET is not set'],
    ['key: $WIKI_KEY\n    command: [a]', ':3: servers.a.key: must be a runtime key'],
    ['key: glk_hush\n    comand: [a]', ":4: servers.a: no field 'comand'; did you mean 'command'?"],
    ['key: glk_hush\n    command: npx -y server', ':4: servers.a.command: must be a list'],
    ['key: glk_hush', ':2: servers.a: give either a command or an upstream URL'],
    ['key: glk_hush\n    upstream: localhost:9000', ':4: servers.a.upstream: must be an http or https URL'],
    ['key: glk_hush\n    command: [a]\n    headers: { a: b }', ':5: servers.a.headers: is only for an upstream URL'],
    ['key: glk_hush\n    command: [a]\n    env: [A=b]', ':5: servers.a.env: expected a set of named fields'],
    ['key: glk_hush\n    command: [a]\n    cwd: nowhere', ':5: servers.a.cwd: there is no such folder'],
    ['key: glk_hush\n    command: [a]\n    idleSeconds: 1.000', ':5: servers.a.idleSeconds: must be a number'],
    ['key: glk_hush\n    command: [a, "${DATABASE_URL}"]', ":4: servers.a.command.1: DATABASE_URL is Grantline's own"],
    ['key: glk_hush2\n    command: [a, "${WIKI_KEY}"]', ':2: servers.a: a runtime key is never given'],
    ['key: glk_hush\n    args: [a]', ":4: servers.a: no field 'args'; the fields are key, command, env,"],
    ['key: glk_hush\n    command: [a, ${HOME}]', ':4: cannot read this line: inside […] or {…}, put ${NAME} in quotes'],
    ['key: glk_hush\n    command: [a]\n    env:\n      A:', ':6: servers.a.env.A: has no value'],
    ['key: glk_hush\n    command: [a]\nlogLevel: INFO', ':5: logLevel: must be one of debug, info,'],
    [
      'key: glk_hush\n    upstream: http://a\n    headers: { X-A: a, x-a: b }',
      ':5: servers.a.headers.x-a: is given twice',
    ],
    ['key:glk_hush\n    command: [a]', ":3: cannot read this line: write a field as 'name: value'"],
    ['{ key:glk_hush, command: [a] }', ":3: servers.a: write a field as 'name: value'"],
    ['key: glk_hush\n    command: [a]\n    env: { A=hush }', ":5: servers.a.env: write a field as 'name: value'"],
  ])('%j is refused at its line', async (server, cause) => {
    expect(await faultOf(fromFile(`servers:\n  a:\n    ${server}\n`))).toContain(`gateway.yaml${cause}`);
  });

  test.each([...'!*|>@%`', 'a: ', '"\\x', '"a" ', '] '])(
    'a password that starts with %s is not repeated',
    async (start) => {
      const file = `servers:\n  a:\n    key: glk_a\n    command: [a]\n    env:\n      A: ${start}hush${start === '"\\x' ? '"' : ''}\n`;
      expect(await faultOf(fromFile(file))).toMatch(/gateway.yaml:6: .*single quotes/);
    },
  );
});

describe('flags', () => {
  const read = (command: string[], flags: object, env: NodeJS.ProcessEnv = ENV) =>
    readGatewaySettings(command, { server: 'a', ...flags } as Flags, env);

  test("a command's words stay as they are, and it listens on loopback", async () => {
    expect(await read(['sh', '-c', 'echo ${HOME} $${x}'], { env: ['WIKI_TOKEN', 'A=b=c'] })).toMatchObject({
      host: '127.0.0.1',
      servers: [{ upstream: { args: ['-c', 'echo ${HOME} $${x}'], env: { WIKI_TOKEN: 'hush3', A: 'b=c' } } }],
    });
  });

  test.each<[string[], object, boolean]>([
    [['node', 'package.json', 'stdio', '', 'https://a.example/'], {}, true],
    [['serve'], { roots: false }, false],
    [['serve', 'docs'], {}, false],
    [['serve', 'gateway'], { cwd: 'src/mcp' }, false],
    [['serve', '~/notes'], {}, false],
    [['serve', '--root=docs'], {}, false],
    [['sh', '-c', 'serve "docs"'], {}, false],
    [['serve'], { env: ['ROOT=docs'] }, false],
    [['serve', 'docs'], { roots: true }, true],
  ])('whether %j with %j takes roots from clients', async (command, flags, roots) => {
    expect((await read(command, flags)).servers[0]!.upstream).toMatchObject({ roots });
  });

  test.each<[string[], object, string]>([
    [[], {}, 'Give either a command after -- or --upstream URL.'],
    [['a'], { upstream: 'http://a' }, 'Give either a command'],
    [['a'], { server: undefined }, 'Name the server with -s'],
    [['a'], { config: 'a.yaml' }, 'With --config, each server'],
    [[], { server: undefined, config: 'none.yaml' }, 'Cannot read none.yaml'],
    [[], { server: undefined, config: 'none.yaml', port: 'x' }, '--port: must be a whole number from 0 to 65535.'],
    [['a'], { maxProcesses: '0' }, '--max-processes: must be a whole number from 1'],
    [['a'], { url: 'http://a:hush@b' }, '--url: must be an http or https URL with no password'],
    [['a'], { env: ['GRANTLINE_RUNTIME_KEY'] }, "--env: GRANTLINE_RUNTIME_KEY is Grantline's own"],
    [['a'], { origin: ['app.example'] }, '--origin: must be an origin'],
    [[], { upstream: 'http://a', header: ['Bearer hush'] }, '--header: write it as "Name: value".'],
    [[], { upstream: 'http://a', header: ['A: hush\nB: c'] }, '--header: must be a header in ASCII, on one line'],
    [[], { upstream: 'http://a', header: ['X-Grantline-Subject: a'] }, '--header: the gateway or the client sets'],
    [[], { upstream: 'http://a', header: ['A: hush', 'A: b'] }, '--header: A is given twice'],
    [['a'], { env: ['A=hush', 'A=b'] }, '--env: A is given twice'],
  ])('%j with %j is refused', async (command, flags, cause) => {
    expect(await faultOf(read(command, flags))).toContain(cause);
  });

  test('a missing key is named', async () => {
    expect(await faultOf(read(['a'], {}, {}))).toContain('Set GRANTLINE_RUNTIME_KEY');
  });
});

test('the manual has every limit, with its value', () => {
  const rows = [...MANUAL.matchAll(/^\| `(\w+)` *\| ([\d,]+)( [KM]B)? +\|/gm)];
  const values = rows.map(([, name, amount, unit]) => [name, Number(amount!.replace(',', '')) * (UNITS[unit!] ?? 1)]);
  expect(Object.fromEntries(values)).toMatchObject({ ...DEFAULT_LIMITS, ...LIMITS });
});
