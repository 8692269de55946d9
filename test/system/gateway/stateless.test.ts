import { expect, test } from 'vitest';
import { messagesOf, scripted, soon, useGateways } from './support.js';

const { serve } = await useGateways();
const SUBSCRIPTION = 'io.modelcontextprotocol/subscriptionId';

test("a user's clients share one process, even with the same IDs and progress tokens", async () => {
  const { stateless } = await serve(scripted('stateless'));
  const clients = [await stateless('ann'), await stateless('ann'), await stateless('bob')];
  const replies = await Promise.all(
    clients.map((client, tag) =>
      client.send(
        'tools/call',
        { name: 'act', arguments: { sleep: 400, tag }, _meta: { progressToken: 1 } },
        { id: 1 },
      ),
    ),
  );
  for (const [tag, { messages }] of replies.entries()) {
    expect(messages).toMatchObject([
      { params: { progressToken: 1, message: tag } },
      { id: 1, result: { facts: { tag } } },
    ]);
  }
  const [one, two, other] = replies.map(({ facts }) => facts.pid);
  expect([one === two, one === other]).toEqual([true, false]);
});

test('closing a stream cancels that call alone', async () => {
  const { stateless } = await serve(scripted('stateless'));
  const [one, two] = [await stateless('ann'), await stateless('ann')];
  const leave = new AbortController();
  await one.begin({ hang: true }, { id: 1, signal: leave.signal });
  const kept = await two.begin({ sleep: 500, tag: 'kept' }, { id: 1 });
  leave.abort();
  await one.post({ method: 'notifications/cancelled', params: { requestId: 1 } });
  expect(await kept.next()).toMatchObject({ id: 1, result: { facts: { tag: 'kept' } } });
  await soon(async () => expect((await one.act()).facts.received).toMatchObject([{ params: { requestId: 1 } }]));
});

test('subscriptions with the same ID each get their own notifications', async () => {
  const ann = await (await serve(scripted('stateless'))).stateless('ann');
  const listen = async (mark: string) =>
    messagesOf(await ann.start('subscriptions/listen', { notifications: { mark } }, { id: 'same' }));
  const [first, second] = [await listen('first'), await listen('second')];
  expect((await first.next()).value.params).toEqual({ _meta: { [SUBSCRIPTION]: 'same' }, mark: 'first' });
  expect((await second.next()).value.params).toEqual({ _meta: { [SUBSCRIPTION]: 'same' }, mark: 'second' });

  const { id } = (await ann.act()).facts.received.at(-1);
  await ann.act({ send: [{ id, result: { _meta: { [SUBSCRIPTION]: id } } }] });
  expect((await second.next()).value).toMatchObject({ id: 'same', result: { _meta: { [SUBSCRIPTION]: 'same' } } });
  expect((await second.next()).done).toBe(true);
});

test('a subscription ends with its token, and the process is told', async () => {
  const { stateless } = await serve(scripted('stateless'));
  const ann = await stateless('ann');
  await ann.act();
  const brief = await stateless('ann', { exp: Math.floor(Date.now() / 1000) + 3 });
  expect((await brief.send('subscriptions/listen', {}, { id: 'brief' })).messages).toHaveLength(1);
  await soon(async () => expect((await ann.act()).facts.received.at(-1).params).toEqual({ requestId: 'brief' }));
});

test('a log line goes only to a call that asked for logs', async () => {
  const ann = await (await serve(scripted('stateless'))).stateless('ann');
  const call = { name: 'act', arguments: { send: [{ method: 'notifications/message', params: {} }] } };
  expect((await ann.send('tools/call', call)).messages).toHaveLength(1);
  const _meta = { 'io.modelcontextprotocol/logLevel': 'info' };
  expect((await ann.send('tools/call', { ...call, _meta })).messages).toHaveLength(2);
});

test('the gateway gives the statuses that the revision asks of an HTTP server', async () => {
  const ann = await (await serve(scripted('stateless'))).stateless('ann');
  expect(await ann.send('logging/setLevel')).toMatchObject({ status: 404, error: { code: -32601 } });
  const mismatched = await ann.act({}, { headers: { 'mcp-protocol-version': '2027-01-01' } });
  expect(mismatched).toMatchObject({ status: 400, error: { code: -32020 } });
  const [headers, _meta] = [
    { 'mcp-protocol-version': '2027-01-01' },
    { 'io.modelcontextprotocol/protocolVersion': '2027-01-01' },
  ];
  const error = { code: -32022, data: { supported: ['2026-07-28'] } };
  expect(await ann.send('tools/list', { _meta }, { headers })).toMatchObject({ status: 400, error });
});

test('a probe of a server that has only sessions starts no process', async () => {
  const { stateless, metric } = await serve(scripted('sessions'));
  expect((await (await stateless('ann')).send('server/discover')).status).toBe(400);
  expect(await metric('grantline_gateway_processes')).toBe(0);
});
