// SDK 2 behind the guard, with the real Grantline.
import { toNodeHandler } from '@modelcontextprotocol/node';
import { createMcpExpressApp } from '@modelcontextprotocol/sdk/server/express.js';
import { completable, createMcpHandler, McpServer, ResourceTemplate } from '@modelcontextprotocol/server';
import { describe, expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { createCheckpoint } from '../../src/mcp/checkpoint.js';
import type { Guard } from '../../src/mcp/index.js';
import { held } from '../support/fixtures.js';
import { Lift } from '../support/mutations.js';
import { WIKI } from '../support/scenario.js';
import { passSeconds } from './clock.js';
import { call, LIST, messagesOf, names, PING, withParams } from './guarded-server.js';
import { reply } from './stand-ins.js';
import { useGrantline } from './with-grantline.js';

const { app, guarded } = await useGrantline();

const HOME = 'wiki://home';
const ENTRIES = ['resources/read', 'prompts/get'].map((name) => ({ name, requires: [['write']] }));
const catalog = { ...WIKI, tools: [...WIKI.tools, ...ENTRIES] };
const refused = (text: string) => ({ status: 403, message: expect.stringContaining(text) });

function wikiServer() {
  const server = new McpServer({ name: 'wiki', version: '1' }, { capabilities: { resources: { subscribe: true } } });
  for (const name of ['get_page', 'edit_page'])
    server.registerTool(name, {}, ({ http }) => ({
      content: [{ type: 'text', text: `${http?.authInfo?.extra?.sub}` }],
    }));
  const read = ({ href }: URL) => ({ contents: [{ uri: href, text: 'Home' }] });
  server.registerResource('home', HOME, {}, read);
  const complete = { page: () => ['plans'] };
  server.registerResource('page', new ResourceTemplate('wiki://pages/{page}', { list: undefined, complete }), {}, read);
  const argsSchema = z.object({ page: completable(z.string(), complete.page) });
  server.registerPrompt('review', { argsSchema }, () => ({ messages: [] }));
  return server;
}

async function startWiki(setup?: Parameters<typeof guarded>[1]) {
  const mcp = createMcpHandler(wikiServer);
  onTestFinished(mcp.close);
  return { ...(await guarded((guard) => guard.protect(toNodeHandler(mcp)), setup)), notify: mcp.notify };
}

describe.each(['2026-07-28', '2025-11-25'] as const)('on revision %s', (revision) => {
  test.each<[string, (guard: Guard, handler: any) => any]>([
    ['node:http', (guard, handler) => guard.protect(handler)],
    ['Express', (guard, handler) => createMcpExpressApp().use(guard).all('/mcp', handler)],
    [
      'Express, handing the body over',
      (guard, handler) =>
        createMcpExpressApp()
          .use(['/mcp', guard.metadataPath], guard)
          .all('/mcp', (request: any, response: any) => handler(request, response, request.body)),
    ],
  ])("%s: a new user's first call has the default role, and each later one is decided afresh", async (_, mount) => {
    const handler = toNodeHandler(createMcpHandler(wikiServer));
    const { server, signIn, faults } = await guarded((guard) => mount(guard, handler));
    const { subject, connect } = await signIn();
    const client = await connect(revision);
    expect((await client.callTool({ name: 'get_page' })).content).toEqual([{ type: 'text', text: subject }]);
    expect([names(await client.listTools()), await held(server, subject)]).toEqual([['get_page'], ['viewer default']]);

    const exception = await server.add(subject, 'editor');
    expect(names(await client.listTools())).toEqual(['get_page', 'edit_page']);
    await client.callTool({ name: 'edit_page' });
    await server.remove(exception);
    await expect(client.callTool({ name: 'edit_page' })).rejects.toMatchObject(refused('ROLE_LACKS_SCOPE'));
    expect(faults).toEqual([]);
  });

  test('resources and prompts are open until they have entries, and then follow them', async () => {
    const { server, signIn } = await startWiki();
    const { subject, connect } = await signIn();
    const client = await connect(revision);
    const argument = { name: 'page', value: '' };
    const survey = async () => ({
      listed: [
        (await client.listResources()).resources.length,
        (await client.listResourceTemplates()).resourceTemplates.length,
        (await client.listPrompts()).prompts.length,
      ],
      used: await Promise.all(
        [
          client.readResource({ uri: HOME }),
          client.complete({ ref: { type: 'ref/resource', uri: 'wiki://pages/{page}' }, argument }),
          client.getPrompt({ name: 'review', arguments: { page: 'a' } }),
          client.complete({ ref: { type: 'ref/prompt', name: 'review' }, argument }),
        ].map((use) => use.then(() => 200).catch((error) => error.status)),
      ),
    });
    const open = { listed: [1, 1, 1], used: [200, 200, 200, 200] };

    expect(await survey()).toEqual(open);
    await server.apply({ tools: [ENTRIES[0]] });
    expect(await survey()).toEqual({ listed: [0, 0, 1], used: [403, 403, 200, 200] });
    await server.apply({ tools: [{ name: 'prompts/get' }] });
    expect(await survey()).toEqual({ listed: [0, 0, 0], used: [403, 403, 403, 403] });
    await server.apply({ tools: ENTRIES });
    await server.add(subject, 'editor');
    expect(await survey()).toEqual(open);
  });
});

describe('without access to resources', () => {
  test.each([
    ['resources/subscribe', { uri: HOME }],
    ['subscriptions/listen', { notifications: { resourceSubscriptions: [HOME] } }],
    ['resources/directory/read', { uri: HOME }],
    ['skills/get', { uri: HOME }],
    ['completion/complete', { ref: { type: 'ref/other' } }],
  ])('%s is refused', async (method, params) => {
    const { send } = await (await startWiki({ catalog })).signIn();
    const [{ error }] = await messagesOf(await send(withParams(method, params)));
    expect(error.data).toEqual({ tool: 'resources/read', reason: 'ROLE_LACKS_SCOPE' });
  });

  test('for want of consent, a read is challenged', async () => {
    const { server, signIn } = await startWiki({ catalog });
    const { subject, send } = await signIn({ scope: 'read' });
    await server.add(subject, 'editor');
    const { headers } = await send(withParams('resources/read', { uri: HOME }));
    expect(headers.get('www-authenticate')).toMatch(/insufficient_scope.*scope="read write"/);
  });

  test('a subscription from before hears no more of them, and the rest goes on', async () => {
    const { server, signIn, notify } = await startWiki({ catalog });
    const { subject, connect } = await signIn();
    const exception = await server.add(subject, 'editor');
    const client = await connect();
    const heard: string[] = [];
    client.setNotificationHandler('notifications/resources/updated', () => void heard.push('resource'));
    client.setNotificationHandler('notifications/tools/list_changed', () => void heard.push('tools'));
    await client.listen({ toolsListChanged: true, resourceSubscriptions: [HOME] });

    notify.resourceUpdated(HOME);
    await expect.poll(() => heard, { timeout: 20_000 }).toEqual(['resource']);
    await server.remove(exception);
    notify.resourceUpdated(HOME);
    notify.toolsChanged();
    await expect.poll(() => heard, { timeout: 20_000 }).toEqual(['resource', 'tools']);
  });
});

describe('a suspended user', () => {
  const NEWS = 'data: {"jsonrpc":"2.0","method":"notifications/message","params":{"data":"news"}}\n\n';

  test.each(['2026-07-28', '2025-11-25'] as const)('completes the handshake of %s', async (revision) => {
    const { suspend, connect } = await (await startWiki()).signIn();
    await suspend();
    await expect((await connect(revision)).listTools()).rejects.toMatchObject(refused('is suspended'));
  });

  test('gets nothing else', async () => {
    const { signIn } = await guarded((guard) => guard.protect((_, response) => reply(response, {})));
    const { suspend, send } = await signIn();
    const initialize = withParams('initialize', {});
    const requests: Parameters<typeof send>[] = [
      [call('about')],
      [LIST],
      [PING],
      [[initialize, PING]],
      [{ jsonrpc: '2.0', id: 1, result: {} }],
      ...['resources/list', 'resources/read', 'prompts/get', 'tasks/list', 'subscriptions/listen', 'vendor/other'].map(
        (method): [object] => [withParams(method, {})],
      ),
      [undefined, {}, 'GET'],
      [initialize, {}, 'DELETE'],
    ];
    const statuses = () => Promise.all(requests.map(async (request) => (await send(...request)).status));
    expect(await statuses()).toEqual(requests.map(() => 200));
    await suspend();
    expect(await statuses()).toEqual(requests.map(() => 403));
  });

  test('has the groups of the token that came meanwhile, once the suspension is lifted', async () => {
    const { server, signIn } = await guarded((guard) => guard.protect((_, response) => reply(response, {})));
    await server.addRule('editors', 'editor');
    const { subject, suspend, send } = await signIn({ groups: ['editors'] });
    expect((await send(call('edit_page'))).status).toBe(200);
    const { id } = await suspend();
    const renewed = await signIn({ sub: subject });
    expect((await renewed.send(withParams('initialize', {}))).status).toBe(200);
    expect((await renewed.send(call('get_page'))).status).toBe(403);
    await app.gql(Lift, { id });
    expect((await renewed.send(call('edit_page'))).status).toBe(403);
    expect((await renewed.send(call('get_page'))).status).toBe(200);
  });

  /** A request whose reply has begun as a stream of events, and stays open. */
  async function openReply(message: unknown, method?: string) {
    let response: any;
    const { signIn } = await guarded((guard) =>
      guard.protect((_, given) =>
        (response = given).writeHead(200, { 'content-type': 'text/event-stream' }).write(NEWS),
      ),
    );
    const { suspend, send } = await signIn();
    const events = (await send(message, {}, method)).body!.pipeThrough(new TextDecoderStream()).getReader();
    expect((await events.read()).value).toBe(NEWS);
    return { suspend, response, events };
  }

  test.each([
    ['GET', undefined],
    ['POST', withParams('subscriptions/listen', { notifications: { toolsListChanged: true } })],
  ])('loses a stream that a %s had opened, before its next message', async (method, message) => {
    const { suspend, response, events } = await openReply(message, method);
    await suspend();
    response.write(NEWS);
    await expect(events.read()).rejects.toThrow('terminated');
  });

  test('does not get the result of a long call', async () => {
    const { suspend, response, events } = await openReply(call('get_page'));
    await suspend();
    passSeconds(2);
    response.end(`${NEWS}data: {"jsonrpc":"2.0","id":1,"result":{"content":[]}}\n\n`);
    const { value } = await events.read();
    expect(JSON.parse(value!.replace('data:', ''))).toMatchObject({
      id: 1,
      error: { data: { reason: 'USER_SUSPENDED' } },
    });
  });
});

test('a denial gives advice that is true', async () => {
  const { server, signIn } = await startWiki();
  await server.setPolicy({ enabled: false });
  const { send } = await signIn();
  const advice = async (tool: string) => (await messagesOf(await send(call(tool))))[0].error.message;
  expect(await advice('get_page')).toContain('Your roles do not let you');
  await server.setPolicy({ enabled: true });
  expect(await advice('get_page')).toContain('Sign in again');
  expect(await advice('edit_page')).toContain('Your roles do not let you');
  expect(await advice('get_pgae')).toContain('No tool named get_pgae');
  expect(await advice('experimental')).toContain('Nobody may call experimental yet');
  const machine = await signIn({ gty: 'client-credentials' });
  expect((await messagesOf(await machine.send(call('get_page'))))[0].error.message).toContain('Ask an administrator');
});

test("a gateway's checkpoint closes what has no entry, and refuses foreign origins", async () => {
  const { signIn } = await guarded((_, options) => {
    const { admit } = createCheckpoint(options, 'gateway');
    return async (request, response) => {
      const outcome = await admit(request, response);
      if (outcome.kind === 'admitted') response.end(await outcome.filterReply('{"id":1,"result":{"prompts":[{}]}}'));
    };
  });
  const { send } = await signIn();
  expect(await (await send(withParams('prompts/list', {}))).json()).toEqual({ id: 1, result: { prompts: [] } });
  expect((await send(withParams('resources/read', { uri: HOME }))).status).toBe(403);
  expect((await send(PING, { origin: 'https://other.example' })).status).toBe(403);
});
