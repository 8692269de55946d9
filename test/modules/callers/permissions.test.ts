import Fastify from 'fastify';
import { buildSchema, graphql as execute, type GraphQLObjectType, isRequiredArgument } from 'graphql';
import { describe, expect, test } from 'vitest';
import { denyByDefault } from '../../../src/modules/callers/field-rules.js';
import { schema } from '../../../src/schema.js';
import { allRoutes } from '../../../src/app.js';
import { useAppWithProvider } from '../../support/app.js';
import type { HttpOptions } from '../../support/client.js';
import { ADMIN, AUDITOR, INTERNAL, memberToken } from '../../support/credentials.js';
import { enabledServer, outcome, someone } from '../../support/fixtures.js';
import { RevokeKey } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { newServer, type Server, toolCall } from '../../support/scenario.js';
import { operationFor, ROOT_FIELDS, selectionOf } from './operations.js';
import {
  ADMINS,
  type CallerKind,
  furnishedServer,
  LISTERS,
  MEMBERS,
  READERS,
  rootFields,
  WRITERS,
} from './root-fields.js';

const app = await useAppWithProvider();
const server = await enabledServer(app);
const revoked = await server.createKey();
await app.gql(RevokeKey, { id: revoked.id });

const another = await newServer(app, null);

async function addOwners(owned: Server) {
  for (const subject of ['owner-1', 'owner-2', 'leaver-1']) await owned.setOwner(subject);
  await suspend(app, 'owner-2', { resourceServerId: owned.id });
}
await addOwners(server);
await another.setOwner('owner-3');
await suspend(app, 'leaver-1');

const TOKENS: Record<CallerKind, string | null> = {
  nobody: null,
  'wrong token': `${INTERNAL}0`,
  'revoked key': revoked.secret,
  "another server's key": (await another.createKey()).secret,
  'runtime key': (await server.createKey()).secret,
  provider: INTERNAL,
  auditor: AUDITOR,
  admin: ADMIN,
  'suspended member': memberToken('leaver-1'),
  member: memberToken('member-1'),
  'suspended owner': memberToken('owner-2'),
  "another server's owner": memberToken('owner-3'),
  owner: memberToken('owner-1'),
};
const EVERYONE = Object.keys(TOKENS) as CallerKind[];
const UNKNOWN: CallerKind[] = ['nobody', 'wrong token', 'revoked key'];

// A removal works only once, so admin and owner each go through the table on their own.
const ROUNDS = [
  ['admins and machines', EVERYONE.filter((caller) => !/owner|member/.test(caller))],
  ['members and owners', EVERYONE.filter((caller) => /owner|member/.test(caller))],
] as const;

async function tryEach(
  callers: CallerKind[],
  allowed: CallerKind[],
  attempt: (token: string | null) => Promise<string | undefined>,
  unaware: CallerKind[] = [],
) {
  const [seen, expected]: [Record<string, unknown>, Record<string, unknown>] = [{}, {}];
  for (const caller of callers) {
    const events = await app.db.prisma.auditEvent.count();
    seen[caller] = await attempt(TOKENS[caller]);
    if (allowed.includes(caller)) expected[caller] = 'ok';
    else {
      expected[caller] = UNKNOWN.includes(caller) ? 'UNAUTHENTICATED' : 'FORBIDDEN';
      if (unaware.includes(caller)) expected[caller] = 'NOT_FOUND';
      expect(await app.db.prisma.auditEvent.count(), `${caller} changed something`).toBe(events);
    }
  }
  expect(seen).toEqual(expected);
}

describe.each(ROUNDS)('root fields, for %s', async (_, callers) => {
  const furnished = await furnishedServer(app);
  await addOwners(furnished);
  const rows = rootFields(furnished);

  test('each has a row', () => expect(Object.keys(rows).sort()).toEqual(Object.keys(ROOT_FIELDS).sort()));

  test.each(Object.entries(rows))('%s', (name, [allowed, variables, unaware]) =>
    tryEach(callers, allowed, (token) => outcome(app.gql(operationFor(name), variables, token)), unaware),
  );

  test('one with no rule is unreachable, even for an admin', async () => {
    const result = await execute({
      schema: denyByDefault(buildSchema('type Query { forgotten: String }')),
      source: '{ forgotten }',
      rootValue: { forgotten: 'secret' },
      contextValue: { caller: { kind: 'admin', subject: 'admin-1' } },
    });
    expect(result).toMatchObject({ data: { forgotten: null }, errors: [{ originalError: { code: 'FORBIDDEN' } }] });
  });
});

describe.each(ROUNDS)('routes, for %s', async (_, callers) => {
  const DECIDERS: CallerKind[] = [...READERS, 'runtime key'];
  const SERVER = '/authsec/resource-servers/:id';
  const decision = { json: toolCall('ann', 'about') };
  const query = '{ viewer { subject } }';
  const asset = /assets\/([\w.-]+)/.exec((await app.http('GET', '/')).body)?.[1];
  const parameters: Record<string, string | undefined> = {
    id: server.id,
    server: server.slug,
    user_id: 'cy',
    name: asset,
  };
  const rows: Record<string, [CallerKind[], (HttpOptions & { search?: string })?]> = {
    'GET /healthz': [EVERYONE],
    'GET /readyz': [EVERYONE],
    'GET /metrics': [EVERYONE],
    'POST /graphql': [MEMBERS, { json: { query } }],
    'GET /graphql': [MEMBERS, { search: `?query=${query}` }],
    'GET /.well-known/authzen-configuration/pdp/:server': [EVERYONE],
    'POST /pdp/:server/access/v1/evaluation': [DECIDERS, decision],
    'POST /pdp/:server/access/v1/evaluations': [DECIDERS, { json: { evaluations: [decision.json] } }],
    'POST /pdp/:server/access/v1/search/subject': [DECIDERS, decision],
    'POST /pdp/:server/access/v1/search/resource': [DECIDERS, decision],
    'POST /pdp/:server/access/v1/search/action': [DECIDERS, decision],
    'POST /pdp/:server/discovery': [['runtime key'], { json: { tools: [] } }],
    'POST /pdp/:server/heartbeat': [['runtime key'], { json: { version: '1.0.0' } }],
    'GET /pdp/:server/config': [DECIDERS],
    'POST /pdp/:server/login': [
      ['runtime key'],
      { json: { access_token: await app.provider.sign({ sub: 'by-token', aud: server.resourceUri }) } },
    ],
    [`GET ${SERVER}/access-policy`]: [READERS],
    [`PUT ${SERVER}/access-policy`]: [WRITERS, { json: { default_role_id: await server.roleId('editor') } }],
    [`GET ${SERVER}/role-bindings`]: [READERS],
    [`POST ${SERVER}/role-bindings`]: [WRITERS, { json: { user_id: 'cy', role_id: await server.roleId('editor') } }],
    [`POST ${SERVER}/role-bindings/import`]: [WRITERS, { body: 'subject,role\ncy,owner' }],
    [`DELETE ${SERVER}/role-bindings/:user_id`]: [WRITERS],
    [`GET ${SERVER}/role-bindings/export`]: [READERS],
    'GET /authsec/audit-events/export': [LISTERS],
    'GET /authsec/calls/export': [LISTERS],
    'GET /backup': [ADMINS],
    'GET /': [EVERYONE],
    'GET /servers': [EVERYONE],
    'GET /servers/*': [EVERYONE],
    'GET /users': [EVERYONE],
    'GET /users/*': [EVERYONE],
    'GET /groups': [EVERYONE],
    'GET /groups/*': [EVERYONE],
    'GET /audit': [EVERYONE],
    'GET /sign-in': [EVERYONE],
    'GET /sign-in/callback': [EVERYONE],
    'GET /sign-in/options': [EVERYONE],
    'POST /sign-in/begin': [EVERYONE, { json: {} }],
    'POST /sign-in/finish': [EVERYONE, { json: { attempt: '1', answer: '' } }],
    'POST /sign-in/end': [EVERYONE, { json: { token: 'gls_unknown' } }],
    'GET /requests': [EVERYONE],
    'GET /me': [EVERYONE],
    'GET /webhooks': [EVERYONE],
    'GET /me/request': [EVERYONE],
    'GET /assets/:name': [EVERYONE],
  };

  test('each has a row', async () => {
    const declared: string[] = [];
    await Fastify({ exposeHeadRoutes: false })
      .decorate('errorHandlers', new Map())
      .addHook('onRoute', ({ method, url }) => void declared.push(`${method} ${url}`))
      .register(allRoutes({ introspection: true }));
    // SCIM's routes take its token and no other, which its own tests try on each.
    expect(Object.keys(rows).sort()).toEqual(declared.filter((route) => !route.includes(' /scim/v2')).sort());
  });

  test.each(Object.entries(rows))('%s', (route, [allowed, { search = '', ...options } = {}]) => {
    const [method, path] = route.replace(/:(\w+)/g, (_, name: string) => parameters[name]!).split(' ');
    return tryEach(callers, allowed, async (token) => {
      const { status, body } = await app.http(method!, path + search, { ...options, token });
      if (body.errors) return body.errors[0].extensions.code;
      // This server has no client ID, which it tells a caller whom it has let in.
      if (status === 409 && path!.startsWith('/sign-in/')) return 'ok';
      return status < 300 ? 'ok' : ({ 401: 'UNAUTHENTICATED', 403: 'FORBIDDEN' }[status] ?? String(status));
    });
  });
});

describe('following fields from a login, the internal token', () => {
  test.each([
    ['User', 'user { … }', ['id', 'subject', 'email', 'emailVerified', 'name', 'firstLoginAt']],
    ['Role', 'granted { role { … } }', ['id', 'name', 'description', 'scopes', 'version']],
    ['ResourceServer', 'granted { resourceServer { … } }', ['id', 'slug', 'name', 'resourceUri']],
  ])('reads of a %s only what names it', async (type, path, open) => {
    const reached = [];
    for (const field of Object.values((schema.getType(type) as GraphQLObjectType).getFields())) {
      const selection = selectionOf({ ...field, args: field.args.filter(isRequiredArgument) }).replace(
        /\$(\w+)/g,
        (_, name) => ({ user: '{ subject: "ann" }', since: '"2030-01-01T00:00:00Z"' })[name as string] ?? '"any"',
      );
      const mutation = `mutation { recordFirstLogin(input: { subject: "${someone().subject}" }) { ${path.replace('…', selection)} } }`;
      const result = await outcome(app.gql(mutation, {}, INTERNAL));
      expect(['ok', 'FORBIDDEN'], field.name).toContain(result);
      if (result === 'ok') reached.push(field.name);
    }
    expect(reached.sort()).toEqual(open.toSorted());
  });

  test('gets no further through an alias or a fragment', async () => {
    const query = `mutation { recordFirstLogin(input: { subject: "new" }) { granted { resourceServer { ...Others } } } }
      fragment Others on ResourceServer { name: roleBindings { nodes { user { subject } } } }`;
    const { body } = await app.http('POST', '/graphql', { token: INTERNAL, json: { query } });
    expect(body).toMatchObject({ data: null, errors: [{ extensions: { code: 'FORBIDDEN' } }] });
  });
});

test('introspection needs no credential', async () => {
  expect(await app.gql('{ __schema { queryType { name } } }', {}, null)).toEqual({
    __schema: { queryType: { name: 'Query' } },
  });
});
