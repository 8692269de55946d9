import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readSettings } from '../../../src/settings.js';
import { useApp } from '../../support/app.js';
import { ADMIN, INTERNAL, SCIM_ENV, SCIM_TOKEN } from '../../support/credentials.js';
import { outcome } from '../../support/fixtures.js';
import { setLimits } from '../../support/limits.js';
import { userOf } from '../../support/queries.js';
import { newServer, toolCall } from '../../support/scenario.js';
import { directoryOn, ENTERPRISE, USER_SCHEMA } from '../../support/scim.js';

const PREVIOUS = `${SCIM_TOKEN}-previous`;
const app = await useApp({ ...SCIM_ENV, GRANTLINE_SCIM_TOKEN_PREVIOUS: PREVIOUS, GRANTLINE_SCIM_SUBJECT: 'userName' });
const { send, ok, get, find, patch, tryPatch, addUser, addGroup } = directoryOn(app);
const lastCalledAt = async () => (await app.gql('{ directory { lastCalledAt } }')).directory.lastCalledAt;
const errorOf = (status: number, more?: object) => ({
  status,
  body: {
    schemas: ['urn:ietf:params:scim:api:messages:2.0:Error'],
    status: String(status),
    detail: expect.any(String),
    ...more,
  },
});

await app.http('GET', '/scim/v2/Users', { token: 'wrong' });
const beforeAnyCall = await lastCalledAt();
const users = {
  a: await addUser('A', {
    userName: 'CORP\\a "quoted"',
    title: '100%',
    emails: [
      { value: 'a@work.example', type: 'work' },
      { value: 'a@home.example', type: 'home' },
    ],
  }),
  b: await addUser('b', { userName: 'b@corp.example', active: false, name: { familyName: 'Größe', givenName: 'B' } }),
  c: await addUser('c', { userName: 'c@corp.example', [ENTERPRISE]: { department: 'Sales' } }),
};
const group = await addGroup('Staff', [users.c]);

describe('the token', () => {
  test('and the previous one open SCIM, and no other credential does', async () => {
    expect((await app.http('GET', '/scim/v2/Users', { token: PREVIOUS })).status).toBe(200);
    const paths = [
      '/Users',
      users.a.path,
      '/Groups',
      group.path,
      '/Schemas',
      '/ResourceTypes',
      '/ServiceProviderConfig',
      '/other',
    ];
    for (const token of [null, ADMIN, INTERNAL, `${SCIM_TOKEN}0`])
      for (const path of paths)
        for (const method of ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'])
          expect(await app.http(method, `/scim/v2${path}`, { token })).toMatchObject(errorOf(401));
  });

  test('opens nothing else', async () => {
    const server = await newServer(app);
    for (const query of [
      '{ viewer { subject } }',
      'mutation { recordFirstLogin(input: { subject: "x" }) { firstLogin } }',
    ])
      expect(await outcome(app.gql(query, {}, SCIM_TOKEN))).toBe('UNAUTHENTICATED');
    expect(
      (await app.http('POST', `${server.pdp}/evaluation`, { token: SCIM_TOKEN, json: toolCall('x', 'about') })).status,
    ).toBe(401);
  });

  test('is noted when it is used, but not at every request', async () => {
    const noted = await lastCalledAt();
    await get('/Users');
    expect([beforeAnyCall, noted, await lastCalledAt()]).toEqual([null, expect.any(String), noted]);
  });

  test.each([
    [{ GRANTLINE_SCIM_SUBJECT: '' }, 'GRANTLINE_SCIM_SUBJECT is required'],
    [{ GRANTLINE_SCIM_SUBJECT: 'email' }, 'externalId or userName'],
    [{ GRANTLINE_SCIM_TOKEN: 'short' }, 'at least 32'],
    [{ GRANTLINE_INTERNAL_TOKEN: SCIM_TOKEN }, 'must differ'],
  ])('is refused at the start with bad settings, case %#', (env, cause) => {
    expect(() => readSettings({ ...SCIM_ENV, ...env })).toThrow(cause);
  });
});

describe('lists', () => {
  test.each([
    [String.raw`userName eq "corp\\A \"quoted\""`, 'a'],
    [String.raw`userName eq "CORP\a \"quoted\""`, 'a'],
    [`${USER_SCHEMA}:USERNAME SW "B@"`, 'b'],
    ['userName ew "@corp.example" and not (active eq false)', 'c'],
    ['userName ne "b@corp.example"', 'ac'],
    ['externalId eq "a"', ''],
    ['externalId eq "A" or externalId eq "b" and active eq true', 'a'],
    ['title co "%"', 'a'],
    ['title ne "100%"', 'bc'],
    ['not (title pr)', 'bc'],
    ['name.familyName eq "größe"', 'b'],
    ['name pr', 'b'],
    ['emails pr', 'a'],
    ['emails co "HOME"', 'a'],
    ['emails[type eq "home" and value eq "a@work.example"]', ''],
    [`${ENTERPRISE}:department eq "sales"`, 'c'],
    [`groups.value eq "${group.id}"`, 'c'],
    ['meta.lastModified gt "2020-01-01T00:00:00Z"', 'abc'],
    ['id eq "no-uuid"', ''],
    [`userName eq "'; DROP TABLE users; --\\u0000"`, ''],
  ])('filter=%s', async (filter, names) => {
    expect(await find('Users', filter)).toEqual([...names].map((name) => users[name as 'a'].id));
  });

  test.each([
    '',
    'userName',
    'userName eq',
    'userName is "x"',
    'userName eq 1',
    'shoeSize eq "1"',
    'password eq "x"',
    'active gt true',
    'meta.created gt "soon"',
    '__proto__.x pr',
    `userName eq "${'\n'.repeat(200)}`,
    `${'('.repeat(1500)}title pr`,
    Array(60).fill('title pr').join(' or '),
  ])('a filter that cannot be run is refused, case %#', async (filter) => {
    expect(await send('GET', `/Users?filter=${encodeURIComponent(filter)}`)).toMatchObject(
      errorOf(400, { scimType: 'invalidFilter' }),
    );
  });

  test.each([
    ['startIndex=2&count=1', 2, 'b'],
    ['startindex=-5&COUNT=2', 1, 'ab'],
    ['count=0', 1, ''],
    ['count=-1', 1, ''],
    ['startIndex=9', 9, ''],
    ['count=99999999999999999999', 1, 'abc'],
  ])('%s', async (query, startIndex, names) => {
    const Resources = [...names].map((name) => ({ id: users[name as 'a'].id }));
    expect(await get(`/Users?${query}`)).toMatchObject({
      totalResults: 3,
      startIndex,
      itemsPerPage: names.length,
      Resources,
    });
  });

  test('attributes and excludedAttributes go down to parts', async () => {
    const { schemas, id } = users.b;
    expect(await get(`${users.b.path}?attributes=USERNAME,name.givenName,emails`)).toEqual({
      schemas,
      id,
      userName: 'b@corp.example',
      name: { givenName: 'B' },
    });
    const rest = await get(`${users.a.path}?excludedAttributes=id,meta,groups,title,emails.value`);
    expect(rest).toEqual({
      ...rest,
      id: users.a.id,
      meta: undefined,
      title: undefined,
      emails: [{ type: 'work' }, { type: 'home' }],
    });
    expect(
      await patch(`${group.path}?attributes=displayName`, { op: 'add', path: 'members', value: [] }),
    ).toMatchObject({ displayName: 'Staff' });
  });

  test('too many members are refused, never cut short', async () => {
    setLimits({ scimMembers: 0 });
    expect(await send('GET', '/Groups')).toMatchObject(errorOf(400, { scimType: 'tooMany' }));
    expect((await get('/Groups?excludedAttributes=members')).totalResults).toBe(1);
  });
});

test('with userName as the subject, its letter case counts and a change renames', async () => {
  const { path } = await ok('POST', '/Users', { USERNAME: 'Mixed@corp.example' }).then(({ id }) => ({
    path: `/Users/${id}`,
  }));
  const { id } = (await userOf(app, { subject: 'Mixed@corp.example' }))!;
  await ok('PUT', path, { userName: 'mixed@corp.example' });
  expect(await userOf(app, { id })).toMatchObject({ subject: 'mixed@corp.example' });
});

describe('a patch of a user', () => {
  const [work, home] = [
    { value: 'w@x.example', type: 'work', primary: true },
    { value: 'h@x.example', type: 'home' },
  ];
  const newUser = () =>
    addUser(undefined, {
      emails: [work, home],
      name: { givenName: 'G', familyName: 'F' },
      'urn:corp:2.0:User': { floor: 1 },
    });

  test.each<[object, string, unknown]>([
    [{ OP: 'REPLACE', Path: 'Name', Value: { GIVENNAME: 'H' } }, 'name', { givenName: 'H', familyName: 'F' }],
    [{ op: 'replace', path: `${USER_SCHEMA}:name.givenName`, value: null }, 'name', { familyName: 'F' }],
    [{ op: 'remove', path: 'name' }, 'name', undefined],
    [{ op: 'add', path: 'emails', value: [home] }, 'emails', [work, home]],
    [{ op: 'add', path: 'emails', value: [work] }, 'emails', [work, home]],
    [
      { op: 'add', path: 'emails', value: { value: 'n@x.example', primary: 'true' } },
      'emails',
      [{ ...work, primary: false }, home, { value: 'n@x.example', primary: true }],
    ],
    [{ op: 'replace', path: 'emails', value: [home] }, 'emails', [home]],
    [
      { op: 'replace', path: 'emails[type eq "HOME"].primary', value: true },
      'emails',
      [
        { ...work, primary: false },
        { ...home, primary: true },
      ],
    ],
    [
      { op: 'replace', path: 'emails[type eq "home"]', value: { value: 'a:b@x.example' } },
      'emails',
      [work, { ...home, value: 'a:b@x.example' }],
    ],
    [{ op: 'remove', path: 'emails[value ew "H@x.example"]' }, 'emails', [work]],
    [{ op: 'remove', path: 'emails', value: [{ value: 'h@x.example' }] }, 'emails', [work]],
    [{ op: 'add', value: { [ENTERPRISE]: { Division: 'D' } } }, ENTERPRISE, { division: 'D' }],
    [{ op: 'add', path: 'urn:corp:2.0:User:desk', value: 'd' }, 'urn:corp:2.0:User', { floor: 1, desk: 'd' }],
    [{ op: 'add', value: { 'urn:corp:2.0:User': { floor: 2 } } }, 'urn:corp:2.0:User', { floor: 2 }],
    [{ op: 'replace', path: 'urn:corp:2.0:User', value: { FLOOR: 2 } }, 'urn:corp:2.0:User', { floor: 2 }],
    [{ op: 'replace', path: 'urn:corp:2.0:user.Floor', value: 2 }, 'urn:corp:2.0:User', { floor: 2 }],
    [{ op: 'add', value: { 'urn:corp:2.0:User:at': { a: 1 } } }, 'urn:corp:2.0:User', { floor: 1, at: { a: 1 } }],
    [{ op: 'remove', path: 'urn:corp:2.0:User:FLOOR' }, 'urn:corp:2.0:User', undefined],
    [{ op: 'remove', path: 'urn:corp:2.0:User' }, 'urn:corp:2.0:User', undefined],
    [{ op: 'add', path: 'urn:new:1.0:User', value: { desk: 'd' } }, 'urn:new:1.0:User', { desk: 'd' }],
    [{ op: 'add', path: 'urn:new:1.0:desk', value: 'd' }, 'urn:new:1.0', { desk: 'd' }],
    [{ op: 'add', path: `${ENTERPRISE}.division`, value: 'D' }, ENTERPRISE, { division: 'D' }],
    [{ op: 'replace', value: { [USER_SCHEMA]: { active: false } } }, 'active', false],
    [{ op: 'replace', path: USER_SCHEMA, value: { active: false } }, 'active', false],
    [{ op: 'replace', path: `${USER_SCHEMA}.active`, value: false }, 'active', false],
  ])('%j', async (operation, attribute, expected) => {
    expect((await patch((await newUser()).path, operation))[attribute]).toEqual(expected);
  });

  test.each<[unknown, string]>([
    [{ op: 'move', path: 'title', value: 'x' }, 'invalidSyntax'],
    [{ op: 'remove' }, 'noTarget'],
    [{ op: 'add', path: 'title' }, 'invalidValue'],
    [{ op: 'add', path: 'title', value: 7 }, 'invalidValue'],
    [{ op: 'add', path: 'title', value: 'a\0' }, 'invalidValue'],
    [{ op: 'replace', path: 'active', value: 'no' }, 'invalidValue'],
    [{ op: 'replace', value: { actve: false } }, 'invalidPath'],
    [{ op: 'replace', path: `${USER_SCHEMA}.actve`, value: false }, 'invalidPath'],
    [{ op: 'replace', path: 'urn:scim:schemas:core:1.0:active', value: false }, 'invalidPath'],
    [{ op: 'remove', path: USER_SCHEMA }, 'invalidPath'],
    [{ op: 'replace', path: 'emails[type eq "fax"]', value: home }, 'noTarget'],
    [{ op: 'replace', path: 'emails[type eq "work"].value', value: 'no address' }, 'invalidValue'],
    [{ op: 'add', path: 'groups', value: [{ value: group.id }] }, 'mutability'],
    [{ op: 'remove', path: 'userName' }, 'invalidValue'],
    [{ op: 'add', path: '__proto__.polluted', value: 'x' }, 'invalidPath'],
    [{ op: 'add', path: 'urn:corp:2.0:User:constructor.prototype.polluted', value: 'x' }, 'invalidSyntax'],
    [{ op: 'add', path: 'name', value: { 'constructor.prototype.polluted': 'x' } }, 'invalidSyntax'],
    [JSON.parse('{"op":"add","path":"name","value":{"__proto__":{"polluted":"x"}}}'), 'invalidSyntax'],
  ])('%j is refused, with the rest of its patch', async (operation, scimType) => {
    const { path, ...user } = await newUser();
    expect(await tryPatch(path, { op: 'replace', path: 'active', value: false }, operation)).toMatchObject(
      errorOf(400, { scimType }),
    );
    expect([await get(path), 'polluted' in {}]).toEqual([user, false]);
  });

  test.each([':', '.'])("a whole resource may put its schema's URN and '%s' before a name too", async (mark) => {
    expect(await addUser(undefined, { [`${USER_SCHEMA}${mark}active`]: false })).toMatchObject({ active: false });
  });

  test('never ends in a 500', async () => {
    const [user, others] = [await newUser(), await addGroup()];
    const names = [
      'name',
      'emails',
      'value',
      'primary',
      'manager',
      'members',
      'displayName',
      'floor',
      'length',
      'a.b',
      ENTERPRISE,
    ];
    const key = fc.constantFrom(...names);
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(null, true, 0, '', 'x@y', '\ud800'),
        fc.array(tie('value'), { maxLength: 2 }),
        fc.dictionary(key, tie('value'), { maxKeys: 2 }),
      ),
    }));
    const step = (...options: string[]) => fc.constantFrom('', '', ...options);
    const path = fc
      .tuple(step('urn:corp:2.0:User:'), key, step('[type eq "work"]', '[value pr]', '['), step('.value', '.length'))
      .map((parts) => parts.join(''));
    const operation = fc.record(
      { op: fc.constantFrom('add', 'remove', 'replace'), path, value },
      { requiredKeys: ['op'] },
    );
    await fc.assert(
      fc.asyncProperty(fc.constantFrom(user, user, others), operation, async (target, one) => {
        expect((await tryPatch(target.path, one)).status).toBeLessThan(500);
      }),
      { seed: 7, numRuns: 300 },
    );
  });
});

test.each<[string, string, string | undefined, number, string?]>([
  ['POST', '/Users', '{"userName":', 400, 'invalidSyntax'],
  ['POST', '/Users', '[]', 400, 'invalidSyntax'],
  ['POST', '/Users', '{}', 400, 'invalidValue'],
  ['POST', '/Users', '{"userName":"x","emails":"x"}', 400, 'invalidValue'],
  ['POST', '/Users', '{"userName":"x","active":true,"ACTIVE":false}', 400, 'invalidSyntax'],
  ['POST', '/Groups', `{"schemas":["${USER_SCHEMA}"],"displayName":"x"}`, 400, 'invalidSyntax'],
  ['PATCH', users.a.path, undefined, 400, 'invalidSyntax'],
  ['PATCH', users.a.path, '{"Operations":[]}', 400, 'invalidSyntax'],
  ['PATCH', users.a.path, JSON.stringify({ title: 'x'.repeat(2 ** 20) }), 413],
  ['PUT', users.a.path, JSON.stringify({ userName: 'x', title: 'x'.repeat(2 ** 16) }), 413],
  ['PUT', '/Users/nobody', '{"userName":"x"}', 404],
  ['GET', `/Groups/${users.a.id}`, undefined, 404],
  ['GET', '/Users?count=many', undefined, 400, 'invalidValue'],
  ['GET', '/Users/%ff', undefined, 400, 'invalidValue'],
  ['PATCH', '/Groups/%', '{}', 400, 'invalidValue'],
  ['GET', '/Devices', undefined, 404],
  ['GET', '', undefined, 404],
  ['DELETE', '/Users', undefined, 405],
  ['POST', '/Schemas', '{}', 405],
  ['POST', '/Bulk', '{}', 501],
  ['POST', '/Users/.search', '{}', 501],
])("an error has SCIM's form, case %#: %s", async (method, path, body, status, scimType) => {
  const answer = await app.http(method, `/scim/v2${path}`, { token: SCIM_TOKEN, body });
  expect(answer).toMatchObject(errorOf(status));
  expect([answer.body.scimType, answer.headers.get('content-type')]).toEqual([
    scimType,
    expect.stringMatching(/^application\/scim\+json/),
  ]);
});

test('discovery names what is served, and each writable text that it lists is kept', async () => {
  expect(await get('/ServiceProviderConfig')).toMatchObject({
    patch: { supported: true },
    bulk: { supported: false },
    sort: { supported: false },
  });
  for (const { id, endpoint, schema } of (await get('/ResourceTypes')).Resources)
    for (const path of [endpoint, `/ResourceTypes/${id}`, `/Schemas/${schema}`]) await get(path);
  const { Resources } = await get('/Schemas');
  const valueOf = ({ subAttributes, multiValued, type }: any): unknown => {
    const one = subAttributes ? valuesOf(subAttributes) : type === 'boolean' || 'kept@corp.example';
    return multiValued ? [one] : one;
  };
  const valuesOf = (attributes: any[]) =>
    Object.fromEntries(
      attributes.filter(({ mutability }) => mutability === 'readWrite').map((one) => [one.name, valueOf(one)]),
    );
  const everything = { ...valuesOf(Resources[0].attributes), [ENTERPRISE]: valuesOf(Resources[1].attributes) };
  expect(await ok('POST', '/Users', everything)).toMatchObject(everything);
});
