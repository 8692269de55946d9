import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { LIMITS, MB } from '../../../src/mcp/gateway/limits.js';
import { isRunning, listenForTest, readReply, scripted, soon, useGateways } from './support.js';

const { app, serve } = await useGateways();
const NOTICE = `${JSON.stringify({ jsonrpc: '2.0', method: 'notifications/message', params: { data: 'x'.repeat(1000) } })}\n`;

function lowerLimit(name: keyof typeof LIMITS, value: number) {
  const usual = LIMITS[name];
  LIMITS[name] = value;
  onTestFinished(() => void (LIMITS[name] = usual));
}

test('a crash fails its own calls at once, with what the process started, and the next session works', async () => {
  const { session, log } = await serve(scripted());
  const [ann, bob] = [await session('ann'), await session('bob')];
  const { child } = (await ann.act({ spawn: true })).facts;
  const streaming = await ann.begin({ hang: true });
  expect(await ann.act({ stderr: 'Error: out of cheese', exit: 3 }, { id: 9 })).toMatchObject({ status: 502, id: 9 });
  expect((await streaming.next()).error.message).toMatch(/ended before it answered/);
  expect((await ann.act()).status).toBe(404);
  expect([(await bob.act()).status, (await (await session('ann')).act()).status]).toEqual([200, 200]);
  expect(log.find(({ fault }) => fault === 'exit').msg).toMatch(/status 3, saying "Error: out of cheese"/);
  await soon(() => expect(isRunning(child)).toBe(false));
});

test('a call that hangs is timed out and cancelled, while others go on', async () => {
  const ann = await (await serve(scripted(), { timeoutSeconds: '1' })).session('ann');
  const hung = ann.act({ hang: true }, { id: 'hung' });
  expect((await ann.act()).status).toBe(200);
  expect(await hung).toMatchObject({ status: 504, id: 'hung' });
  expect((await ann.act()).facts.received.at(-1)).toMatchObject({ params: { requestId: 'hung' } });
});

test('a banner on standard output is logged and passed over', async () => {
  const { session, log } = await serve(scripted('banner'));
  expect((await (await session('ann')).act()).messages).toHaveLength(1);
  expect(log.filter(({ stream }) => stream === 'stdout').map(({ text }) => text)).toContain('Welcome!');
});

test("a log in JSON on standard output is not taken for the process's messages", async () => {
  const ann = await (await serve(scripted())).session('ann');
  const lines = ['{"id":7,"level":"info"}', '{"method":"GET","url":"/?key=1"}', '{"jsonrpc":"2.0","id":7,"result":{}}'];
  expect((await ann.act({ print: lines.join('\n') }, { id: 7 })).messages).toEqual([JSON.parse(lines[2]!)]);
});

test.each([
  ['lines that are not MCP', 'y\n', 'bad_reply'],
  ['one endless line', 'xx', 'too_large'],
])('a flood of %s ends that process alone', async (_, text, fault) => {
  const { session, log } = await serve(scripted(), { maxMessageMb: '2' });
  const [ann, bob] = [await session('ann'), await session('bob')];
  const flooded = ann.act({ flood: { text, repeat: 50_000, times: 100 } });
  expect((await bob.act()).status).toBe(200);
  expect((await flooded).status).toBe(502);
  expect(log.filter((line) => line.fault)).toMatchObject([{ fault }]);
  expect(log.length).toBeLessThan(150);
});

test('a client that stops reading holds the process back, and is dropped in the end', async () => {
  lowerLimit('stallSeconds', 2);
  const { session, log } = await serve(scripted());
  const [ann, bob] = [await session('ann'), await session('bob')];
  const flood = { text: NOTICE, repeat: 10, times: 5000 };
  const stalled = await ann.start('tools/call', { name: 'act', arguments: { flood } });
  await sleep(1000);
  expect((await bob.act()).status).toBe(200);
  const sent = Number(log.findLast(({ stream }) => stream === 'stderr').text.split(' ')[1]);
  expect(sent).toBeLessThan(flood.times / 2);
  await soon(() => expect(log).toContainEqual(expect.objectContaining({ fault: 'slow_client' })));
  await expect(stalled.text()).rejects.toThrow('terminated');
  expect((await ann.act()).status).toBe(200);
});

test('a result of 50 MB arrives whole, and unread ones are bounded together', async () => {
  lowerLimit('heldBytes', 80 * MB);
  const { session, metric } = await serve(scripted());
  const [ann, bob] = [await session('ann'), await session('bob')];
  const big = { name: 'act', arguments: { bytes: 50 * MB } };
  const unread = await ann.start('tools/call', big);
  expect(await metric('grantline_gateway_held_bytes')).toBeGreaterThan(50 * MB);
  expect((await ann.act()).status).toBe(200);

  expect((await bob.send('tools/call', big)).result.content[0].text.length).toBe(50 * MB);
  await expect(unread.text()).rejects.toThrow('terminated');
  await soon(async () => expect(await metric('grantline_gateway_held_bytes')).toBe(0));
});

test('a large list is still filtered', async () => {
  const ann = await (await serve(scripted())).session('ann');
  await ann.act({ tools: [{ name: 'erase', description: 'x'.repeat(MB) }, { name: 'act' }] });
  expect((await ann.send('tools/list')).result.tools).toEqual([{ name: 'act' }]);
});

test('a process that reads nothing is sent only so much', async () => {
  const ann = await (await serve(scripted(), { maxRequestMb: '0.2' })).session('ann');
  await ann.act({ deaf: true });
  const statuses = [];
  for (let count = 0; count < 12; count++) {
    statuses.push((await ann.post({ method: 'notifications/note', params: { text: 'x'.repeat(150_000) } })).status);
  }
  expect([statuses[0], statuses.at(-1)]).toEqual([202, 503]);
  expect((await ann.act({ tag: 'x'.repeat(300_000) })).status).toBe(413);
});

test('large requests are bounded from their first bytes, for each user and together', async () => {
  lowerLimit('requestBytesPerUser', 1.5 * MB);
  lowerLimit('requestBytes', 2.5 * MB);
  const { session, url, metric } = await serve(scripted());
  const [ann, bob, cal] = await Promise.all([session('ann'), session('bob'), session('cal')]);
  const expectHeld = (bytes: number) =>
    soon(async () => expect(await metric('grantline_gateway_request_bytes')).toBe(bytes));
  async function sendHalf({ headers }: typeof ann, total: number) {
    const upload = request(url, { method: 'POST', headers }).on('error', () => {});
    upload.write(' '.repeat(MB));
    await expectHeld(total);
    return upload;
  }
  const large = { print: '{"jsonrpc":"2.0","id":1,"result":{}}', tag: 'x'.repeat(MB) };
  const refusalOf = async (user: typeof ann) => (await user.act(large, { id: 1 })).error?.message;

  const first = await sendHalf(ann, MB);
  expect([await refusalOf(ann), await refusalOf(bob)]).toEqual([expect.stringMatching(/^You have/), undefined]);
  const second = await sendHalf(bob, 2 * MB);
  expect([await refusalOf(cal), (await ann.act()).status]).toEqual([expect.stringMatching(/^The gateway has/), 200]);
  for (const upload of [first, second]) upload.destroy();
  await expectHeld(0);
});

test('a request that is pipelined behind another holds nothing once its client leaves', async () => {
  const { session, url, metric } = await serve(scripted());
  const ann = await session('ann');
  const { hostname, port, pathname } = new URL(url);
  const headers = Object.entries(ann.headers).map(([name, value]) => `${name}: ${value}\r\n`);
  const socket = connect(Number(port), hostname);
  const body = '{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"act","arguments":{"hang":true}}}';
  const head = `POST ${pathname} HTTP/1.1\r\nhost: ${hostname}\r\ncontent-length: ${body.length}\r\n`;
  socket.write(`${head}${headers.join('')}\r\n${body}`.repeat(2));
  await soon(async () => expect(await metric('grantline_gateway_open_requests')).toBeGreaterThan(0));
  socket.destroy();
  await soon(async () => expect(await metric('grantline_gateway_open_requests')).toBe(0));
});

test('too many processes is a 503 until one ends, and a user makes room from their own', async () => {
  const { client, session } = await serve(scripted(), { maxProcesses: '3', maxProcessesPerUser: '2' });
  const [oldest, newer, bob] = [await session('ann'), await session('ann'), await session('bob')];
  const refused = await (await client('cal')).initialize();
  expect([refused.status, refused.headers.get('retry-after')]).toEqual([503, '1']);

  const newest = await session('ann');
  expect([(await oldest.act()).status, (await newer.act()).status]).toEqual([404, 200]);
  for (const busy of [newer, newest]) await busy.begin({ hang: true });
  expect((await (await client('ann')).initialize()).status).toBe(503);

  await bob.http('DELETE');
  await session('cal');
});

test("a user's open requests are bounded, but a cancellation still gets through", async () => {
  lowerLimit('requestsPerUser', 2);
  const { session } = await serve(scripted());
  const [ann, bob] = [await session('ann'), await session('bob')];
  const calls = [await ann.begin({ hang: true }, { id: 'a' }), await ann.begin({ hang: true })];
  expect([(await ann.act()).status, (await bob.act()).status]).toEqual([503, 200]);
  await ann.post({ method: 'notifications/cancelled', params: { requestId: 'a' } });
  await calls[0]!.next();
  expect((await ann.act()).status).toBe(200);
});

test('with Grantline down nothing is allowed, and the gateway recovers alone', async () => {
  const toGrantline: Parameters<typeof listenForTest>[0] = async (incoming, response) => {
    const outgoing = request(app.url + incoming.url, { method: incoming.method, headers: incoming.headers });
    const [reply] = await once(incoming.pipe(outgoing), 'response');
    reply.pipe(response.writeHead(reply.statusCode, reply.headers));
  };
  const link = await listenForTest(toGrantline);
  const { session, client, origin } = await serve(scripted(), { url: link.url });
  const ann = await session('ann');
  const probe = async (path: string) => (await readReply(await fetch(origin + path))).status;

  link.stop();
  expect([(await ann.act()).status, (await (await client('bob')).initialize()).status]).toEqual([503, 503]);
  await soon(async () => expect([await probe('/healthz'), await probe('/readyz')]).toEqual([200, 503]));
  await listenForTest(toGrantline, link.port);
  expect([(await ann.act()).status, await probe('/readyz')]).toEqual([200, 200]);
});
