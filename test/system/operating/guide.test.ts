import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { freeAddress } from '../../../examples/shared/processes.js';
import { testFolder } from '../../support/cleanup.js';

/** Matches what the guide shows, in which … stands for any part of a line. */
const patternOf = (shown: string) =>
  new RegExp(
    shown
      .trimEnd()
      .replace(/[.*+?^${}()|[\]\\]/g, '\\$&')
      .replaceAll('…', '.*'),
  );

/** Runs commands as in a terminal of their own, until the test ends. Returns what they have printed so far. */
function keepRunning(commands: string, env: NodeJS.ProcessEnv) {
  // A group of its own, as npx passes no signal on.
  const shell = spawn('bash', ['-eu', '-c', commands], { env, detached: true });
  let output = '';
  for (const stream of [shell.stdout, shell.stderr]) stream.on('data', (text) => (output += text));
  const closed = once(shell, 'close');
  onTestFinished(async () => {
    if (shell.exitCode === null) process.kill(-shell.pid!);
    await closed;
  });
  return () => output;
}

test("the guide's commands protect a third-party server, and print what it shows", async () => {
  const [grantline, provider, gateway] = await Promise.all([freeAddress(), freeAddress(), freeAddress()]);
  const ports: Record<string, string> = { 4000: grantline.port, 4100: provider.port, 8080: gateway.port };
  const files = testFolder();
  const page = readFileSync('docs/guide.md', 'utf8')
    .replace(/\b(4000|4100|8080)\b/g, (port) => ports[port]!)
    .replaceAll('/tmp/team-files', files);
  const env = {
    PATH: process.env.PATH,
    HOME: process.env.HOME,
    npm_config_offline: 'true',
    PORT: grantline.port,
    GRANTLINE_URL: grantline.url,
    GRANTLINE_DATA_DIR: join(testFolder(), 'data'),
    MCP_URL: `${gateway.url}/mcp`,
  };
  const steps = [...page.matchAll(/```sh\n([^`]*)```\n\n```text\n([^`]*)```/g)];
  expect(steps).toHaveLength(page.split('```sh').length - 1);

  let key = '';
  for (const [, typed, shown] of steps) {
    const commands = typed!.replace('glk_…', key);
    if (commands.includes('# keeps running')) {
      await expect.poll(keepRunning(commands, env), { timeout: 90_000 }).toMatch(patternOf(shown!));
      continue;
    }
    if (commands.includes('call.js')) {
      // The gateway takes up to two seconds to learn the default role's scopes, which a reader never notices.
      const metadata = async () => (await fetch(`${gateway.url}/.well-known/oauth-protected-resource/mcp`)).text();
      await expect.poll(metadata, { timeout: 10_000 }).toContain('files:read');
    }
    const { stdout } = await promisify(execFile)('bash', ['-euo', 'pipefail', '-c', commands], { env });
    expect(stdout).toMatch(patternOf(shown!));
    key ||= /glk_[\w-]+/.exec(stdout)?.[0] ?? '';
  }
  expect(readFileSync(join(files, 'plan.txt'), 'utf8')).toBe('Ship on Friday');
});
