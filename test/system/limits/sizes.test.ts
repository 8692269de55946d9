import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { times } from '../../support/load.js';
import { newServer, toolCall } from '../../support/scenario.js';

const app = await useApp();
const wiki = await newServer(app);
const overLimit = (field?: string) => ({ code: 'LIMIT_EXCEEDED', ...(field && { field }) });
const long = (length: number) => 'a'.repeat(length);

test.each([
  ['scopes', 20_000, 0, (n: number) => ({ name: `s${n}` })],
  ['tools', 20_000, 0, (n: number) => ({ name: `t${n}` })],
  ['roles', 5_000, 1, (n: number) => ({ name: `r${n}`, scopes: [] })],
  ['clients', 5_000, 0, (n: number) => ({ clientId: `c${n}`, allowedScopes: [] })],
])('a server holds %s up to %i, sent at once or bit by bit', async (kind, limit, builtIn, make) => {
  const server = await newServer(app, null);
  await expect(server.apply({ [kind]: times(limit + 1, make) })).rejects.toMatchObject(overLimit(kind));
  await server.apply({ [kind]: [make(-1)] });
  expect((await server.apply({ [kind]: times(limit - builtIn - 1, make), dryRun: true })).created).toBe(
    limit - builtIn - 1,
  );
  await expect(server.apply({ [kind]: times(limit - builtIn, make) })).rejects.toMatchObject(overLimit());
});

test.each<[string, number, (length: number) => Promise<unknown>]>([
  ['slug', 64, (n) => newServer(app, null, { slug: long(n) })],
  ['resourceUri', 2_000, (n) => newServer(app, null, { resourceUri: 'https://a.example/'.padEnd(n, 'a') })],
  ['subject', 255, (n) => wiki.login(long(n))],
  ['email', 320, (n) => wiki.login('user-1', { email: '@example.com'.padStart(n, 'a') })],
  ['note', 2_000, (n) => wiki.add(`user-${n}`, 'editor', { note: long(n) })],
  ['tools.0.name', 255, (n) => wiki.apply({ tools: [{ name: long(n) }] })],
  ['tools.0.description', 10_000, (n) => wiki.apply({ tools: [{ name: 't', description: long(n) }] })],
  ['tools.0.requires', 100, (n) => wiki.apply({ tools: [{ name: 't', requires: times(n, () => ['read']) }] })],
  ['consentedScopes', 20_000, (n) => wiki.simulate('user-1', 'about', { consentedScopes: times(n, String) })],
  ['first', 500, (n) => app.gql(`{ users(first: ${n}) { totalCount } }`)],
])('%s may reach %i and no more', async (field, limit, send) => {
  await send(limit);
  await expect(send(limit + 1)).rejects.toMatchObject(overLimit(field));
});

test('a batch has at most 1,000 evaluations, and a bound on the scopes that they share', async () => {
  const send = (count: number, scope = 'read') =>
    app.http('POST', `${wiki.pdp}/evaluations`, {
      json: { ...toolCall('user-1', 'about', { scope }), evaluations: times(count, () => ({})) },
    });
  expect((await send(1000)).body.evaluations).toHaveLength(1000);
  expect(await send(1001)).toMatchObject({ status: 413, body: overLimit() });
  expect(await send(1000, 'a '.repeat(400_000))).toMatchObject({ status: 413, body: overLimit() });
});

test('an import has at most 100,000 rows and 20 MB', async () => {
  const send = (body: string) => app.http('POST', `${wiki.rest}/role-bindings/import`, { body });
  const csv = ['subject,role', ...times(100_001, (n) => `over-${n},viewer`)].join('\n');
  expect(await send(csv)).toMatchObject({ status: 413, body: { error: expect.stringContaining('100,000 rows') } });
  expect(await send(long(20 * 2 ** 20 + 1))).toMatchObject({
    status: 413,
    body: { error: expect.stringContaining('20 MB') },
  });
  expect(await wiki.bindings('over-0')).toEqual([]);
});
