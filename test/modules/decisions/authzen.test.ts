// Follows the OpenID AuthZEN 1.0 certification scenario, with tools in place of its records.
import { once } from 'node:events';
import { get } from 'node:http';
import { json as readJson } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import type { HttpOptions } from '../../support/client.js';
import { enabledServer } from '../../support/fixtures.js';
import { RevokeKey } from '../../support/mutations.js';
import { newServer, toolCall } from '../../support/scenario.js';

const PUBLIC_URL = 'https://policy.example/grantline';
const app = await useApp({ GRANTLINE_PUBLIC_URL: `${PUBLIC_URL}/` });
const server = await enabledServer(app);
const key = await server.createKey();
for (const subject of ['alice', 'bob', 'carol']) await server.login(subject);
await server.add('alice', 'owner');
await server.add({ email: 'waiting@mail.example' }, 'owner');

const post = (endpoint: string, json: unknown, options?: HttpOptions) =>
  app.http('POST', `${server.pdp}/${endpoint}`, { token: key.secret, json, ...options });
const tool = (id: string) => ({ type: 'tool', id });
const read = toolCall('bob', 'get_page');
const { subject, action, resource } = read;
const ENDPOINTS = ['evaluation', 'evaluations', 'search/subject', 'search/resource', 'search/action'];

describe('an evaluation', () => {
  test.each([
    ['a permit', read, true, 'ALLOWED'],
    ['a denial', toolCall('bob', 'edit_page'), false, 'ROLE_LACKS_SCOPE'],
    ['a subject of type user', { ...read, subject: { type: 'user', id: 'bob' } }, true, 'ALLOWED'],
    [
      'unknown fields, properties and context',
      { ...read, extra: 1, subject: { ...subject, properties: { role: 'admin' } }, context: { ip: '192.0.2.1' } },
      true,
      'ALLOWED',
    ],
    ['an unknown subject', toolCall('nobody', 'get_page'), false, 'NO_BINDING'],
    ['an empty scope claim', toolCall('bob', 'get_page', { scope: '' }), false, 'CONSENT_LACKS_SCOPE'],
    ['another action', { ...read, action: { name: 'resources/read' } }, false, 'UNSUPPORTED_REQUEST'],
    ['another subject type', { ...read, subject: { type: 'group', id: 'bob' } }, false, 'UNSUPPORTED_REQUEST'],
    ['another resource type', { ...read, resource: { type: 'prompt', id: 'get_page' } }, false, 'UNSUPPORTED_REQUEST'],
  ])('answers 200 with a reason for %s', async (_, request, decision, reason) => {
    const { status, headers, body } = await post('evaluation', request);
    expect([status, headers.get('content-type')]).toEqual([200, 'application/json']);
    expect(body).toMatchObject({ decision, context: { reason } });
  });

  test('names the scopes for a step-up', async () => {
    const { body } = await post('evaluation', toolCall('alice', 'publish_page', { scope: 'read write' }));
    expect(body).toMatchObject({ decision: false, context: { step_up_scopes: ['publish', 'write'] } });
  });

  test.each([
    ['subject', undefined],
    ['action', undefined],
    ['resource', undefined],
    ['subject', { id: 'bob' }],
    ['subject', { type: 'user' }],
    ['action', {}],
    ['resource', { id: 'get_page' }],
    ['resource', { type: 'tool' }],
    ['subject', 'bob'],
    ['action', { name: 123 }],
    ['subject', { type: 'user', id: 'b\0b' }],
    ['context', { scope: ['read'] }],
    ['context', { agent: 7 }],
  ])('is 400 with %s set to %j', async (part, value) => {
    expect(await post('evaluation', { ...read, [part]: value })).toMatchObject({
      status: 400,
      body: { error: expect.stringContaining(part) },
    });
  });
});

test.each(ENDPOINTS)(
  '%s is 400 for a body that is no JSON object, and echoes X-Request-ID in every answer',
  async (endpoint) => {
    const body = JSON.stringify(read);
    const cases: [HttpOptions, number][] = [
      [{ body }, 200],
      [{ body, token: null }, 401],
      [{ body, headers: { 'content-type': 'text/plain' } }, 400],
      [{ body: '{"subject":' }, 400],
      [{ body: '' }, 400],
      [{ body: '[]' }, 400],
    ];
    for (const [options, status] of cases) {
      const reply = await post(endpoint, undefined, {
        ...options,
        headers: { ...options.headers, 'x-request-id': 'trace-17' },
      });
      expect([reply.status, reply.headers.get('x-request-id')]).toEqual([status, 'trace-17']);
    }
  },
);

describe('a batch', () => {
  const decisions = async (request: object) =>
    (await post('evaluations', request)).body.evaluations.map((item: any) => item.decision);

  test('answers in order, and an item inherits each part that it leaves out', async () => {
    const evaluations = [
      {},
      { resource: tool('edit_page') },
      toolCall('alice', 'edit_page'),
      { subject: { type: 'user', id: 'nobody' } },
    ];
    expect(await decisions({ ...read, evaluations })).toEqual([true, false, true, false]);
    expect((await post('evaluations', { ...read, evaluations })).body).not.toHaveProperty('decision');
  });

  test("an item's context replaces the batch's whole", async () => {
    expect(
      await decisions({
        ...read,
        context: { scope: 'write' },
        evaluations: [{}, { context: { scope: 'read' } }, { context: {} }],
      }),
    ).toEqual([false, true, true]);
  });

  test('a bad item is false inside a 200: an entity never borrows the ID of the default', async () => {
    const bad = [{ resource: { type: 'tool' } }, { subject: { type: 'user' } }, { action: {} }, { subject: 'bob' }, 7];
    const { body } = await post('evaluations', { ...read, evaluations: [{}, ...bad] });
    expect(body.evaluations).toMatchObject([
      { decision: true },
      ...bad.map(() => ({ decision: false, context: { error: { status: 400 } } })),
    ]);
  });

  test('an item with a part that the batch lacks too is false, and one may inherit just the type', async () => {
    expect(await decisions({ subject, action, evaluations: [{ resource }, {}] })).toEqual([true, false]);
    expect(
      await decisions({ subject, action, resource: { type: 'tool' }, evaluations: [{ resource: { id: 'get_page' } }] }),
    ).toEqual([true]);
  });

  test.each([
    ['execute_all', ['edit_page', 'get_page', 'edit_page'], [false, true, false]],
    ['deny_on_first_deny', ['get_page', 'edit_page', 'get_page'], [true, false]],
    ['deny_on_first_deny', ['get_page', 'about'], [true, true]],
    ['permit_on_first_permit', ['edit_page', 'get_page', 'edit_page'], [false, true]],
  ])('%s on %j gives %j', async (evaluations_semantic, tools, expected) => {
    expect(
      await decisions({
        subject,
        action,
        options: { evaluations_semantic },
        evaluations: tools.map((id) => ({ resource: tool(id) })),
      }),
    ).toEqual(expected);
  });

  test.each([undefined, []])('with evaluations %j is a single evaluation', async (evaluations) => {
    expect((await post('evaluations', { ...read, evaluations })).body).toEqual((await post('evaluation', read)).body);
  });

  test.each([{ evaluations: {} }, { evaluations: [{}], options: { evaluations_semantic: 'first' } }])(
    'is 400 with %j',
    async (fault) => {
      expect((await post('evaluations', { ...read, ...fault })).status).toBe(400);
    },
  );
});

describe('a search', () => {
  const alice = toolCall('alice', 'get_page');
  const SEARCHES = [
    [
      'subject',
      { subject: { type: 'user' }, action, resource },
      ['alice', 'bob', 'carol'].map((id) => ({ type: 'user', id })),
    ],
    [
      'resource',
      { ...alice, resource: { type: 'tool' } },
      ['about', 'edit_page', 'get_page', 'publish_page'].map(tool),
    ],
    ['action', { subject, resource }, [action]],
  ] as const;

  test.each(SEARCHES)('by %s gives the same results whole and in pages', async (kind, request, results) => {
    expect((await post(`search/${kind}`, request)).body).toMatchObject({ results, page: { next_token: '' } });
    const pages = [];
    let token;
    do {
      const { body }: any = await post(`search/${kind}`, { ...request, page: { limit: 2, token } });
      pages.push(body.results);
      token = body.page.next_token;
    } while (token !== '');
    expect(pages.flat()).toEqual(results);
    expect(pages).toHaveLength(Math.ceil(results.length / 2));
  });

  test.each(SEARCHES.slice(0, 2))(
    'by %s ignores its ID, and refuses the token of another search',
    async (kind, request: any, results) => {
      const search = (more: object) => post(`search/${kind}`, { ...request, ...more });
      expect((await search({ [kind]: { ...request[kind], id: 'about' } })).body.results).toEqual(results);
      const token = (await search({ page: { limit: 1 } })).body.page.next_token;
      expect((await search({ page: { limit: 1, token }, context: { scope: 'read' } })).status).toBe(400);
      for (const page of [{ token: 'made-up' }, { token: `${token}!` }, { limit: -1 }, { limit: 0 }])
        expect((await search({ page })).status).toBe(400);
    },
  );

  test('by subject gives a runtime key only the users with a grant on its server, and an admin everyone', async () => {
    const other = await newServer(app);
    await other.add('elsewhere', 'viewer');
    await other.add('bob', 'blocked');
    const json = { subject: { type: 'user' }, action, resource: tool('about') };
    const found = async (token?: string) =>
      (await app.http('POST', `${other.pdp}/search/subject`, { token, json })).body.results.map(({ id }: any) => id);
    expect(await found((await other.createKey()).secret)).toEqual(['bob', 'elsewhere']);
    expect(await found()).toEqual(expect.arrayContaining(['alice', 'bob', 'carol', 'elsewhere']));
  });

  test.each([
    ['subject', { subject: { type: 'spaceship' } }],
    ['subject', { resource: tool('missing') }],
    ['subject', { context: { scope: 'write' } }],
    ['resource', { resource: { type: 'record' } }],
    ['action', { subject: { type: 'user', id: 'nobody' } }],
  ])('by %s finds nothing with %j', async (kind, change) => {
    expect(await post(`search/${kind}`, { ...read, ...change })).toMatchObject({ status: 200, body: { results: [] } });
  });

  test.each([
    ['subject', { subject, resource }],
    ['subject', { subject, action, resource: { type: 'tool' } }],
    ['resource', { action, resource }],
    ['resource', { subject: { type: 'user' }, action, resource }],
    ['action', { subject }],
    ['action', { subject: { type: 'user' }, resource }],
  ])('by %s is 400 with only %j', async (kind, request) =>
    expect((await post(`search/${kind}`, request)).status).toBe(400),
  );
});

test('metadata is built from GRANTLINE_PUBLIC_URL, whatever the request says its host is', async () => {
  const headers = { host: 'other.example', 'x-forwarded-host': 'other.example' };
  const [response] = await once(
    get(`${app.url}/.well-known/authzen-configuration/pdp/${server.slug}`, { headers }),
    'response',
  );
  const base = `${PUBLIC_URL}/pdp/${server.slug}`;
  expect(await readJson(response)).toEqual({
    policy_decision_point: base,
    access_evaluation_endpoint: `${base}/access/v1/evaluation`,
    access_evaluations_endpoint: `${base}/access/v1/evaluations`,
    search_subject_endpoint: `${base}/access/v1/search/subject`,
    search_resource_endpoint: `${base}/access/v1/search/resource`,
    search_action_endpoint: `${base}/access/v1/search/action`,
  });
});

test('keys rotate: both work until the old one is revoked, and it then learns nothing, even about a bad request', async () => {
  const [old, next] = [await server.createKey(), await server.createKey()];
  const statuses = (request: object) =>
    Promise.all([old, next].map(async ({ secret }) => (await post('evaluation', request, { token: secret })).status));
  expect(await statuses(read)).toEqual([200, 200]);
  await app.gql(RevokeKey, { id: old.id });
  expect(await statuses(read)).toEqual([401, 200]);
  expect(await statuses({})).toEqual([401, 400]);
});
