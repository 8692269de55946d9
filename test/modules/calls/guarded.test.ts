import { expect, test } from 'vitest';
import { call, LIST, messagesOf, names, startGuarded, withParams } from '../../mcp/guarded-server.js';
import { RESOURCE } from '../../mcp/stand-ins.js';
import { useApp } from '../../support/app.js';
import { loggedCalls } from '../../support/calls.js';
import { EditServer } from '../../support/mutations.js';
import { newServer, WIKI } from '../../support/scenario.js';

const app = await useApp();

test('behind a guard the log says what really ran, whether the server enforces or observes', async () => {
  const server = await newServer(app, WIKI, { resourceUri: RESOURCE });
  await server.add('user-1', 'viewer');
  const grantline = { url: app.url, server: server.slug, key: (await server.createKey()).secret };
  const { send, ran } = await startGuarded({ options: { grantline }, pages: [['get_page', 'edit_page']] });
  const listed = async () => names((await messagesOf(await send(LIST)))[0].result);
  // The catalog has no entry for the prompt, which the guard then leaves open.
  const batch = [
    call('get_page', 2),
    call('edit_page', 3),
    call('get_page', 4),
    withParams('prompts/get', { name: 'p' }),
  ];

  expect([await listed(), (await send(batch)).status, ran]).toEqual([['get_page'], 403, []]);
  await app.gql(EditServer, { input: { id: server.id, enforcement: 'OBSERVE' } });
  await messagesOf(await send(batch));
  expect([await listed(), ran]).toEqual([
    ['get_page', 'edit_page'],
    ['get_page', 'edit_page', 'get_page'],
  ]);
  expect((await loggedCalls(app, server, 4)).reverse()).toMatchObject([
    { tool: 'edit_page', allowed: false },
    { tool: 'get_page', allowed: true, observed: false },
    { tool: 'edit_page', allowed: true, observed: true },
    { tool: 'get_page', allowed: true, observed: false },
  ]);
});
