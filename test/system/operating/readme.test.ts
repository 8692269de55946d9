import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { spawnServer } from '../../support/process.js';
import { embeddedStorage } from '../../support/storage.js';

test("the README's walk prints what the README shows", async () => {
  const [, commands, shown] = /## A first walk\n.*?```sh\n(.*?)```.*?```text\n(.*?)```/s.exec(
    readFileSync('README.md', 'utf8'),
  )!;
  const storage = embeddedStorage();
  const server = await spawnServer({ ...storage.env, GRANTLINE_ADMIN_JWT_SECRET: '', GRANTLINE_INTERNAL_TOKEN: '' });
  onTestFinished(() => server.stop().then(storage.remove));

  const script = commands!.replaceAll('http://127.0.0.1:4000', server.url);
  const env = { PATH: process.env.PATH, HOME: process.env.HOME, ...storage.env };
  const { stdout } = await promisify(execFile)('bash', ['-eu', '-c', script], { env });
  expect(stdout).toBe(shown);
});
