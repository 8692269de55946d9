import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../../scripts/postgres-cluster.js';
import { connectClient, useGrantline } from '../../mcp/with-grantline.js';
import { enabledServer } from '../../support/fixtures.js';

const EXAMPLE = 'examples/guarded-server.js';
const { app, provider } = await useGrantline();

test('the guarded example greets a new user', async () => {
  const catalog = {
    scopes: [{ name: 'greet' }],
    tools: [{ name: 'greet', requires: [['greet']] }],
    roles: [{ name: 'viewer', scopes: ['greet'] }],
  };
  const server = await enabledServer(app, catalog, { slug: 'hello' });
  const port = await freePort();
  const env = { GRANTLINE_URL: app.url, GRANTLINE_RUNTIME_KEY: (await server.createKey()).secret, PORT: String(port) };
  const child = spawn(process.execPath, [EXAMPLE], { env, stdio: 'inherit' });
  onTestFinished(() => void child.kill());
  const url = `http://127.0.0.1:${port}`;
  await expect.poll(async () => (await fetch(url)).status, { timeout: 40_000, interval: 50 }).toBe(401);

  const client = await connectClient(
    url,
    await provider.sign({ sub: 'user-1', aud: server.resourceUri, scope: 'greet' }),
  );
  expect((await client.callTool({ name: 'greet' })).content).toEqual([{ type: 'text', text: 'Hello, user-1' }]);
});

test('the manual shows it', () => {
  expect(readFileSync('docs/wiring.md', 'utf8')).toContain(readFileSync(EXAMPLE, 'utf8'));
});
