import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { SignJWT } from 'jose';
import { registerNotesServer } from './admin.js';
import { createGraphqlClient } from './graphql.js';
import { createProviderListener } from './identity-provider.js';
import { CLIENT } from './mcp-client.js';
import { createMcpListener } from './mcp-server.js';

const GRANTLINE_BIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** Takes a free loopback port. The listener comes later, because each service needs the others' addresses. */
async function listen() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  return { server, port, url: `http://127.0.0.1:${port}`, stop: () => server.close().closeAllConnections() };
}

/** Runs `grantline serve` on an embedded database in a temporary folder, whatever the shell's settings are. */
async function startGrantline() {
  const { port, url, stop: freePort } = await listen();
  freePort();
  const adminSecret = randomBytes(32).toString('hex');
  const internalToken = randomBytes(32).toString('hex');
  const dataDir = await mkdtemp(join(tmpdir(), 'grantline-example-'));
  const child = spawn(process.execPath, [GRANTLINE_BIN, 'serve'], {
    env: {
      PORT: String(port),
      GRANTLINE_DATA_DIR: dataDir,
      GRANTLINE_ADMIN_JWT_SECRET: adminSecret,
      GRANTLINE_INTERNAL_TOKEN: internalToken,
    },
  });
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log = (log + text).slice(-2000)));
  const exited = once(child, 'close');

  async function stop() {
    child.kill();
    await exited;
    await rm(dataDir, { recursive: true, force: true });
  }

  const deadline = Date.now() + 90_000;
  while (!(await fetch(`${url}/readyz`).catch(() => undefined))?.ok) {
    if (child.exitCode !== null || Date.now() > deadline) {
      await stop();
      throw new Error(`Grantline did not start:\n${log}`);
    }
    await sleep(200);
  }

  const adminToken = await new SignJWT({ iss: 'grantline', aud: 'grantline-admin', sub: 'admin', roles: ['admin'] })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1h')
    .sign(Buffer.from(adminSecret));
  return {
    url,
    stop,
    asAdmin: createGraphqlClient(url, adminToken),
    asProvider: createGraphqlClient(url, internalToken),
  };
}

/** Starts Grantline, the identity provider and the MCP server, and wires them together. */
export async function startServices() {
  const grantline = await startGrantline();
  const provider = await listen();
  const mcp = await listen();
  const issuer = provider.url;
  const resource = `${mcp.url}/mcp`;

  async function stop() {
    mcp.stop();
    provider.stop();
    await grantline.stop();
  }

  try {
    const { runtimeKey, ...admin } = await registerNotesServer(grantline.asAdmin, resource);
    provider.server.on(
      'request',
      createProviderListener({ issuer, resource, client: CLIENT, grantline: grantline.asProvider }),
    );
    mcp.server.on('request', createMcpListener({ resource, issuer, grantlineUrl: grantline.url, runtimeKey }));
    return { resource, admin, grantline, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
