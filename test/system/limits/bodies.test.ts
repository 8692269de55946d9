import { describe, expect, test } from 'vitest';
import { LIMITS } from '../../../src/platform/limits.js';
import { useApp } from '../../support/app.js';
import { ADMIN, INTERNAL, signJwt } from '../../support/credentials.js';
import { times } from '../../support/load.js';
import { newServer, toolCall } from '../../support/scenario.js';
import { openSocket, requestHead } from '../../support/socket.js';

const [KB, MB] = [1024, 1024 * 1024];
const app = await useApp();
const server = await newServer(app);
const { secret: key } = await server.createKey();
const [evaluation, query] = [toolCall('user-1', 'about'), { query: '{ __typename }' }];
const pdp = `${server.pdp}/evaluation`;
const padded = (json: object, bytes: number) => JSON.stringify(json).padEnd(bytes);
const codeOf = ({ body }: { body: any }) => body.code ?? body.errors?.[0].extensions.code;

describe.each([
  ['GraphQL from an admin', 'POST', '/graphql', ADMIN, query, 10 * MB, 200],
  ['GraphQL from the provider', 'POST', '/graphql', INTERNAL, query, 10 * MB, 200],
  ['GraphQL with no credential', 'POST', '/graphql', null, query, 64 * KB, 200],
  ['GraphQL with an expired JWT', 'POST', '/graphql', signJwt({ exp: 1 }), query, 64 * KB, 200],
  ['GraphQL with a JWT of no role', 'POST', '/graphql', signJwt({ roles: [] }), query, 64 * KB, 200],
  ['a decision', 'POST', pdp, key, evaluation, MB, 200],
  ['a decision with a made-up key', 'POST', pdp, 'glk_made-up', evaluation, 64 * KB, 401],
  ['a policy', 'PUT', `${server.rest}/access-policy`, ADMIN, {}, MB, 200],
])('%s', (_, method, path, token, json, limit, status) => {
  test(`may have ${limit} bytes and no more`, async () => {
    expect((await app.http(method, path, { token, body: padded(json, limit) })).status).toBe(status);
    const refused = await app.http(method, path, { token, body: padded(json, limit + 1) });
    expect([refused.status, codeOf(refused)]).toEqual([413, 'LIMIT_EXCEEDED']);
  });

  test('has the same limit in chunks', async () => {
    const headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) };
    const send = async (bytes: number) => {
      const body = new Blob([padded(json, bytes)]).stream();
      return (await fetch(app.url + path, { method, headers, body, duplex: 'half' })).status;
    };
    expect([await send(limit), await send(limit + 1)]).toEqual([status, 413]);
  });
});

test('a declared excess is refused before any of it is sent', async () => {
  const client = await openSocket(app.url);
  await client.send(requestHead('POST /graphql', { 'content-length': 10_000 * MB }));
  expect(await client.read(/\}\]\}/)).toMatch(/^HTTP\/1.1 413 .*64 KB without a valid credential/s);
});

test.each(['keep-alive', 'close'])('a client that reads only after sending gets its 413 (%s)', async (connection) => {
  const client = await openSocket(app.url);
  await client.send(requestHead('POST /graphql', { 'content-length': 30 * MB, connection }));
  for (let sent = 0; sent < 30; sent++) await client.send(Buffer.alloc(MB, ' '));
  expect(await client.read(connection === 'close' ? undefined : /\}\]\}/)).toMatch(/^HTTP\/1.1 413 /);
});

test('a body in one-byte chunks is put together whole', async () => {
  const client = await openSocket(app.url);
  const chunks = [...padded(query, 5000)].map((character) => `1\r\n${character}\r\n`);
  await client.send(`${requestHead('POST /graphql', { 'transfer-encoding': 'chunked' })}${chunks.join('')}0\r\n\r\n`);
  expect(await client.read(/\}\}/)).toContain('{"data":{"__typename":"Query"}}');
});

describe.each([
  ['levels', (count: number) => '['.repeat(count - 2) + ']'.repeat(count - 2), LIMITS.nesting],
  ['keys', (count: number) => `{${times(count, (n) => `"${n}":{"a":1}`)}}`, LIMITS.jsonKeys],
  ['objects and arrays', (count: number) => `[${times(count - 3, () => '{}')}]`, LIMITS.jsonContainers],
  ['values', (count: number) => `[${times(count - 1, () => 0)}]`, LIMITS.jsonValues],
])('JSON with many %s', (what, make, limit) => {
  const send = (count: number) =>
    app.http('POST', '/graphql', { body: `{"query":"{ __typename }","variables":{"unused":${make(count)}}}` });

  test(`passes with ${limit}, and not with one more`, async () => {
    expect((await send(limit)).body).toEqual({ data: { __typename: 'Query' } });
    expect(await send(limit + 1)).toMatchObject({
      status: 413,
      body: { errors: [{ message: expect.stringContaining(what) }] },
    });
  });
});

test('the other JSON routes count too, and never inside a string', async () => {
  const deep = '['.repeat(1000) + ']'.repeat(1000);
  for (const path of [pdp, `${server.rest}/role-bindings`])
    expect(codeOf(await app.http('POST', path, { body: `{"a":${deep}}` }))).toBe('LIMIT_EXCEEDED');
  expect((await app.http('POST', pdp, { json: { a: '\\', b: `"${deep}`, ...evaluation } })).status).toBe(200);
});
