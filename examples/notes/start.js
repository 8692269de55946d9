import { registerServer } from '../shared/admin.js';
import { createProviderListener } from '../shared/identity-provider.js';
import { listen } from '../shared/processes.js';
import { createMcpListener } from './mcp-server.js';
import { grantlineHooks } from './provider-hooks.js';

const CATALOG = {
  scopes: [{ name: 'notes:read' }, { name: 'notes:write' }, { name: 'notes:erase' }],
  tools: [
    { name: 'read_notes', requires: [['notes:read']] },
    { name: 'add_note', requires: [['notes:write']] },
    { name: 'erase_notes', requires: [['notes:erase']] },
  ],
  roles: [
    { name: 'viewer', scopes: ['notes:read'] },
    { name: 'editor', scopes: ['notes:read', 'notes:write'] },
  ],
};

/**
 * Starts the identity provider and the MCP server, and wires them to Grantline.
 * @param {{ url: string } & Record<'asAdmin' | 'asProvider', import('../shared/graphql.js').GraphqlClient>} grantline
 */
export async function startServices(grantline) {
  const provider = await listen();
  const mcp = await listen();
  const issuer = provider.url;
  const resource = `${mcp.url}/mcp`;

  function stop() {
    mcp.stop();
    provider.stop();
  }

  try {
    const { runtimeKey, ...admin } = await registerServer(grantline.asAdmin, {
      slug: 'notes',
      name: 'Notes',
      resourceUri: resource,
    });
    await admin.applyCatalog(CATALOG);
    const scope = CATALOG.scopes.map(({ name }) => name).join(' ');
    provider.server.on(
      'request',
      createProviderListener({ issuer, resource, scope, hooks: grantlineHooks(grantline.asProvider) }),
    );
    mcp.server.on('request', createMcpListener({ resource, issuer, grantlineUrl: grantline.url, runtimeKey }));
    return { resource, admin, stop };
  } catch (error) {
    stop();
    throw error;
  }
}
