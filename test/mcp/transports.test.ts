import { InMemoryEventStore } from '@modelcontextprotocol/sdk/examples/shared/inMemoryEventStore.js';
import { describe, expect, test } from 'vitest';
import { call, LIST, messagesOf, names, PING, startGuarded } from './guarded-server.js';

/** The first message on a stream that stays open. */
async function firstMessage(reply: Response) {
  let text = '';
  for await (const chunk of reply.body!.pipeThrough(new TextDecoderStream())) {
    const data = /^data: (.+)\n/m.exec((text += chunk));
    if (data) return JSON.parse(data[1]);
  }
}

describe.each([
  { stateful: false, json: false },
  { stateful: false, json: true },
  { stateful: true, json: false },
  { stateful: true, json: true },
])("the SDK's client and server, with %j", (mode) => {
  test('an allowed call runs and knows its caller, and a denied one leaves the connection usable', async () => {
    const { connect, ran, faults } = await startGuarded(mode);
    const { client } = await connect();
    await expect(client.callTool({ name: 'admin' })).rejects.toMatchObject({ code: 403 });
    expect((await client.callTool({ name: 'read' })).content).toEqual([{ type: 'text', text: 'user-1 via app' }]);
    expect([ran, faults]).toEqual([['read'], []]);
  });

  test('each page lists what is allowed or one consent away, and keeps its cursor', async () => {
    const pages = [['read-é😀', 'admin-a', 'write'], ['admin-b'], [], ['admin-c', 'read', '', 'read-\0']];
    const { client } = await (await startGuarded({ ...mode, pages })).connect();
    const seen = [];
    let cursor: string | undefined;
    do {
      const page = await client.listTools({ cursor });
      seen.push(names(page));
      cursor = page.nextCursor;
    } while (cursor);
    expect(seen).toEqual([['read-é😀', 'write'], [], [], ['read']]);
  });
});

test.each([true, false])('a list inside a batch is filtered (JSON: %s)', async (json) => {
  const { send } = await startGuarded({ json });
  const replies = await messagesOf(await send([call('read', 2), LIST]));
  expect(replies).toHaveLength(2);
  expect(names(replies.find(({ id }) => id === LIST.id).result)).toEqual(['read', 'write']);
});

test("a long list of long names stays within Grantline's limits", async () => {
  const tools = Array.from({ length: 2_401 }, (_, n) => `${n % 2 ? 'admin' : 'read'}-${n}`.padEnd(255, '\x01'));
  const { send } = await startGuarded({ pages: [tools] });
  const [{ result }] = await messagesOf(await send(LIST));
  expect(names(result)).toEqual(tools.filter((name) => name.startsWith('read')));
});

describe('sessions', () => {
  async function startResumable() {
    const events: string[] = [];
    const eventStore: any = new InMemoryEventStore();
    // The SDK's sample store replays in the order of its IDs, which is random within a millisecond.
    eventStore.generateEventId = (stream: string) => `${stream}_${String(events.push(stream)).padStart(4, '0')}`;
    const guarded = await startGuarded({ stateful: true, eventStore });
    const { session } = await guarded.connect();
    const stream = await (await guarded.send(LIST, session)).text();
    return { ...guarded, session, resume: { ...session, 'last-event-id': /^id: (.+)$/m.exec(stream)![1] } };
  }

  test('a replayed list is filtered', async () => {
    const { send, resume } = await startResumable();
    expect(names((await firstMessage(await send(undefined, resume, 'GET'))).result)).toEqual(['read', 'write']);
  });

  test('another user cannot use, resume or end one, and its owner can with a new token', async () => {
    const { send, bearer, session, resume } = await startResumable();
    const stranger = await bearer({ sub: 'user-2' });
    expect((await send(PING, { ...session, ...stranger })).status).toBe(404);
    expect((await send(undefined, { ...resume, ...stranger }, 'GET')).status).toBe(404);
    expect((await send(undefined, { ...session, ...stranger }, 'DELETE')).status).toBe(404);
    expect((await send(undefined, { ...session, ...(await bearer({ scope: 'write' })) }, 'DELETE')).status).toBe(200);
  });

  test.each([
    [true, 404],
    [false, 200],
  ])('with bindSessions %s, one that began elsewhere gets %i', async (bindSessions, status) => {
    const { send } = await startGuarded({ options: { bindSessions } });
    expect((await send(PING, { 'mcp-session-id': 'elsewhere' })).status).toBe(status);
  });

  test("a list that arrives late, on another request's stream, is filtered", async () => {
    let release = () => {};
    const held = new Promise<void>((resolve) => (release = resolve));
    const list = { jsonrpc: '2.0', id: 1, result: { tools: [{ name: 'read' }, { name: 'admin' }] } };
    const { send } = await startGuarded({
      mount: (guard) =>
        guard.protect(async (_, response) => {
          response.setHeader('content-type', 'text/event-stream').flushHeaders();
          await held;
          response.end(`data: ${JSON.stringify(list)}\n\n`);
        }),
    });
    const reply = await send(PING);
    release();
    expect(names((await messagesOf(reply))[0].result)).toEqual(['read']);
  });
});
