import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { Client as Client1 } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport as Transport1 } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { describe, expect, onTestFinished, test } from 'vitest';
import { testFolder } from '../../support/cleanup.js';
import { soon, useGateways } from './support.js';

const { app, register, serve, openAll } = await useGateways();
const installed = (name: string, ...args: string[]) => [resolve(`node_modules/.bin/mcp-server-${name}`), ...args];

const INFO = { name: 'test', version: '1' };
const ANSWERS: Record<string, object> = {
  'sampling/createMessage': { role: 'assistant', model: 'm', content: { type: 'text', text: 'sampled words' } },
  'elicitation/create': { action: 'accept', content: { name: 'Elicited Name' } },
};
const textOf = (result: any) => result.content.map(({ text }: any) => text).join('\n');

/** SDK 2 tries the stateless revision first. */
async function connect(sdk: string, { url, token }: Awaited<ReturnType<typeof serve>>, root?: string) {
  const capabilities = { sampling: {}, elicitation: {}, ...(root && { roots: {} }) };
  const client: any =
    sdk === '2'
      ? new Client(INFO, { capabilities, versionNegotiation: { mode: 'auto' } })
      : new Client1(INFO, { capabilities });
  const heard: any[] = [];
  client.fallbackNotificationHandler = async (notification: any) => void heard.push(notification);
  client.fallbackRequestHandler = async ({ method }: any) =>
    ANSWERS[method] ?? { roots: [{ uri: pathToFileURL(root!).href }] };
  const requestInit = { headers: { authorization: `Bearer ${await token('ann')}` } };
  await client.connect(new (sdk === '2' ? StreamableHTTPClientTransport : Transport1)(new URL(url), { requestInit }));
  onTestFinished(() => client.close());
  const call = (name: string, args: object = {}, options?: object) =>
    client.callTool({ name, arguments: args }, ...(sdk === '2' ? [options] : [undefined, options]));
  return { client, call, heard };
}

describe.each(['2', '1.x'])('a client of SDK %s', (sdk) => {
  test('has progress, cancellation, sampling, elicitation and subscriptions with server-everything', async () => {
    const gateway = await serve(installed('everything'), {}, await register(null));
    await openAll(gateway.server);
    const { client, call, heard } = await connect(sdk, gateway);

    const steps: number[] = [];
    const onprogress = ({ progress }: any) => steps.push(progress);
    await call('trigger-long-running-operation', { duration: 0.6, steps: 3 }, { onprogress });
    expect(steps.slice(0, 2)).toEqual([1, 2]);

    const stop = new AbortController();
    const options = { signal: stop.signal, onprogress: () => stop.abort('enough') };
    await expect(call('trigger-long-running-operation', { duration: 60, steps: 600 }, options)).rejects.toThrow(
      'enough',
    );
    // Only the session's own stream stays open.
    await soon(async () => expect(await gateway.metric('grantline_gateway_open_requests')).toBe(1));

    expect(textOf(await call('trigger-sampling-request', { prompt: 'Hello' }))).toContain('sampled words');
    expect(textOf(await call('trigger-elicitation-request'))).toContain('Elicited Name');

    const [{ uri }] = (await client.listResources()).resources;
    await client.subscribeResource({ uri });
    await call('toggle-subscriber-updates');
    await soon(() =>
      expect(heard).toContainEqual(
        expect.objectContaining({ method: 'notifications/resources/updated', params: { uri } }),
      ),
    );
  });

  test('reads through server-filesystem by the starter catalog, and writes only with an exception', async () => {
    const [folder, elsewhere] = [testFolder(), testFolder()];
    const path = join(folder, 'note.txt');
    writeFileSync(path, 'first');
    const gateway = await serve(installed('filesystem', folder), {}, await register(null));
    const { server } = gateway;
    const query = 'query ($id: ID!) { resourceServer(id: $id) { starterCatalog } }';
    await server.apply((await app.gql(query, { id: server.id })).resourceServer.starterCatalog);
    const { client, call } = await connect(sdk, gateway, elsewhere);

    expect((await client.listTools()).tools.map(({ name }: any) => name)).not.toContain('write_file');
    expect(textOf(await call('read_text_file', { path }))).toBe('first');
    await expect(call('write_file', { path, content: 'second' })).rejects.toThrow(/do not let you call write_file/);
    await server.add('ann', 'admin');
    await call('write_file', { path, content: 'second' });
    expect(readFileSync(path, 'utf8')).toBe('second');
    expect(textOf(await call('list_allowed_directories'))).not.toContain(elsewhere);
  });
});

test('a client and a server of SDK 2 speak the stateless revision, with progress, input and subscriptions', async () => {
  const gateway = await serve([process.execPath, resolve('test/conformance/server.js')], {}, await register(null));
  await openAll(gateway.server);
  const { client, call, heard } = await connect('2', gateway);
  expect(client.getNegotiatedProtocolVersion()).toBe('2026-07-28');

  const steps: number[] = [];
  await call('test_tool_with_progress', {}, { onprogress: ({ progress }: any) => steps.push(progress) });
  expect(steps.slice(0, 2)).toEqual([0, 50]);
  client.setRequestHandler('elicitation/create', () => ANSWERS['elicitation/create']);
  expect(textOf(await call('test_input_required_result_elicitation'))).toContain('Elicited Name');

  const subscription = await client.listen({ promptsListChanged: true });
  await call('test_trigger_prompt_change');
  await soon(() => expect(heard.map(({ method }) => method)).toContain('notifications/prompts/list_changed'));
  await subscription.close();
  await soon(async () => expect(await gateway.metric('grantline_gateway_open_requests')).toBe(0));
});
