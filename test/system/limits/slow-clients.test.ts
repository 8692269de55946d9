import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { LIMITS } from '../../../src/platform/limits.js';
import { startApp, useApp } from '../../support/app.js';
import { ADMIN } from '../../support/credentials.js';
import { eventually, tally, times } from '../../support/load.js';
import { newServer, toolCall } from '../../support/scenario.js';
import { openSocket, requestHead } from '../../support/socket.js';
import { setLimits } from '../../support/limits.js';

const MB = 1024 * 1024;
const authorization = `Bearer ${ADMIN}`;
const app = await useApp();
const server = await newServer(app);
const decide = async () =>
  (await app.http('POST', `${server.pdp}/evaluation`, { json: toolCall('user-1', 'about') })).status;

// Larger than the buffers of both ends of a loopback connection, even when compressed.
await app.db.prisma.$executeRaw`
  INSERT INTO audit_events (id, action, actor, occurred_at, after)
  SELECT gen_random_uuid(), 'filler', 'test', now(), jsonb_build_object('text', ${randomBytes(MB / 4).toString('base64')}::text)
  FROM generate_series(1, 60)`;
const LARGE_ANSWER = `GET /graphql?query=${encodeURIComponent('{ auditEvents(first: 60, action: "filler") { nodes { after } } }')}`;

/** Asks, and reads no further than the start of the answer. */
async function stalledReader(line: string) {
  const client = await openSocket(app.url);
  await client.send(requestHead(line, { authorization, connection: 'close' }));
  await eventually(() => client.socket.readableLength > 0);
  return async () => {
    const text = await client.read();
    const declared = Number(/content-length: (\d+)/i.exec(text)![1]);
    return text.length > declared ? 'whole' : 'cut off';
  };
}

test('trickled headers and a trickled body end in 408', async () => {
  setLimits({ headersSeconds: 1, requestSeconds: 2 });
  const strict = await startApp();
  onTestFinished(strict.stop);
  const starts = ['POST /graphql HTTP/1.1\r\nx-slow: ', requestHead('POST /graphql', { 'content-length': 60_000 })];
  const answers = starts.map(async (start) => {
    const client = await openSocket(strict.url);
    await client.send(start);
    // A write to a connection that the server has just closed would lose its answer, so each one comes after a read.
    const trickle = setInterval(() => setImmediate(() => client.socket.bytesRead || client.socket.write(' ')), 300);
    return client.read().finally(() => clearInterval(trickle));
  });
  for (const answer of await Promise.all(answers)) expect(answer).toMatch(/^HTTP\/1.1 408 /);
});

test('connections past the limit are closed', async () => {
  setLimits({ connections: 2 });
  const small = await startApp();
  onTestFinished(small.stop);
  const answers = [];
  for (let n = 0; n < 3; n++) {
    const client = await openSocket(small.url);
    client.socket.write(requestHead('GET /healthz'));
    answers.push((await client.read(/\}/)).slice(0, 12));
  }
  expect(answers).toEqual(['HTTP/1.1 200', 'HTTP/1.1 200', '']);
});

test('slow senders do not take the places of other requests', async () => {
  setLimits({ decisionsInFlight: 5 });
  for (let n = 0; n < 20; n++) {
    const client = await openSocket(app.url);
    await client.send(`${requestHead('POST /graphql', { 'content-length': 100 })}{`);
  }
  expect(await decide()).toBe(200);
});

test('the queue is bounded: the excess gets 503 at once, decisions pass it, and those waiting are answered', async () => {
  setLimits({ requestsInFlight: 10 });
  const outcomes: string[] = [];
  let requests: Promise<unknown>[] = [];
  await app.db.transaction(async (tx) => {
    await tx.$executeRaw`LOCK TABLE audit_events`;
    requests = times(30, async () => {
      const { status, headers } = await app.http('GET', '/graphql?query={auditEvents{totalCount}}');
      outcomes.push(`${status} ${headers.get('retry-after')}`);
    });
    await eventually(() => outcomes.length >= 20);
    expect([(await app.http('GET', '/healthz')).status, await decide()]).toEqual([200, 200]);
  });
  await Promise.all(requests);
  expect(tally(outcomes)).toEqual({ '503 1': 20, '200 null': 10 });
});

test('large bodies share one budget, which comes back when their senders leave', async () => {
  setLimits({ bufferedBodyBytes: 3 * MB });
  const large = async () =>
    (await app.http('POST', '/graphql', { body: '{"query":"{__typename}"}'.padEnd(2 * MB) })).status;
  const hog = await openSocket(app.url);
  await hog.send(requestHead('POST /graphql', { authorization, 'content-length': 9 * MB }) + ' '.repeat(2 * MB));
  await sleep(500);
  await eventually(async () => (await large()) === 503);
  expect(await decide()).toBe(200);
  hog.socket.destroy();
  await eventually(async () => (await large()) === 200);
});

test('a reader that stalls is cut off', async () => {
  setLimits({ requestSeconds: 0.3 });
  const readers = [await stalledReader(LARGE_ANSWER), await stalledReader('GET /backup')];
  await sleep(2500);
  for (const outcome of readers) expect(await outcome()).toBe('cut off');
});

test('unread answers share one budget, and the oldest goes first', async () => {
  setLimits({ unreadAnswerBytes: 30 * MB });
  const [older, newer] = [await stalledReader(LARGE_ANSWER), await stalledReader(LARGE_ANSWER)];
  expect([await older(), await newer()]).toEqual(['cut off', 'whole']);
});

test('stalled backups hold up no write, and only so many run at once', async () => {
  const readers = [];
  for (let n = 0; n < LIMITS.backupsAtOnce; n++) readers.push(await stalledReader('GET /backup'));
  expect((await server.add('user-2', 'editor')).inForce).toBe(true);
  expect(await app.http('GET', '/backup')).toMatchObject({ status: 503, body: { code: 'UNAVAILABLE' } });
  for (const outcome of readers) expect(await outcome()).toBe('whole');
});
