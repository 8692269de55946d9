import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { printCounts, tally } from '../../support/load.js';
import { anything, json, maybe, mostly, oneOf, RUNS } from '../limits/odd-values.js';
import { take } from './recording-server.js';
import { listenForTest, readReply, useGateways } from './support.js';

const { serve } = await useGateways();

const overStdio = () => serve([process.execPath, resolve('test/system/gateway/recording-server.js'), 'stdio']);

async function overHttp() {
  const upstream = await listenForTest(async (request, response) => {
    const body = await text(request);
    const messages = body ? [JSON.parse(body)].flat() : [];
    // The gateway's own survey is on no one's behalf, and must not be heard.
    const isSurvey = !request.headers['x-grantline-subject'];
    const answers = messages.flatMap((message) => take(message, isSurvey) ?? []);
    response.writeHead(answers.length > 0 ? 200 : 202, { 'content-type': 'application/json', 'mcp-session-id': 'one' });
    response.end(JSON.stringify(answers.length > 1 ? answers : answers[0]));
  });
  return serve([], { upstream: upstream.url });
}

const REVISION = '2026-07-28';
const seldom = (usual: unknown, odd: fc.Arbitrary<unknown>) =>
  mostly(fc.constant(usual), mostly(odd, fc.constant(usual)));
const headerText = fc.constantFrom(
  '',
  'erase',
  'ping',
  '=?base64?%?=',
  'a, b',
  '\xff',
  '*/*',
  'text/plain',
  '2025-03-26',
  REVISION,
  'null',
);

function requestsFor(stateless: boolean) {
  const id = fc.oneof(fc.nat(), oneOf(1, 'a', undefined));
  const _meta = fc.record({
    'io.modelcontextprotocol/protocolVersion': stateless ? oneOf(REVISION) : seldom(undefined, anything),
    'io.modelcontextprotocol/clientCapabilities': oneOf({}),
    'io.modelcontextprotocol/related-task': seldom(undefined, anything),
    progressToken: maybe('p'),
  });
  const others = [
    'arguments',
    'uri',
    'taskId',
    'task',
    'requestId',
    'cursor',
    'ref',
    'notifications',
    'inputResponses',
  ];
  const params = fc
    .tuple(
      fc.record({ name: oneOf('act', 'act', 'erase'), _meta: mostly(_meta, anything) }),
      fc.dictionary(fc.constantFrom(...others, 'Name'), anything, { maxKeys: 2 }),
    )
    .map(([usual, more]) => ({ ...usual, ...more }));
  const method = fc.oneof(
    fc.constant('tools/call'),
    oneOf(
      ...['tools/list', 'ping', 'resources/read', 'resources/list', 'prompts/get', 'completion/complete', 'tasks/get'],
      ...['tasks/list', 'subscriptions/listen', 'server/discover', 'notifications/cancelled', 'notifications/progress'],
    ),
  );
  const jsonrpc = seldom('2.0', anything);
  const message = mostly(
    fc.record({ jsonrpc, id, method, params: mostly(params, anything) }),
    fc.oneof(fc.record({ jsonrpc, id, result: oneOf({}) }), fc.record({ jsonrpc, id, error: oneOf({}) }), anything),
  );
  // Few batches of odd messages are well-formed as a whole, so others are made of sound ones.
  const sound = fc.record({
    jsonrpc: fc.constant('2.0'),
    id: fc.option(fc.nat(3), { nil: undefined }),
    method,
    params: fc.record({ name: fc.constantFrom('act', 'erase') }),
  });
  const batch = fc.array(mostly(sound, message), { maxLength: 3 });
  const names = ['mcp-method', 'mcp-name', 'mcp-protocol-version', 'mcp-session-id', 'accept', 'content-type'];
  return fc.record({
    verb: seldom('POST', fc.constantFrom('PUT', 'PATCH', 'OPTIONS')),
    body: json(fc.oneof(message, message, batch)),
    headers: seldom(
      {},
      fc.dictionary(fc.constantFrom(...names, 'content-encoding', 'origin', 'authorization'), headerText, {
        maxKeys: 2,
      }),
    ),
  });
}

/** The headers with which a client of the stateless revision would send this body. */
function routingOf(body: unknown) {
  const named = (member: string) => new RegExp(`"${member}":"([\\w/]+)"`).exec(String(body))?.[1] ?? 'none';
  return { 'mcp-protocol-version': REVISION, 'mcp-method': named('method'), 'mcp-name': named('name') };
}

test.each([
  ['a stdio session', overStdio, false],
  ['a stateless stdio process', overStdio, true],
  ['an HTTP upstream', overHttp, false],
])('no odd request to %s gives a 5xx, or reaches it when refused', async (_, start, stateless) => {
  const gateway = await start();
  const ann = await (stateless ? gateway.stateless('ann') : gateway.session('ann'));
  const heardSince = async (): Promise<any[]> => (await ann.act({ probe: true }, { id: 'probe' })).result.heard;
  await heardSince();
  const statuses: number[] = [];
  await fc.assert(
    fc.asyncProperty(requestsFor(stateless), async ({ verb, body, headers }: any) => {
      const init = { headers: { ...(stateless && routingOf(body)), ...headers } };
      const { status, error } = await readReply(await ann.http(verb, body, init));
      const heard = await heardSince();
      statuses.push(status);
      expect(status).toBeLessThan(500);
      if (status >= 400) expect([heard, error.message]).toEqual([[], expect.any(String)]);
      for (const { method, params } of heard) if (method === 'tools/call') expect(params.name).toBe('act');
    }),
    { ...RUNS, numRuns: RUNS.numRuns * 12 },
  );
  printCounts(tally(statuses));
  expect(statuses).toEqual(expect.arrayContaining([200, 202, 400, 403]));
  expect(gateway.log.filter(({ fault }) => fault)).toEqual([]);
});
