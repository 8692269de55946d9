import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { setLimits } from '../../support/limits.js';
import { newServer, toolCall } from '../../support/scenario.js';
import { openSocket, requestHead } from '../../support/socket.js';

const ORIGIN = 'https://admin.example';
const app = await useApp({ GRANTLINE_CORS_ORIGINS: ORIGIN });
const server = await newServer(app);
const { secret: key } = await server.createKey();
const call = JSON.stringify(toolCall('user-1', 'about'));

/** A body that comes with its headers takes the shortcut, and a late one goes through Fastify. */
async function answerTo(body: string, headers: object, late: boolean) {
  const client = await openSocket(app.url);
  const head = requestHead(`POST ${server.pdp}/evaluation`, {
    authorization: `Bearer ${key}`,
    'content-length': body.length,
    'x-request-id': 'mine',
    ...headers,
  });
  await client.send(late ? head : head + body);
  if (late) await sleep(50).then(() => client.send(body));
  const lines = (await client.read(/\}$/)).split('\r\n');
  return lines.filter((line) => !/^(date|vary):/i.test(line)).sort();
}

test.each([
  ['a decision', 200, call, {}],
  ['a decision from a listed origin', 200, call, { origin: ORIGIN }],
  ['no credential', 401, call, { authorization: '' }],
  ['a made-up key and bad JSON', 401, '{', { authorization: 'Bearer glk_made-up' }],
  ['bad JSON', 400, '{', {}],
  ['an empty body', 400, '', {}],
  ['another type', 400, call, { 'content-type': 'text' }],
  ['deep JSON', 413, '['.repeat(100), {}],
])('%s gets the same %i by either way', async (_, status, body, headers) => {
  const quick = await answerTo(body, headers, false);
  expect(quick.join('\n')).toContain(`HTTP/1.1 ${status}`);
  expect(quick).toEqual(expect.arrayContaining(['cache-control: no-store', 'x-request-id: mine']));
  expect(await answerTo(body, headers, true)).toEqual(quick);
});

test('the bound on load holds by either way', async () => {
  setLimits({ decisionsInFlight: 0 });
  for (const late of [false, true]) expect(await answerTo(call, {}, late)).toContain('retry-after: 1');
});
