import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { MB } from '../../../src/mcp/gateway/limits.js';
import { listenForTest, messagesOf, readReply, soon, useGateways } from './support.js';

const { serve, toolNames } = await useGateways();
const EVENTS = { 'content-type': 'text/event-stream' };
const JSON_BODY = { 'content-type': 'application/json' };
const LIST = '{"jsonrpc":"2.0","id":1,"result":{"tools":[{"name":"act"},{"name":"erase"}]}}';

type Handler = (response: ServerResponse, request: IncomingMessage, body: string) => unknown;

/** `onCall` answers a tool call or a GET. */
async function serveHttp(onCall: Handler, flags?: object) {
  const tools = [{ name: 'act' }, { name: 'erase' }];
  let sessions = 0;
  const upstream = await listenForTest(async (request, response) => {
    const body = await text(request);
    const { id, method } = body ? JSON.parse(body) : ({} as any);
    if (request.method === 'GET' || method === 'tools/call') return onCall(response, request, body);
    if (method === 'initialize') response.setHeader('mcp-session-id', `session-${++sessions}`);
    const result = {
      protocolVersion: '2025-11-25',
      capabilities: { tools: {} },
      ...(method === 'tools/list' && { tools }),
    };
    response
      .writeHead(id === undefined ? 202 : 200, JSON_BODY)
      .end(id === undefined ? '' : JSON.stringify({ id, result }));
  });
  const gateway = await serve([], { upstream: `${upstream.url}/rpc?key=hush-hush`, ...flags });
  return { ...gateway, upstream, tools, ann: await gateway.session('ann é') };
}

test("the upstream gets the body, the operator's headers and the subject, and no credential of the client's", async () => {
  let seen: any;
  const answer = '{"id":1,"result":{"2":1.0,"1":12345678901234567891}}';
  const { ann, session } = await serveHttp(
    (response, { headers, url }, body) => {
      seen = { headers, url, body };
      response.writeHead(200, { ...JSON_BODY, 'set-cookie': 'upstream=1' }).end(answer);
    },
    { header: ['Authorization: Bearer operator'] },
  );
  const body = '{"jsonrpc":"2.0",\n"id":1,"method":"tools/call","params":{"name":"act","arguments":{"n":1e400}}}';
  const forged = { 'x-grantline-subject': 'bob', x_grantline_subject: 'bob', 'x-grantline-role': 'a', cookie: 'a=b' };
  const reply = await ann.http('POST', body, { headers: { ...forged, 'mcp-param-region': 'north' } });
  expect([await reply.text(), reply.headers.get('set-cookie')]).toEqual([answer, null]);
  expect(seen).toMatchObject({ url: '/rpc?key=hush-hush', body });
  expect(seen.headers).toMatchObject({
    authorization: 'Bearer operator',
    'x-grantline-subject': 'ann%20%C3%A9',
    'mcp-param-region': 'north',
    'mcp-session-id': ann.headers['mcp-session-id'],
  });
  expect(Object.keys(seen.headers).filter((name) => /grantline|cookie/.test(name))).toEqual(['x-grantline-subject']);
  expect((await ann.http('PUT', body)).status).toBe(405);
  const borrowed = { headers: { 'mcp-session-id': ann.headers['mcp-session-id']! } };
  expect((await (await session('bob')).act({}, borrowed)).status).toBe(404);
});

test('its 401, 403 and redirects are a 502 with no challenge, and other statuses pass', async () => {
  let status = 0;
  const { ann } = await serveHttp((response) =>
    response.writeHead(status, { 'www-authenticate': 'Bearer', location: '/x' }).end(),
  );
  const seen = [];
  for (status of [401, 403, 307, 404, 500]) {
    const reply = await ann.act();
    seen.push([reply.status, reply.headers.get('www-authenticate')]);
  }
  expect(seen).toEqual([502, 502, 502, 404, 500].map((expected) => [expected, null]));
});

test('events pass as they come, however they are cut, and the upstream learns that the client left', async () => {
  let upstreamSide!: ServerResponse;
  const { ann } = await serveHttp((response) => (upstreamSide = response.writeHead(200, EVENTS)).flushHeaders());
  const leave = new AbortController();
  const stream = messagesOf(await ann.http('GET', undefined, { signal: leave.signal }));
  for (const end of ['\n\n', '\r\n\r\n', '\r\r']) {
    for (const piece of [`id: 1${end.slice(0, end.length / 2)}data: ${LIST.slice(0, 38)}`, LIST.slice(38), ...end]) {
      upstreamSide.write(piece);
      await sleep(5);
    }
    expect((await stream.next()).value.result.tools).toEqual([{ name: 'act' }]);
  }
  leave.abort();
  await once(upstreamSide, 'close');
});

test.each([
  ['a JSON body', JSON_BODY, '', ''],
  ['an event', EVENTS, 'event: message\ndata: ', `\n\ndata: ${LIST}\n\n`],
])('%s of 50 MB flows at the pace of a slow client', async (_, headers, before, after) => {
  let written = 0;
  const { ann, metric } = await serveHttp(
    async (response) => {
      response.writeHead(200, headers).write(`${before}{"id":1,"result":{"text":"`);
      for (; written < 50; written++) if (!response.write('x'.repeat(MB))) await once(response, 'drain');
      response.end(`"}}${after}`);
    },
    { maxMessageMb: '2' },
  );
  const reply = await ann.start('tools/call', { name: 'act' });
  await sleep(500);
  expect(written).toBeLessThan(30);
  expect(await metric('grantline_gateway_held_bytes')).toBeLessThan(2 * MB);
  const [large, list] = (await readReply(reply)).messages;
  expect(large.result.text.length).toBe(50 * MB);
  expect(list?.result.tools).toEqual(after ? [{ name: 'act' }] : undefined);
});

test('a list after a large answer in a batch is filtered, or refused if it is too much to hold', async () => {
  let megabytes = 2;
  const { ann } = await serveHttp(
    (response) =>
      response.writeHead(200, JSON_BODY).end(`[{"id":2,"result":{"text":"${'x'.repeat(megabytes * MB)}"}},${LIST}]`),
    { maxMessageMb: '3' },
  );
  expect((await ann.act()).messages[0][1].result.tools).toEqual([{ name: 'act' }]);
  megabytes = 4;
  expect((await ann.act()).status).toBe(502);
});

test('an upstream that hangs, breaks off or goes down fails the call with the cause', async () => {
  let behave: Handler = () => {};
  const { ann, upstream, log } = await serveHttp((...args) => behave(...args), { timeoutSeconds: '1' });
  expect((await ann.act()).status).toBe(504);
  behave = (response) => response.writeHead(200, EVENTS).write('data: {"half', () => response.destroy());
  expect(await ann.act({}, { id: 8 })).toMatchObject({ id: 8, error: { message: expect.stringMatching(/broke off/) } });
  upstream.stop();
  expect((await ann.act()).status).toBe(502);
  expect(log.find(({ fault }) => fault === 'unreachable').msg).toMatch(/\/rpc cannot be reached \(ECONN/);
  expect(JSON.stringify(log)).not.toContain('hush-hush');
});

test('a change that the upstream announces to a user is reported', async () => {
  const changed = 'data: {"jsonrpc":"2.0","method":"notifications/tools/list_changed"}\n\n';
  const { ann, tools, server } = await serveHttp((response) => response.writeHead(200, EVENTS).end(changed));
  tools.push({ name: 'fresh' });
  await ann.act();
  await soon(async () => expect(await toolNames(server)).toContain('fresh'));
});
