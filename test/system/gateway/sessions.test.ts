import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { isRunning, messagesOf, readReply, scripted, soon, useGateways } from './support.js';

const { serve, suspend } = await useGateways();

test('a call is decided afresh each time, and a list shows what the user may call', async () => {
  const { server, session } = await serve(scripted());
  const ann = await session('ann');
  const erase = async () => (await ann.send('tools/call', { name: 'erase' })).status;
  expect((await ann.send('tools/list')).result.tools.map(({ name }: any) => name)).toEqual(['act']);
  expect((await ann.send('resources/list')).result).toEqual({ resources: [] });
  expect(await erase()).toBe(403);
  const binding = await server.add('ann', 'editor');
  expect(await erase()).toBe(200);
  await server.remove(binding);
  expect(await erase()).toBe(403);
});

test('a method that MCP does not have is closed until an entry of its name opens it', async () => {
  const { server, session, stateless } = await serve(scripted());
  const ann = await session('ann');
  await server.apply({ tools: [{ name: 'resources/read', public: true }] });
  const methods = ['tools_call', 'tools/call/x', 'resources/delete', 'events/poll', 'notifications/../tools/call'];
  for (const method of methods) {
    expect(await ann.send(method, { name: 'erase' })).toMatchObject({ status: 200, error: { code: -32601 } });
    expect((await ann.post({ method, params: { name: 'erase' } })).status).toBe(400);
  }
  expect((await ann.send('x'.repeat(256))).status).toBe(400);
  expect(await (await stateless('ann')).send('events/poll')).toMatchObject({ status: 404, error: { code: -32601 } });

  await server.apply({ tools: [{ name: 'events/poll', requires: [['write']] }] });
  expect((await ann.send('events/poll')).status).toBe(403);
  await server.add('ann', 'editor');
  await ann.send('events/poll');
  expect((await ann.act()).facts.received.map(({ method }: any) => method)).toEqual(['initialize', 'events/poll']);
});

test('messages keep their bytes in both directions', async () => {
  const ann = await (await serve(scripted())).session('ann');
  const request =
    '{"params":{"name":"act","arguments":{"2":1.0,"1":12345678901234567891,"é":"\\u00e9"}},\r\n"id":"a","method":"tools/call","jsonrpc":"2.0"}';
  expect((await readReply(await ann.http('POST', request))).facts.line).toBe(request.replace('\r\n', '  '));
  const print = '{"result":{"2":1.0, "1":12345678901234567891},"id":7,"jsonrpc":"2.0"}';
  expect(await (await ann.start('tools/call', { name: 'act', arguments: { print } }, { id: 7 })).text()).toBe(print);
});

test('a filtered list keeps every number as it was written', async () => {
  const ann = await (await serve(scripted())).session('ann');
  const act =
    '{"name":"act","description":"\\\\\\", 1.0","inputSchema":{"enum":[9223372036854775807,1.0,-0,1e400,2.5,7]}}';
  const list = (tools: string) => `{"jsonrpc":"2.0","id":7,"result":{"tools":[${tools}]}}`;
  const print = list(`${act},{"name":"erase"}`);
  expect(await (await ann.start('tools/call', { name: 'act', arguments: { print } }, { id: 7 })).text()).toBe(
    list(act),
  );
});

test('each session has its own process, which only its user can reach or end', async () => {
  const { session } = await serve(scripted());
  const [ann, again, bob] = [await session('ann'), await session('ann'), await session('bob')];
  const pids = await Promise.all([ann, again, bob].map(async (client) => (await client.act()).facts.pid));
  expect(new Set(pids).size).toBe(3);

  const borrowed = { headers: { 'mcp-session-id': ann.headers['mcp-session-id']! } };
  expect((await bob.act({}, borrowed)).status).toBe(404);
  for (const method of ['GET', 'DELETE']) expect((await bob.http(method, undefined, borrowed)).status).toBe(404);
  expect((await ann.http('DELETE')).status).toBe(200);
  expect((await ann.act()).status).toBe(404);
  await soon(() => expect(pids.map(isRunning)).toEqual([false, true, true]));
});

test('a request that fits no session is told what to do', async () => {
  const { client, session } = await serve(scripted());
  const [stranger, ann] = [await client('ann'), await session('ann')];
  expect(await stranger.act()).toMatchObject({
    status: 400,
    error: { message: expect.stringMatching(/Send initialize first/) },
  });
  expect((await stranger.http('GET')).status).toBe(405);
  expect((await ann.http('PUT')).status).toBe(405);
  expect((await ann.act({}, { headers: { 'mcp-protocol-version': '1999-01-01' } })).status).toBe(400);
  expect((await ann.act({}, { id: 'x'.repeat(1025) })).status).toBe(400);
});

test("the server's request reaches the client during a call, and the answer reaches the server", async () => {
  const ann = await (await serve(scripted())).session('ann');
  const question = { id: 1, method: 'roots/list', jsonrpc: '2.0' };
  expect((await ann.act({ send: [question] })).messages[0]).toEqual(question);
  expect((await ann.post({ id: 1, result: { roots: [] } })).status).toBe(202);
  expect((await ann.act()).facts.received).toContainEqual({ jsonrpc: '2.0', id: 1, result: { roots: [] } });
});

test('with --no-roots a client is never asked for roots, and cannot offer any', async () => {
  const { session, stateless } = await serve(scripted(), { roots: false });
  const ann = await session('ann');
  expect((await ann.act({ send: [{ id: 'r', method: 'roots/list' }] })).messages).toHaveLength(1);
  for (const roots of ['roots', 'Roots']) await ann.post({ id: 'r', result: { [roots]: [{ uri: 'file:///' }] } });
  const answers = (await ann.act()).facts.received.filter(({ id }: any) => id === 'r');
  expect(answers).toMatchObject([{ error: { code: -32601 } }]);
  const offer = { name: 'act', inputResponses: { any: { roots: [] } } };
  expect((await (await stateless('ann')).send('tools/call', offer)).status).toBe(400);
});

test('with --no-roots an offer is refused in every spelling that some parser would take', async () => {
  const ann = await (await serve(scripted(), { roots: false })).session('ann');
  const call = (members: string) =>
    ann.http('POST', `{"jsonrpc":"2.0","id":9,"method":"tools/call","params":{"name":"act",${members}}}`);
  for (const members of [
    '"InputResponses":{"a":{"roots":[]}}',
    '"inputResponses":{"a":{"ROOTſ":[]}}',
    '"inputResponses":{"a":{"roots":[]}},"inputResponses":{}',
    '"inputResponses":{"a":{"roots":[]},"a":{}}',
  ])
    expect((await call(members)).status, members).toBe(400);
  expect((await call('"arguments":{"roots":[]},"inputResponses":{"a":{"content":{"roots":1}},"b":[]}')).status).toBe(
    200,
  );
});

test('news waits for a stream, and a stream ends for a user who is suspended or whose token expires', async () => {
  const { session } = await serve(scripted());
  const news = { jsonrpc: '2.0', method: 'notifications/prompts/list_changed' };
  const cal = await session('cal');
  const { facts } = await cal.act({ send: [news] }, { headers: { accept: 'application/json' } });
  const stream = messagesOf(await cal.http('GET'));
  expect((await stream.next()).value).toMatchObject(news);
  await cal.begin({ awaitSignal: true, print: JSON.stringify(news) });
  await suspend('cal');
  process.kill(facts.pid, 'SIGUSR2');
  await expect(stream.next()).rejects.toThrow('terminated');

  const brief = await session('dee', { exp: Math.floor(Date.now() / 1000) + 2 });
  expect((await readReply(await brief.http('GET'))).messages).toEqual([]);
});

test('a cancellation reaches the server and ends the reply; a late answer reaches no later call', async () => {
  const ann = await (await serve(scripted())).session('ann');
  const first = await ann.begin({ hang: true }, { id: 5 });
  await ann.post({ method: 'notifications/cancelled', params: { requestId: 5, reason: 'enough' } });
  expect(await first.next()).toBeUndefined();
  const second = await ann.act({ send: [{ id: 5, result: { late: true } }], tag: 'second' }, { id: 5 });
  expect(second).toMatchObject({ id: 5, facts: { tag: 'second' } });
  expect(second.facts.received.at(-1).params).toEqual({ requestId: 5, reason: 'enough' });
});

test('a batch of revision 2025-03-26 gets each of its answers', async () => {
  const ann = await (await serve(scripted())).session('ann');
  const batch = [
    { id: 'a', method: 'tools/call', params: { name: 'act', arguments: { tag: '],{"\\' } } },
    { method: 'notifications/initialized' },
    { id: 'b', method: 'tools/list' },
  ].map((message) => ({ jsonrpc: '2.0', ...message }));
  const { messages } = await readReply(await ann.http('POST', JSON.stringify(batch, null, 1)));
  // The answers to a batch may come in any order.
  expect(messages.toSorted((one: any, other: any) => one.id.localeCompare(other.id))).toMatchObject([
    { id: 'a', result: { facts: { tag: '],{"\\' } } },
    { id: 'b', result: { tools: [{ name: 'act' }] } },
  ]);
});

test('a process ends when idle, but not while a call or a stream is open', async () => {
  const { session } = await serve(scripted(), { idleSeconds: '1' });
  const ann = await session('ann');
  const { pid } = (await ann.act({ sleep: 1300 })).facts;
  const leave = new AbortController();
  const stream = await ann.http('GET', undefined, { signal: leave.signal });
  await sleep(1300);
  expect([stream.status, isRunning(pid)]).toEqual([200, true]);
  leave.abort();
  await soon(() => expect(isRunning(pid)).toBe(false));
  expect((await ann.act()).status).toBe(404);
});
