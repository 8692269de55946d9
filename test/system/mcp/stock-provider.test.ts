import { toNodeHandler } from '@modelcontextprotocol/node';
import { createMcpHandler, McpServer } from '@modelcontextprotocol/server';
import { Provider } from 'oidc-provider';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { CLIENT, connectAs } from '../../../examples/shared/mcp-client.js';
import { listen } from '../../../examples/shared/processes.js';
import { createGuard } from '../../../src/mcp/index.js';
import { useApp } from '../../support/app.js';
import { enabledServer, held } from '../../support/fixtures.js';
import { CHECK_TOKEN } from '../../support/provider.js';

const [identity, mcp] = [await listen(), await listen()];
for (const { stop } of [identity, mcp]) afterAll(stop);
const app = await useApp({ GRANTLINE_PROVIDER_ISSUER: identity.url });

/** It knows its API's scopes and its users' groups, and nothing of Grantline. Like most, it drops an empty claim. */
const stockProvider = (issuer: string, groups: Map<string, string[]>) =>
  new Provider(issuer, {
    clients: [CLIENT],
    issueRefreshToken: () => true,
    ttl: { AccessToken: 600, Interaction: 600, Grant: 600, RefreshToken: 600, Session: 600 },
    extraTokenClaims: (_, { accountId }: any) => ({ groups: groups.get(accountId) }),
    features: {
      resourceIndicators: { getResourceServerInfo: () => ({ scope: 'read write', accessTokenFormat: 'jwt' }) },
    },
  });

test('a new user reads by default, a group opens a write, and the next token without it closes that', async () => {
  const groups = new Map<string, string[]>();
  identity.server.on('request', stockProvider(identity.url, groups).callback());

  const server = await enabledServer(app, undefined, { resourceUri: `${mcp.url}/mcp` });
  await server.addRule('editors', 'editor');

  const ran: string[] = [];
  const tools = createMcpHandler(() => {
    const wiki = new McpServer({ name: 'wiki', version: '1.0.0' });
    for (const name of ['get_page', 'edit_page']) wiki.registerTool(name, {}, () => (ran.push(name), { content: [] }));
    return wiki;
  });
  const guard = createGuard({
    grantline: { url: app.url, server: server.slug, key: (await server.createKey()).secret },
    timeoutMs: 20_000,
  });
  mcp.server.on('request', guard.protect(toNodeHandler(tools)));

  const user = await connectAs(server.resourceUri, 'user-1');
  onTestFinished(user.close);
  const edit = () => user.callTool({ name: 'edit_page' });
  const refusal = { status: 403, message: expect.stringContaining('ROLE_LACKS_SCOPE') };
  await user.callTool({ name: 'get_page' });
  await expect(edit()).rejects.toMatchObject(refusal);
  expect([ran, await held(server, 'user-1')]).toEqual([['get_page'], ['viewer default']]);

  groups.set('user-1', ['editors']);
  await user.refresh();
  expect(await user.listTools()).toEqual(['get_page', 'edit_page']);
  await edit();
  expect(user.consents).toEqual(['read offline_access', 'read write offline_access']);

  groups.delete('user-1');
  await user.refresh();
  await expect(edit()).rejects.toMatchObject(refusal);
  await user.callTool({ name: 'get_page' });
  expect([ran, await user.listTools()]).toEqual([['get_page', 'edit_page', 'get_page'], ['get_page']]);

  // The token still has the scope, so it is the group that closed the write.
  const { checkAccessToken } = await app.gql(CHECK_TOKEN, { token: user.accessToken() });
  expect(checkAccessToken).toMatchObject({ refusal: null, contents: { scopes: ['read', 'write'], groups: [] } });
  const { checkInstallation } = await app.gql('{ checkInstallation { status } }');
  expect(new Set(checkInstallation.map(({ status }: any) => status))).toEqual(new Set(['OK']));
});
