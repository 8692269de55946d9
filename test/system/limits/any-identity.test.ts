import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BACKUP_TABLES } from '../../../src/modules/backup/snapshot.js';
import { useAppWithProvider } from '../../support/app.js';
import { SCIM_ENV, SCIM_TOKEN } from '../../support/credentials.js';
import { enabledServer } from '../../support/fixtures.js';
import { printCounts, tally } from '../../support/load.js';
import { userOf } from '../../support/queries.js';
import { guardOf } from '../../support/provider.js';
import { directoryOn, ENTERPRISE, GROUP_SCHEMA, USER_SCHEMA, workAddress } from '../../support/scim.js';
import {
  anything,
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

const app = await useAppWithProvider(SCIM_ENV);
const server = await enabledServer(app);
await server.addRule('staff', 'editor');
await server.add({ email: 'waiting@mail.example' }, 'publisher');
const guard = await guardOf(app, app.provider, server);
const { addUser, addGroup, get } = directoryOn(app);
const bystander = await addUser('taken', workAddress('taken@mail.example'));
await addGroup('Taken', [bystander]);

// Any call with the right token is noted.
const EVERY_ROW = BACKUP_TABLES.filter((table) => table !== 'directory_contact')
  .map((table) => `SELECT '${table}' AS name, sum(hashtextextended(t::text, 0))::text AS rows FROM ${table} t`)
  .join(' UNION ALL ');
const stored = () => app.db.prisma.$queryRawUnsafe(`${EVERY_ROW} ORDER BY name`);

/** Some requests must succeed and some be refused, and a refusal must change no row. */
async function assertHarmless<Given>(
  requests: fc.Arbitrary<Given>,
  send: (given: Given) => Promise<number>,
  numRuns: number,
) {
  const statuses: number[] = [];
  let before = await stored();
  await fc.assert(
    fc.asyncProperty(requests, async (given) => {
      const status = await send(given);
      statuses.push(status);
      expect(status).toBeLessThan(500);
      const after = await stored();
      if (status >= 400) expect(after).toEqual(before);
      before = after;
    }),
    { ...RUNS, numRuns },
  );
  printCounts(tally(statuses));
  expect(new Set(statuses.map((status) => status < 300)).size).toBe(2);
}

const fresh = (suffix = '') =>
  mostly(
    fc.nat().map((n) => `n${n}${suffix}`),
    fc.oneof(anything, fc.constantFrom('taken', 'Taken', 'staff')),
  );
const listOf = (item: fc.Arbitrary<unknown>) => mostly(fc.array(item, { maxLength: 2 }), anything);
const address = fc.oneof(fresh('@mail.example'), fc.constantFrom('taken@mail.example', 'waiting@mail.example'));
const emails = listOf(fc.record({ value: address, type: maybe('work'), primary: maybe(undefined, 'True') }));
const members = listOf(fc.record({ value: oneOf(bystander.id) }));

const filter = fc.oneof(
  fc
    .tuple(
      fc.constantFrom(
        ...['userName', 'displayName', 'externalId', 'id', 'active', 'meta.created', 'name', 'name.givenName'],
        ...['emails', 'emails[type eq "work"].value', 'members', 'groups.value', `${ENTERPRISE}:manager`, 'password'],
      ),
      fc.constantFrom('eq', 'eq', 'ne', 'co', 'sw', 'gt', 'le'),
      fc.oneof(anything, oddTime, fc.constantFrom('taken', true, null)).map((value) => JSON.stringify(value)),
      fc.constantFrom('', '', '', ' and id pr', ' or not (externalId pr)', ')', ' and'),
    )
    .map(([name, op, value, rest]) => `${name} ${op} ${value}${rest}`),
  oneOf('id pr'),
);
const wanted = { attributes: oneOf('id', 'members', 'emails.value'), excludedAttributes: oneOf('groups') };

const KINDS = {
  Users: {
    create: () => addUser(undefined, workAddress('own@mail.example')),
    fields: {
      schemas: maybe([USER_SCHEMA]),
      userName: fresh(),
      externalId: fresh(),
      active: maybe(true, 'False'),
      displayName: maybe('Ann'),
      emails,
      [ENTERPRISE]: maybe({ manager: 'boss' }),
      'urn:corp:User': fc.oneof(maybe({ floor: 3 }), fc.dictionary(oddText, anything, { maxKeys: 1 })),
    },
  },
  Groups: {
    create: () => addGroup(undefined, [bystander]),
    fields: { schemas: maybe([GROUP_SCHEMA]), displayName: fresh(), externalId: fc.option(fresh()), members },
  },
};

function patchOf(fields: Record<string, fc.Arbitrary<unknown>>) {
  const { schemas: _, ...settable } = fields;
  const op = oneOf('add', 'Replace', 'remove');
  const operation = fc.oneof(
    ...Object.entries(settable).map(([path, value]) => fc.record({ op, path: oneOf(path), value })),
    fc.record({ op, value: fc.record(settable, { requiredKeys: [] }) }),
    fc.record({
      op,
      path: filter.map((test) => `${'emails' in fields ? 'emails' : 'members'}[${test}]`),
      value: anything,
    }),
  );
  return object({ Operations: mostly(fc.array(operation, { minLength: 1, maxLength: 2 }), anything) });
}

test.each(Object.entries(KINDS))(
  "SCIM's %s refuse odd input in SCIM's form, and unchanged",
  async (kind, { create, fields }) => {
    let { id } = await create();
    const request = (method: string, shape: object) =>
      fc.record({ method: fc.constant(method), query: mostly(fc.constant(''), search(wanted)), ...shape });
    // A body with nothing wrong, so that a refusal for the URL's sake has something to leave undone.
    const sound = fc.nat().map((n) => JSON.stringify({ userName: `s${n}`, externalId: `s${n}`, displayName: `s${n}` }));
    const item = part(':id');
    const requests = fc.oneof(
      request('GET', { query: search({ ...wanted, filter, startIndex: oddNumber, count: oddNumber }) }),
      request('POST', { body: json(object(fields)) }),
      request('PUT', { item, body: sound, query: search({ attributes: oddText, excludedAttributes: oddText }) }),
      request('PUT', { item, body: json(object(fields)) }),
      { weight: 2, arbitrary: request('PATCH', { item, body: json(patchOf(fields)) }) },
      fc.oneof(request('GET', { item }), request('DELETE', { item })),
    );
    async function send({ method, item, query, body: sent }: any) {
      const path = item === undefined ? '' : `/${item.replace(':id', id).slice(0, 3000)}`;
      const url = `/scim/v2/${kind}${path}?${query}`;
      const { status, headers, body } = await app.http(method, url, { token: SCIM_TOKEN, body: sent });
      if (status !== 204) expect(headers.get('content-type')).toMatch(/^application\/scim\+json/);
      if (status >= 400) expect(body).toMatchObject({ status: String(status), detail: expect.any(String) });
      else if (method === 'DELETE') ({ id } = await create());
      return status;
    }
    await assertHarmless(requests, send, RUNS.numRuns * 10);
    expect(await get(bystander.path)).toMatchObject({ externalId: 'taken', active: true, emails: bystander.emails });
  },
);

test('a token with odd claims is a login of its subject, or is refused and changes nothing', async () => {
  const now = Math.floor(Date.now() / 1000);
  const claims = fc.record(
    {
      sub: fc.oneof(fresh(), fc.constant('regular')),
      aud: oneOf(server.resourceUri, [server.resourceUri, 'other']),
      iat: fc.oneof(fc.constant(now), anything, fc.constantFrom(-1e308, now + 0.0005)),
      exp: oneOf(now + 3600),
      nbf: maybe(),
      client_id: oneOf('desktop'),
      scope: fc.oneof(maybe('read'), listOf(oddText)),
      email: fc.oneof(address, oddText),
      email_verified: maybe(true, true, 'true'),
      name: anything,
      groups: fc.oneof(listOf(fc.oneof(oneOf('staff', 'Taken'), anything)), anything),
      _claim_names: maybe(undefined, { groups: 'elsewhere' }),
      preferred_username: maybe(),
    },
    { requiredKeys: ['sub', 'aud'] },
  );
  const damage = fc.constantFrom<(token: string) => unknown>(
    (token) => token.slice(0, -4),
    (token) => `${token}.`,
    (token) => token.replace(/^[^.]*/, Buffer.from('{"alg":"none"}').toString('base64url')),
    (token) => token.replace(/\.[^.]*/, `.${Buffer.from('null').toString('base64url')}`),
    (token) => [token],
  );
  const requests = fc.record({
    claims,
    header: mostly(fc.constant({}), fc.record({ typ: anything, cty: anything })),
    slug: part(server.slug),
    alter: mostly(
      fc.constant(undefined),
      fc.oneof(
        damage,
        anything.map((value) => () => value),
      ),
    ),
  });
  async function send({ claims, header, slug, alter = (token: string) => token }: any) {
    const token = await app.provider.sign(claims, header);
    const { status, body } = await app.http('POST', `/pdp/${slug.slice(0, 3000)}/login`, {
      token: guard.key,
      json: { access_token: alter(token) },
    });
    if (status !== 200) expect(body).toEqual({ error: expect.any(String), code: expect.any(String) });
    else {
      expect([alter(token), body.subject]).toEqual([token, String(claims.sub)]);
      if (body.first_login) expect(await userOf(app, { subject: body.subject })).not.toBeNull();
    }
    return status;
  }
  await assertHarmless(requests, send, RUNS.numRuns * 5);
});
