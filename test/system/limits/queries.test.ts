import { buildClientSchema, getIntrospectionQuery, getOperationAST } from 'graphql';
import { serverAudits } from 'graphql-http';
import { expect, test, vi } from 'vitest';
import { checkCost } from '../../../src/platform/graphql/query-cost.js';
import { parseWithinLimits } from '../../../src/platform/graphql/query-shape.js';
import { schema } from '../../../src/schema.js';
import * as uiDocuments from '../../../src/web/generated/graphql.js';
import { useApp } from '../../support/app.js';
import { ADMIN } from '../../support/credentials.js';
import { times } from '../../support/load.js';
import { newServer } from '../../support/scenario.js';

const app = await useApp();
const repeat = (count: number, make: (index: number) => string) => times(count, make).join(' ');
const nested = (count: number, open: string, inner: string, close = '}') =>
  open.repeat(count) + inner + close.repeat(count);
const overLimit = (what: string) => ({ code: 'LIMIT_EXCEEDED', message: expect.stringContaining(what) });
const bomb = repeat(40, (n) => `fragment F${n} on Query { ...F${n + 1} ...F${n + 1} }`);

test.each([
  ['depth', `{ users { ${nested(4, 'nodes { roleBindings { nodes {', 'id', '} } }')} } }`, '12 levels'],
  [
    'depth through a fragment',
    `{ ${nested(7, 'a {', '...F')} } fragment F on User { ${nested(7, 'a {', 'id')} }`,
    '12 levels',
  ],
  ['depth of introspection', `{ __schema { ${nested(20, 'ofType {', 'name')} } }`, '20 levels'],
  ['a deep value', `{ __type(name: ${nested(100, '[', '', ']')}) { name } }`, '64 levels'],
  ['a deep type', `query ($a: ${nested(3000, '[', 'Int', ']')}) { __type(name: $a) { name } }`, '64 levels'],
  ['brackets that overflow the parser', nested(4900, '{a', ''), 'levels'],
  ['tokens', `{ __typename ${'@a '.repeat(5000)} }`, '10,000 tokens'],
  ['lines', `${'\n'.repeat(2000)}{ __typename }`, '2,000 lines'],
  ['aliases', `{ ${repeat(101, (n) => `a${n}: __typename`)} }`, '100 aliases'],
  [
    'aliases through a fragment',
    `{ ${repeat(20, (n) => `a${n}: viewer { ...F }`)} } fragment F on Viewer { ${repeat(5, (n) => `b${n}: subject`)} }`,
    '100 aliases',
  ],
  ['a long alias', `{ __schema { types { ${'a'.repeat(50_000)}: name } } }`, 'characters in an alias'],
  ['copies of the schema', `{ ${repeat(5, (n) => `a${n}: __schema { types { name } }`)} }`, 'aliases in introspection'],
  [
    'copies of each description',
    `{ __schema { types { ${repeat(5, (n) => `a${n}: description`)} } } }`,
    'aliases in introspection',
  ],
  ['fields', `{ ${repeat(501, (n) => `a${n}`)} }`, '500 fields'],
  ['operations', repeat(501, (n) => `query Q${n} { __typename }`), '500 fields'],
  ['a repeated field', `{ ${repeat(200, () => '__type(name: "Query") { name }')} }`, 'repeats'],
  ['a fragment bomb', `{ ...F0 } ${bomb}`, '500 fields'],
  ['a fragment bomb that nothing uses', `{ __typename } ${bomb}`, '500 fields'],
  ['a fragment cycle', '{ ...A } fragment A on Query { ...B } fragment B on Query { ...A }', '500 fields'],
  ['cost', '{ users(first: 500) { nodes { roleBindings(first: 500) { nodes { id } } } } }', 'cost'],
  [
    'cost through edges and fragments',
    '{ users(first: 500) { edges { node { ...F } } } } fragment F on User { ... { roleBindings(first: 500) { edges { cursor } } } }',
    'cost',
  ],
  [
    "cost through a variable's default",
    'query ($n: Int = 500) { users(first: $n) { nodes { roleBindings(first: $n) { nodes { id } } } } }',
    'cost',
  ],
  [
    'cost with default page sizes',
    '{ users { nodes { roleBindings { nodes { user { roleBindings { nodes { id } } } } } } } }',
    'cost',
  ],
])('%s is refused whatever the credential, with no database work', async (_, query, what) => {
  // Just after the start, the jobs are still asking whether they are due.
  await vi.waitFor(async () => {
    const statements = app.db.statementCount();
    for (const token of [null, ADMIN]) await expect(app.gql(query, {}, token)).rejects.toMatchObject(overLimit(what));
    expect(app.db.statementCount()).toBe(statements);
  }, 10_000);
});

test('cost follows the page sizes in variables, and a query is bounded in length', async () => {
  const query = 'query ($n: Int) { users(first: $n) { nodes { roleBindings(first: $n) { nodes { id } } } } }';
  expect(await app.gql(query, { n: 100 })).toEqual({ users: { nodes: [] } });
  await expect(app.gql(query, { n: 500 })).rejects.toMatchObject(overLimit('cost'));
  await expect(app.gql('{ __typename }'.padEnd(256 * 1024 + 1))).rejects.toMatchObject(overLimit('characters'));
});

test('a cheap query with a huge answer is refused', async () => {
  const tools = times(50, (n) => ({ name: `t${n}`, description: 'a'.repeat(10_000) }));
  const { id } = await newServer(app, { tools });
  const copies = (count: number) =>
    app.http('POST', '/graphql', {
      json: {
        query: `{ resourceServer(id: "${id}") { tools { nodes { ${repeat(count, (n) => `a${n}: description`)} } } } }`,
      },
    });
  expect((await copies(2)).body.data.resourceServer.tools.nodes).toHaveLength(50);
  expect((await copies(100)).body).toEqual({
    errors: [{ message: expect.stringContaining('32 MB'), extensions: { code: 'LIMIT_EXCEEDED', field: 'query' } }],
  });
});

test('a batch, a form post and a mutation by GET run nothing', async () => {
  const query =
    'mutation { registerResourceServer(input: { slug: "no", name: "no", resourceUri: "https://no.example" }) { id } }';
  const form = new URLSearchParams({ query }).toString();
  const replies = [
    await app.http('POST', '/graphql', { json: [{ query }, { query }] }),
    await app.http('POST', '/graphql', {
      body: form,
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
    }),
    await app.http('POST', '/graphql', { json: { query }, headers: { 'content-type': 'text/plain' } }),
    await app.http('GET', `/graphql?${form}`),
  ];
  expect(replies.map(({ status }) => status)).toEqual([400, 415, 415, 405]);
  expect(await app.gql('{ resourceServer(id: "no") { id } }')).toEqual({ resourceServer: null });
});

test('errors are few and short, however much is wrong', async () => {
  const send = async (json: object) =>
    JSON.stringify((await app.http('POST', '/graphql', { json })).body.errors).length;
  const query = 'mutation ($input: ApplyCatalogInput!) { applyCatalog(input: $input) { created } }';
  const input = { resourceServerId: 'a'.repeat(1e6), ...Object.fromEntries(times(100, (n) => [`k${n}`, n])) };
  expect(await send({ query, variables: { input } })).toBeLessThan(1000);
  expect(await send({ query: `{ __type(${'name: 1 '.repeat(3000)}) { name } }` })).toBeLessThan(5000);
});

test('a refusal has the status that its media type asks for', async () => {
  const json = { query: nested(20, '{a', '') };
  const statusFor = async (accept: string) =>
    (await app.http('POST', '/graphql', { json, headers: { accept } })).status;
  expect([await statusFor('application/json'), await statusFor('application/graphql-response+json')]).toEqual([
    200, 400,
  ]);
});

test('the fullest standard introspection passes with no credential', async () => {
  const options = {
    specifiedByUrl: true,
    directiveIsRepeatable: true,
    schemaDescription: true,
    inputValueDeprecation: true,
    oneOf: true,
  };
  const built = buildClientSchema(await app.gql(getIntrospectionQuery(options), {}, null));
  expect(built.getMutationType()!.getFields()).toHaveProperty('recordFirstLogin');
});

test('the graphql-http audit passes', async () => {
  const results = await Promise.all(serverAudits({ url: `${app.url}/graphql` }).map(({ fn }) => fn()));
  expect(results.length).toBeGreaterThan(50);
  expect(results.filter(({ status }) => status !== 'ok').map(({ id, name }) => `${id} ${name}`)).toEqual([]);
});

test("the UI's own operations are within the limits, at twice its largest page", () => {
  const operations = Object.entries(uiDocuments).filter(([name]) => name.endsWith('Document'));
  expect(operations.length).toBeGreaterThan(20);
  for (const [name, text] of operations) {
    const document = parseWithinLimits(String(text));
    expect(() => checkCost(schema, document, getOperationAST(document)!, { first: 100 }), name).not.toThrow();
  }
});
