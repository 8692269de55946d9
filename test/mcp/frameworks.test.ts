import { buffer, json, text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { createMcpExpressApp } from '@modelcontextprotocol/sdk/server/express.js';
import { describe, expect, test } from 'vitest';
import { call, LIST, messagesOf, names, PING, startGuarded, type Setup } from './guarded-server.js';

const after =
  (parser: (request: any) => unknown): Setup['mount'] =>
  (guard, mcp) =>
  async (request: any, response) => {
    request.body = await parser(request);
    guard(request, response, () => mcp(request, response));
  };

const answering = (handler: (response: any) => unknown): Setup => ({
  mount: (guard) => guard.protect((_, response) => handler(response)),
});

describe('requests', () => {
  test.each<[string, Setup['mount']]>([
    [
      'Express with its JSON parser',
      (guard, mcp) =>
        createMcpExpressApp()
          .use(guard)
          .all('/mcp', mcp as any),
    ],
    [
      'Express, mounted on paths',
      (guard, mcp) =>
        createMcpExpressApp()
          .use(['/mcp', guard.metadataPath], guard)
          .all('/mcp', mcp as any),
    ],
    ['a parser that leaves an object', after((request) => (request.method === 'POST' ? json(request) : undefined))],
    ['a parser that leaves text', after(text)],
    ['a parser that leaves bytes', after(buffer)],
    ['a parser that sets a body without reading', after(() => PING)],
  ])('%s', async (_, mount) => {
    const { url, send, ran, faults } = await startGuarded({ mount });
    expect((await fetch(`${url}/.well-known/oauth-protected-resource/mcp`)).status).toBe(200);
    expect((await send(call('admin'))).status).toBe(403);
    expect((await messagesOf(await send(call('read'))))[0]).toHaveProperty('result');
    expect(names((await messagesOf(await send(LIST)))[0].result)).toEqual(['read', 'write']);
    expect([ran, faults]).toEqual([['read'], []]);
  });

  test('a body that was read and thrown away is refused, and the cure reported', async () => {
    const { send, faults } = await startGuarded({ mount: after(async (request) => void (await text(request))) });
    expect((await send(call('read'))).status).toBe(500);
    expect(faults).toEqual([expect.stringContaining('Put the guard first')]);
  });

  test('a handler that throws gives 500 and tells the caller nothing', async () => {
    const { send, faults } = await startGuarded(answering(() => Promise.reject(new Error('inner detail'))));
    const reply = await send(PING);
    expect([reply.status, faults]).toEqual([500, ['inner detail']]);
    expect(await reply.text()).not.toContain('inner detail');
  });
});

describe('replies', () => {
  const list = {
    jsonrpc: '2.0',
    id: 1,
    result: { tools: [{ name: 'read-é' }, { name: 'admin' }], cacheScope: 'public' },
  };
  const filtered = { ...list, result: { tools: [{ name: 'read-é' }], cacheScope: 'private' } };

  test("a list sent with Express's res.json is filtered, and is no longer fit for a shared cache", async () => {
    const { send } = await startGuarded({
      mount: (guard) => createMcpExpressApp().use(guard, (_: unknown, response: any) => response.json(list)),
    });
    const reply = await send(LIST);
    expect([await reply.json(), reply.headers.get('etag')]).toEqual([filtered, null]);
  });

  test.each(['\n', '\r\n', '\r'])('events written a byte at a time, with %j line ends, are filtered', async (eol) => {
    const data = JSON.stringify(list, null, 1).replace(/^/gm, 'data:');
    const stream = `: hello\n\nid: 7\n${data}\n\ndata: {"after":1}\n\n`.replaceAll('\n', eol);
    const { send } = await startGuarded(
      answering((response) => {
        response.writeHead(200, 'Fine', ['Content-Type', 'text/event-stream']);
        for (const byte of Buffer.from(stream)) response.write(Uint8Array.of(byte));
        response.end();
      }),
    );
    expect(await (await send(LIST)).text()).toBe(
      `: hello\n\nid: 7\ndata: ${JSON.stringify(filtered)}\n\ndata: {"after":1}\n\n`,
    );
  });

  test.each([
    ['application/json', '{ "id": 1, "result": { "structuredContent": { "tools": [12345678901234567890] } } }'],
    ['text/plain', JSON.stringify(list)],
  ])('%s that is no tool list passes as it is', async (type, body) => {
    const { send, grantline } = await startGuarded(
      answering((response) => response.setHeader('content-type', type).end(body)),
    );
    expect([await (await send(PING)).text(), grantline.questions]).toEqual([body, []]);
  });

  test('a reply that is compressed before the guard sees it is cut off, and the cure reported', async () => {
    const headers = { 'content-type': 'application/json', 'content-encoding': 'gzip' };
    const { send, faults } = await startGuarded(
      answering((response) => response.writeHead(200, headers).end(gzipSync(JSON.stringify(list)))),
    );
    await expect(send(LIST)).rejects.toThrow('fetch failed');
    expect(faults).toEqual([expect.stringContaining('Mount compression before the guard')]);
  });
});
