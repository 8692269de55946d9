// Someone else's MCP server and a stock identity provider. Neither has a line of code for Grantline.
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { registerServer } from '../shared/admin.js';
import { createProviderListener } from '../shared/identity-provider.js';
import { connectAs } from '../shared/mcp-client.js';
import { freeAddress, listen, runGrantline, startGrantline } from '../shared/processes.js';
import { show, showCall } from '../shared/show.js';

const FILESYSTEM_SERVER = createRequire(import.meta.url).resolve(
  '@modelcontextprotocol/server-filesystem/dist/index.js',
);
const SCOPES = 'files:read files:write files:destructive';

/** @type {(() => unknown)[]} What to undo at the end, last first. */
const cleanUps = [];

async function startServices() {
  const folder = await mkdtemp(join(tmpdir(), 'grantline-files-'));
  cleanUps.push(() => rm(folder, { recursive: true }));
  await writeFile(join(folder, 'plan.txt'), 'Ship on Monday');

  const gateway = await freeAddress();
  const resource = `${gateway.url}/mcp`;
  const provider = await listen();
  cleanUps.push(provider.stop);
  provider.server.on('request', createProviderListener({ issuer: provider.url, resource, scope: SCOPES }));

  const grantline = await startGrantline({ GRANTLINE_PROVIDER_ISSUER: provider.url });
  cleanUps.push(grantline.stop);
  const admin = await registerServer(grantline.asAdmin, { slug: 'files', name: 'Files', resourceUri: resource });

  const options = ['--url', grantline.url, '-s', 'files', '--port', gateway.port];
  const command = ['gateway', ...options, '--', process.execPath, FILESYSTEM_SERVER, folder];
  cleanUps.push(await runGrantline(command, { GRANTLINE_RUNTIME_KEY: admin.runtimeKey }, gateway.url));
  return { resource, admin };
}

/** @param {Awaited<ReturnType<typeof startServices>>} services */
async function walkThrough({ resource, admin }) {
  console.log('1. The gateway starts in front of @modelcontextprotocol/server-filesystem');
  const { tools, starterCatalog } = await admin.read('tools(status: UNMAPPED) { totalCount } starterCatalog');
  show('discovered', `${tools.totalCount} tools, all closed`);

  console.log('2. An admin applies the starter catalog');
  await admin.applyCatalog(starterCatalog);
  for (const name of ['viewer', 'editor', 'admin']) {
    show(name, `${(await admin.read(`role(name: "${name}") { tools }`)).role.tools.length} tools`);
  }

  // The gateway names the scopes to sign in with, and may have read them up to two seconds before that change.
  await sleep(2_100);

  console.log('3. A new user signs in, and can read at once but cannot write');
  const user = await connectAs(resource, 'new-user');
  cleanUps.push(user.close);
  const showTools = async () => show('tools/list', `${(await user.listTools()).length} tools`);
  const read = () => showCall(user, 'read_text_file', { path: 'plan.txt' });
  /** @param {string} content */
  const write = (content) => showCall(user, 'write_file', { path: 'plan.txt', content });
  await showTools();
  await read();
  await write('Ship today');

  console.log('4. The admin adds an exception: the role admin');
  const exception = await admin.addException('new-user', 'admin');
  await showTools();
  await write('Ship on Friday');

  console.log('5. The admin removes it, which stops the next call');
  const token = user.accessToken();
  await admin.removeException(exception);
  await write('Never ship');
  await read();
  show('token', token === user.accessToken() ? 'the same as before' : 'a new one');
}

console.log('Starting Grantline, an identity provider and the gateway on loopback.');
try {
  await walkThrough(await startServices());
} finally {
  for (const cleanUp of cleanUps.reverse()) await cleanUp();
}
