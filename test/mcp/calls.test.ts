import type { ServerResponse } from 'node:http';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { call, LIST, messagesOf, PING, startGuarded, withParams } from './guarded-server.js';
import { reply as answer, RUNTIME_KEY } from './stand-ins.js';

const challengedScopes = (reply: Response) =>
  /^Bearer error="insufficient_scope", resource_metadata="[^"]+", scope="([^"]+)"$/.exec(
    reply.headers.get('www-authenticate') ?? '',
  )?.[1];

describe('a denied call', () => {
  test('names the scopes held and all those needed, when consent would help', async () => {
    const { send, bearer, ran } = await startGuarded();
    const reply = await send(call('write+share'), await bearer({ scope: 'read offline_access' }));
    expect([reply.status, challengedScopes(reply), ran]).toEqual([403, 'read write share', []]);
  });

  test("has no challenge when consent would not help, and keeps the admins' explanation back", async () => {
    const { send, ran } = await startGuarded();
    const reply = await send(call('admin', 9));
    expect([reply.status, reply.headers.get('www-authenticate'), ran]).toEqual([403, null, []]);
    const [refusal] = await messagesOf(reply);
    expect(refusal).toMatchObject({ id: 9, error: { data: { tool: 'admin', reason: 'ROLE_LACKS_SCOPE' } } });
    expect(JSON.stringify(refusal)).not.toContain('For admins only');
  });

  test('keeps odd scope and tool names out of the headers', async () => {
    const { send, bearer } = await startGuarded();
    const reply = await send(call('write-"\r\nx-odd: é'), await bearer({ scope: 'read a"b c\\d e\r\nx-odd:1 é' }));
    expect([challengedScopes(reply), reply.headers.get('x-odd')]).toEqual(['read write', null]);
  });
});

describe('batches and notifications', () => {
  test('a batch runs when every call is allowed', async () => {
    const { send, ran } = await startGuarded();
    expect(await messagesOf(await send([call('read-a', 1), call('read-b', 2), call('read-a', 3)]))).toHaveLength(3);
    expect(ran).toEqual(['read-a', 'read-b', 'read-a']);
  });

  test.each([
    [['read', 'admin'], undefined],
    [['write', 'admin'], undefined],
    [['read', 'write', 'share'], 'read write share'],
  ])('nothing runs of %j, and the challenge is %s', async (tools, scopes) => {
    const { send, ran } = await startGuarded();
    const reply = await send(tools.map((tool, id) => call(tool, id)));
    expect([reply.status, challengedScopes(reply), ran]).toEqual([403, scopes, []]);
  });

  test.each([
    ['read-a read-b read-a', 'read-a read-b read-a'],
    ['read admin read admin', 'admin admin'],
  ])('of the batch %s, Grantline is told to log %s', async (tools, logged) => {
    const { send, grantline } = await startGuarded();
    await send(tools.split(' ').map((tool, id) => call(tool, id)));
    const calls = grantline.questions.filter(({ context }) => context.purpose === 'call');
    expect(calls.map(({ resource }) => resource.id).join(' ')).toBe(logged);
  });

  test('a call with no ID is decided too', async () => {
    const { send } = await startGuarded();
    const notification = { ...call('admin'), id: undefined };
    expect((await send(notification)).status).toBe(403);
    expect((await send([PING, notification])).status).toBe(403);
  });

  test("other methods, and a client's own replies, need no decision on a tool", async () => {
    const { send, grantline } = await startGuarded();
    expect((await send(PING)).status).toBe(200);
    expect((await send({ jsonrpc: '2.0', id: 1, result: {} })).status).toBe(202);
    expect((await send({ jsonrpc: '2.0', id: 1, error: { code: 1, message: 'no' } })).status).toBe(202);
    expect(grantline.questions).toEqual([]);
  });
});

describe('oddly shaped requests', () => {
  const admin = JSON.stringify(call('admin'));
  const envelope = (members: string) => `{"jsonrpc":"2.0","id":1,${members}}`;
  const padded = JSON.stringify(call('read')) + ' '.repeat(100_000);

  test.each<[string, unknown, number, Record<string, string>?, string?]>([
    ['a list for a name', call(['admin']), 400],
    ['a number for a name', call(1), 400],
    ['no name', call(undefined), 400],
    ['a null byte in a name', call('read-\0'), 400],
    ['half a surrogate pair in a name', call('read-\ud800'), 400],
    ['an empty name', call(''), 400],
    ['an overlong name', call(`read-${'a'.repeat(251)}`), 400],
    ['a list for params', { ...call('admin'), params: ['admin'] }, 400],
    ['a list for a method', { ...call('admin'), method: ['tools/call'] }, 400],
    ['a second spelling of method', { ...PING, Method: 'tools/call', params: { name: 'admin' } }, 400],
    ['a call that is also a result', { ...call('admin'), result: {} }, 400],
    ['a name under __proto__', envelope('"method":"tools/call","params":{"__proto__":{"name":"read"}}'), 400],
    ['an escaped method', envelope('"method":"tools\\/c\\u0061ll","params":{"name":"admin"}'), 403],
    ['two methods', envelope('"method":"ping","method":"tools/call","params":{"name":"admin"}'), 400],
    ['two names', envelope('"method":"tools/call","params":{"name":"admin","name":"read"}'), 400],
    ['two params', envelope('"method":"tools/call","params":{"name":"admin"},"params":{"name":"read"}'), 400],
    ['a second name, escaped', envelope('"method":"tools/call","params":{"n\\u0061me":"admin","name":"read"}'), 400],
    ['a name in another case', withParams('tools/call', { name: 'read', Name: 'admin' }), 400],
    ['such a name in a batch', [PING, withParams('tools/call', { NAME: 'admin', name: 'read' })], 400],
    ['such a name after awkward text', withParams('tools/call', { a: ['"}\\', {}], name: 'read', nAme: 'admin' }), 400],
    ['a name that C would cut short', withParams('tools/call', { 'name\0x': 'admin', name: 'read' }), 400],
    ['a task under a long s', withParams('tasks/list', { taſkId: 'theirs' }), 400],
    ['a reference of two types', withParams('completion/complete', { ref: { type: 'ref/prompt', Type: '' } }), 400],
    ['hidden subscriptions', withParams('subscriptions/listen', { notifications: { ResourceSubscriptions: [] } }), 400],
    ['a method in another case', withParams('Tools/Call', { name: 'admin' }), 400],
    ['a method with a tail', withParams('tools/call ', { name: 'admin' }), 400],
    ['deep arguments', envelope(`"method":"ping","params":{"a":${'['.repeat(9_000)}${']'.repeat(9_000)}}`), 400],
    ['a nested batch', [[call('admin')]], 400],
    ['an empty batch', [], 400],
    ['101 messages', Array.from({ length: 101 }, (_, id) => call('read', id)), 400],
    ['JSON inside a string', JSON.stringify(admin), 400],
    ['null', 'null', 400],
    ['no body', '', 400],
    ['two documents', `${JSON.stringify(PING)}\n${admin}`, 400],
    ['deep nesting', '['.repeat(40_000) + ']'.repeat(40_000), 400],
    ['a byte order mark', `\uFEFF${admin}`, 403],
    ['bad UTF-8', Buffer.from(JSON.stringify(call('read-\xff')), 'latin1'), 400],
    ['UTF-16', Buffer.from(admin, 'utf16le'), 415, { 'content-type': 'application/json; charset=utf-16le' }],
    ['gzip', gzipSync(admin), 415, { 'content-encoding': 'gzip' }],
    ['plain text', admin, 415, { 'content-type': 'text/plain; application/json' }],
    ['a call by PUT', admin, 403, {}, 'PUT'],
    ['a call by DELETE', admin, 403, {}, 'DELETE'],
    ['a large body', padded, 413],
    ['a large body of no stated length', new Blob([padded]).stream(), 413],
  ])('%s does not reach the server', async (_, body, status, headers, method) => {
    let reached = false;
    const { send, faults } = await startGuarded({
      options: { maxBodyBytes: 90_000 },
      mount: (guard) => guard.protect((_, response) => answer(response, (reached = true))),
    });
    expect([(await send(body, headers, method)).status, reached, faults]).toEqual([status, false, []]);
  });

  test("a tool's arguments may have any names", async () => {
    const { send, ran } = await startGuarded();
    const args = '{"name":1,"Name":2,"name":3,"params":{"Method":4}}';
    const params = `{"title":"Name","tags":["name","Name"],"arguments":${args},"name":"read"}`;
    await (await send(envelope(`"method":"tools/call","params":${params}`))).text();
    expect(ran).toEqual(['read']);
  });

  test('the server gets the very bytes that were decided on', async () => {
    const { send } = await startGuarded({
      mount: (guard) => guard.protect((request: any, response) => response.end(request.rawBody)),
    });
    const body = envelope('"method":"tools/call",\n"params":{"name":"read","arguments":{"n":12345678901234567891}}');
    expect(await (await send(body)).text()).toBe(body);
  });
});

describe('the headers that MCP routes by', () => {
  const encoded = (name: string) => `=?base64?${Buffer.from(name).toString('base64')}?=`;

  test.each<[unknown, Record<string, string>]>([
    [call('admin'), { 'mcp-method': 'tools/call', 'mcp-name': 'read' }],
    [call('read'), { 'mcp-method': 'tools/call', 'mcp-name': 'admin' }],
    [call('read'), { 'mcp-name': encoded('admin') }],
    [call('read'), { 'mcp-name': '=?base64?cmVh ZA?=' }],
    [PING, { 'mcp-method': 'tools/call', 'mcp-name': 'admin' }],
    [withParams('resources/read', { uri: 'a://b' }), { 'mcp-name': 'a://c' }],
    [[call('read', 1), call('read-b', 2)], { 'mcp-name': 'read' }],
  ])('%j with %j is a mismatch, and is not decided', async (body, headers) => {
    const { send, grantline } = await startGuarded();
    const reply = await send(body, headers);
    expect([reply.status, (await messagesOf(reply))[0].error.code, grantline.batches]).toEqual([400, -32020, []]);
  });

  test('may carry a name in base64', async () => {
    const { send } = await startGuarded();
    expect((await send(call('read-é'), { 'mcp-method': 'tools/call', 'mcp-name': encoded('read-é') })).status).toBe(
      200,
    );
  });
});

describe('concurrent calls', () => {
  const subjectsIn = (batch: any[]) => batch.map(({ subject }) => subject.id);

  /** Eight users whose tokens the guard has seen. The odd ones have not consented to anything. */
  async function startWithUsers() {
    const guarded = await startGuarded();
    const users = await Promise.all(
      Array.from({ length: 8 }, (_, n) => guarded.bearer({ sub: `user-${n}`, scope: n % 2 ? '' : 'read' })),
    );
    const callAll = () => Promise.all(users.map(async (user) => (await guarded.send(call('read'), user)).status));
    await callAll();
    guarded.grantline.batches.length = 0;
    return { ...guarded, callAll };
  }

  test('share requests to Grantline, and each gets its own decision', async () => {
    const { callAll, grantline } = await startWithUsers();
    expect(await callAll()).toEqual([200, 403, 200, 403, 200, 403, 200, 403]);
    expect(grantline.batches.flat()).toHaveLength(8);
    expect(grantline.batches.length).toBeLessThan(8);
  });

  test.each([400, 413, 500])('one whose question is answered %i fails alone', async (status) => {
    const { callAll, grantline } = await startWithUsers();
    grantline.state.fault = (response, batch) => subjectsIn(batch).includes('user-4') && answer(response, {}, status);
    expect(await callAll()).toEqual([200, 403, 200, 403, 503, 403, 200, 403]);
    expect(grantline.batches.some((batch) => batch.length > 1 && subjectsIn(batch).includes('user-4'))).toBe(true);
  });

  test('one neither takes the answer to an earlier question nor waits for it', async () => {
    const { send, grantline } = await startGuarded();
    const held = new Promise<ServerResponse>((resolve) => (grantline.state.fault = resolve));
    const first = send(call('read'));
    const response = await held;
    grantline.state.fault = (later) => answer(later, { evaluations: [{ decision: false }] });
    expect((await send(call('read'))).status).toBe(403);
    answer(response, { evaluations: [{ decision: true }] });
    expect((await first).status).toBe(200);
  });

  test("the largest tokens stay within Grantline's limits", async () => {
    const { send, bearer, grantline } = await startGuarded();
    const user = await bearer({ client_id: 'c'.repeat(11_000) });
    const statuses = await Promise.all(
      Array.from({ length: 120 }, async () => (await send(call('admin'), user)).status),
    );
    expect([new Set(statuses), grantline.questions.length]).toEqual([new Set([403]), 120]);
  });

  test('a connection is used again, and one that was closed meanwhile costs no call', async () => {
    const { send, grantline } = await startGuarded();
    const sockets = new Set();
    grantline.state.fault = ({ socket }) => !sockets.add(socket);
    for (const id of [1, 2, 3]) await send(call('read', id));
    expect(sockets.size).toBe(1);
    grantline.state.fault = ({ socket }) => sockets.has(socket) && socket?.destroy();
    expect((await send(call('read'))).status).toBe(200);
  });
});

describe('when Grantline gives no decision', () => {
  const badScope = { decision: false, context: { step_up_scopes: ['a"\r\nx-odd: 1'] } };

  test.each<[string, (response: ServerResponse) => void, string]>([
    ['an error', (response) => answer(response, { decision: true }, 503), 'answered 503'],
    ['a revoked key', (response) => answer(response, {}, 401), 'Check the runtime key'],
    ['a redirect', (response) => response.writeHead(307, { location: '/elsewhere' }).end(), 'answered 307'],
    ['a page', (response) => response.end('<html>'), 'not a decision'],
    ['a truthy string', (response) => answer(response, { evaluations: [{ decision: 'false' }] }), 'not a decision'],
    ['a malformed scope', (response) => answer(response, { evaluations: [badScope] }), 'not a decision'],
    ['a dropped connection', (response) => response.destroy(), 'cannot be reached'],
    ['silence', () => {}, 'did not answer within 1000 ms'],
    ['half an answer', (response) => response.write('{"decision":true'), 'did not answer within 1000 ms'],
  ])('%s refuses the call and is reported', async (_, fault, cause) => {
    const { send, grantline, faults, ran } = await startGuarded({ options: { timeoutMs: 1000 } });
    grantline.state.fault = fault;
    const reply = await send(call('read'));
    expect([reply.status, reply.headers.get('www-authenticate'), ran]).toEqual([503, null, []]);
    expect(faults).toEqual([expect.stringContaining(cause)]);
    expect((await reply.text()) + faults[0]).not.toContain(RUNTIME_KEY);
  });

  test('too few answers refuse the batch', async () => {
    const { send, grantline, ran } = await startGuarded();
    grantline.state.fault = (response) => answer(response, { evaluations: [{ decision: true }] });
    expect([(await send([call('read', 1), call('admin', 2)])).status, ran]).toEqual([503, []]);
  });

  test('an earlier allow is not reused, and not even the handshake goes on', async () => {
    const { send, grantline } = await startGuarded();
    expect((await send(call('read'))).status).toBe(200);
    grantline.stop();
    for (const message of [call('read'), LIST, { ...PING, method: 'initialize' }])
      expect((await send(message)).status).toBe(503);
  });

  test.each([true, false])('a list that cannot be filtered is an error (JSON: %s)', async (json) => {
    const { send, grantline } = await startGuarded({ json });
    grantline.state.fault = (response, [{ resource }]) => resource.type === 'tool' && answer(response, {}, 503);
    expect(await messagesOf(await send(LIST))).toEqual([
      { jsonrpc: '2.0', id: 1, error: { code: -32603, message: expect.stringContaining('cannot be checked') } },
    ]);
  });
});

describe('onDecision', () => {
  test('hears allowed and denied calls, with the explanation', async () => {
    const heard: unknown[] = [];
    const { send } = await startGuarded({
      options: {
        onDecision: ({ tool, allowed, explanation }, { extra }) =>
          heard.push([extra.subject, tool, allowed, explanation]),
      },
    });
    await send([call('read', 1), call('admin', 2)]);
    expect(heard).toEqual([
      ['user-1', 'read', true, 'For admins only.'],
      ['user-1', 'admin', false, 'For admins only.'],
    ]);
  });

  test('refuses the call by failing', async () => {
    const { send, ran, faults } = await startGuarded({
      options: { onDecision: () => Promise.reject(new Error('log is full')) },
    });
    expect([(await send(call('read'))).status, ran, faults]).toEqual([500, [], ['log is full']]);
  });
});
