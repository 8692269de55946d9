import fc from 'fast-check';
import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import {
  anything,
  furnishedServer,
  json,
  maybe,
  mostly,
  object,
  oddNumber,
  oddText,
  oddTime,
  oneOf,
  part,
  RUNS,
  search,
} from './odd-values.js';

const app = await useApp();
const { server, ids } = await furnishedServer(app);

const evaluation = {
  subject: object({ type: fc.constantFrom('identity', 'user', 'user', 'robot'), id: oneOf('user-1') }),
  action: fc.record({ name: oneOf('tools/call') }),
  resource: fc.record({ type: oneOf('tool'), id: oneOf('edit_page', 'about') }),
  context: fc.option(fc.record({ agent: maybe('desktop'), scope: maybe('read write') })),
};
const page = fc.option(fc.record({ limit: mostly(fc.constant(1), oddNumber), token: maybe() }));
const time = fc.option(oddTime);
const cell = (...good: string[]) => mostly(fc.constantFrom(...good), fc.oneof(oddText, oddTime, fc.constant('"')));
const csv = fc
  .array(
    fc.tuple(cell('user-1', 'user-2'), cell('editor', 'owner'), cell('', 'why'), cell('', '2999-01-02', '1/2/2999')),
    { maxLength: 3 },
  )
  .map((rows) => ['subject,role,note,expires_at', ...rows].join('\n'));
const query = mostly(
  fc.constant('query Q($n: Int) { users(first: $n) { totalCount } }'),
  fc.oneof(
    anything,
    fc.constantFrom(
      'subscription { a }',
      'type A { a: Int }',
      '{ ...A }',
      '{ viewer @skip(if: $n) { subject } }',
      'query ($n: User) { __typename }',
    ),
  ),
);
const variables = object({ n: oddNumber });

const REST = '/authsec/resource-servers/:server';
const ROUTES: [string, { search?: fc.Arbitrary<string>; body?: fc.Arbitrary<unknown> }][] = [
  ['POST /pdp/:server/access/v1/evaluation', { body: json(object(evaluation)) }],
  [
    'POST /pdp/:server/access/v1/evaluations',
    {
      body: json(
        object({
          ...evaluation,
          evaluations: mostly(fc.array(object(evaluation), { maxLength: 3 }), anything),
          options: object({ evaluations_semantic: maybe('deny_on_first_deny') }),
        }),
      ),
    },
  ],
  ...['subject', 'resource', 'action'].map((kind): (typeof ROUTES)[number] => [
    `POST /pdp/:server/access/v1/search/${kind}`,
    { body: json(object({ ...evaluation, page })) },
  ]),
  ['GET /.well-known/authzen-configuration/pdp/:server', {}],
  [`GET ${REST}/access-policy`, {}],
  [
    `PUT ${REST}/access-policy`,
    { body: json(object({ enabled: maybe(true, false), default_role_id: maybe(ids.role, null) })) },
  ],
  [
    `GET ${REST}/role-bindings`,
    { search: search({ limit: oddNumber, cursor: oneOf(''), source: oneOf('manual'), search: oddText }) },
  ],
  [
    `POST ${REST}/role-bindings`,
    {
      body: json(
        object({
          user_id: mostly(fc.uuid(), anything),
          role_id: oneOf(ids.role),
          note: maybe('why'),
          starts_at: time,
          expires_at: time,
          replace_default: maybe(false),
        }),
      ),
    },
  ],
  [
    `POST ${REST}/role-bindings/import`,
    {
      search: search({ dry_run: oneOf(true, false), time_zone: oneOf('Asia/Kathmandu'), date_order: oneOf('dmy') }),
      body: mostly(csv, fc.uint8Array()),
    },
  ],
  [`GET ${REST}/role-bindings/export`, { search: search({ source: oneOf('manual') }) }],
  [
    'GET /authsec/audit-events/export',
    {
      search: search({
        resource_server_id: oneOf(ids.server),
        user_id: oneOf('user-1'),
        actor: oneOf('admin-1'),
        action: oneOf('binding.created'),
        from: oddTime,
      }),
    },
  ],
  [
    'GET /authsec/calls/export',
    {
      search: search({
        resource_server_id: oneOf(ids.server),
        subject: oneOf('user-1'),
        tool: oneOf('about'),
        allowed: oneOf(true),
        from: oddTime,
        after: oneOf('', 0),
        format: oneOf('jsonl'),
      }),
    },
  ],
  [`DELETE ${REST}/role-bindings/:user`, { search: search({ role_id: oneOf(ids.role) }) }],
  ['POST /sign-in/end', { body: json(object({ token: oneOf('gls_unknown') })) }],
  ['POST /graphql', { body: json(object({ query, variables, operationName: maybe('Q'), extensions: maybe({}) })) }],
  ['GET /graphql', { search: search({ query, variables: json(variables), extensions: oneOf('{}') }) }],
];

test.each(ROUTES)('no input to %s gives a 500', async (route, inputs) => {
  const request = fc.record({ server: part(server.slug), user: part('user-1'), search: fc.constant(''), ...inputs });
  let succeeded = 0;
  await fc.assert(
    fc.asyncProperty(request, async (given: any) => {
      const [method, path] = route.replace(/:(\w+)/g, (_, name) => given[name].slice(0, 3000)).split(' ');
      const { status, body } = await app.http(method!, `${path}?${given.search}`, { body: given.body });
      if (status < 300) succeeded++;
      expect(status).toBeLessThan(500);
      for (const { extensions } of body.errors ?? []) expect(extensions.code).not.toMatch(/INTERNAL|UNAVAILABLE/);
    }),
    { ...RUNS, numRuns: RUNS.numRuns * 3 },
  );
  expect(succeeded).toBeGreaterThan(0);
});
