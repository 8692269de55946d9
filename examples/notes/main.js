import { decodeJwt } from 'jose';
import { connectAs } from '../shared/mcp-client.js';
import { startGrantline } from '../shared/processes.js';
import { show, showCall } from '../shared/show.js';
import { startServices } from './start.js';

/** @param {Awaited<ReturnType<typeof startServices>>} services */
async function walkThrough({ resource, admin }) {
  console.log('1. A new user signs in');
  const user = await connectAs(resource, 'new-user');
  /** @type {Set<string>} */
  const tokens = new Set();

  function showToken() {
    const token = user.accessToken();
    tokens.add(token);
    show('token', `#${[...tokens].indexOf(token) + 1}, scope "${decodeJwt(token).scope}"`);
  }

  const showTools = async () => show('tools/list', (await user.listTools()).join(', '));

  try {
    showToken();
    await showTools();
    await showCall(user, 'read_notes');

    console.log('2. The user tries to write');
    await showCall(user, 'add_note', { text: 'Too early' });

    console.log('3. An admin adds an exception: editor');
    const exception = await admin.addException('new-user', 'editor');
    await showTools();
    await showCall(user, 'add_note', { text: 'Hello' });
    showToken();

    console.log('4. The admin removes the exception');
    await admin.removeException(exception);
    await showCall(user, 'add_note', { text: 'Too late' });
    showToken();
    await showTools();

    console.log('5. The client refreshes its token');
    await user.refresh();
    showToken();
    await showCall(user, 'read_notes');
  } finally {
    await user.close();
  }
}

console.log('Starting Grantline, an identity provider and an MCP server on loopback.');
const grantline = await startGrantline();
try {
  const services = await startServices(grantline);
  await walkThrough(services).finally(services.stop);
} finally {
  await grantline.stop();
}
