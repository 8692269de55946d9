import fc from 'fast-check';
import {
  getNamedType,
  type GraphQLField,
  type GraphQLInputType,
  type GraphQLObjectType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
} from 'graphql';
import { expect, test } from 'vitest';
import { schema } from '../../../src/schema.js';
import { useApp } from '../../support/app.js';
import { ADMIN, INTERNAL } from '../../support/credentials.js';
import { requestsOn } from '../../support/requests.js';
import { furnishedServer, mostly, oddNumber, oddText, oddTime, RUNS } from './odd-values.js';

type Ids = Awaited<ReturnType<typeof furnishedServer>>['ids'];

const REFUSALS_OF_INPUT = ['BAD_USER_INPUT', 'NOT_FOUND', 'CONFLICT', 'LIMIT_EXCEEDED'];

const app = await useApp();
const shared = await furnishedServer(app);
const ownRequest = await requestsOn(app, shared.server).ask('admin-1', {}, ADMIN);

function goodText(path: string, ids: Ids): string[] {
  const choices: [RegExp, string[]][] = [
    [/resourceServerId$|resourceServer\.(input\.)?id$/i, [ids.server]],
    [/roleId$|Role(\.input)?(\.id)?$/i, [ids.role]],
    [/^moveException\.input\.id$/, [ids.waiting]],
    [/^moveException.*subject$/, ['user-2']],
    [/^(offboard|erase)User.*subject$/, ['user-2', 'user-4']],
    [/^(offboard|erase)User.*email$/, ['leaver@example.com']],
    [/^decideAccessRequest\.input\.id$/, [ids.request]],
    [/^withdrawAccessRequest\.id$/, [ownRequest.id]],
    [/roleName$/, ['editor']],
    [/Suspension\.id$/, [ids.suspension]],
    [/(Bindings?|Exception)(\.input)?(\.ids?)?$/, [ids.binding]],
    [/removeGroupRule(\.id)?$/, [ids.rule]],
    [/Key\.id$/, [ids.key]],
    [/Event\.id$/, [ids.drift]],
    [/subject$/, ['user-1', 'user-2']],
    [/email$/, ['one@example.com']],
    [/Uri$/, ['https://a.example/mcp']],
    [/csv$/, ['subject,role\nuser-3,editor']],
    [/readToolsList\.text$/, ['{"tools":[{"name":"get_page"}]}']],
    [/Client\.name$/, ['desktop']],
    [/timeZone$/, ['Europe/Oslo']],
    [/after$/, ['']],
    [/tool(\.name)?$/i, ['get_page', 'about']],
  ];
  return choices.find(([pattern]) => pattern.test(path))?.[1] ?? ['read', 'write', 'admin'];
}

function presentValue(type: GraphQLInputType, path: string, ids: Ids): fc.Arbitrary<unknown> {
  if (isListType(type)) return fc.array(valueOf(type.ofType, path, ids), { maxLength: 2 });
  if (isEnumType(type)) return fc.constantFrom(...type.getValues().map(({ name }) => name));
  if (isInputObjectType(type)) {
    const members = Object.values(type.getFields());
    const any = membersOf(members, path, ids);
    if (type.name !== 'ProposedChange') return any;
    // It takes exactly one of many fields, which chance alone would seldom give.
    const alone = members.map(({ name, type }) => fc.record({ [name]: presentValue(type, `${path}.${name}`, ids) }));
    return fc.oneof(any, ...alone);
  }
  if (path === 'unusedExceptions.since') return mostly(fc.constant(new Date().toISOString()), oddTime);
  const scalars: Record<string, fc.Arbitrary<unknown>> = { Int: oddNumber, Boolean: fc.boolean(), DateTime: oddTime };
  return scalars[String(type)] ?? mostly(fc.constantFrom(...goodText(path, ids)), oddText);
}

function valueOf(type: GraphQLInputType, path: string, ids: Ids): fc.Arbitrary<unknown> {
  if (isNonNullType(type)) return presentValue(type.ofType, path, ids);
  return fc.oneof(fc.constantFrom(undefined, undefined, null), presentValue(type, path, ids));
}

const membersOf = (members: readonly { name: string; type: GraphQLInputType }[], path: string, ids: Ids) =>
  fc.record(Object.fromEntries(members.map(({ name, type }) => [name, valueOf(type, `${path}.${name}`, ids)])));

/** Every field that needs no argument, two levels down. */
function selectionOf(field: GraphQLField<unknown, unknown>, levels = 2): string {
  const type = getNamedType(field.type);
  if (!isObjectType(type)) return '';
  const fields = Object.values(type.getFields()).filter(
    (inner) => inner.args.length === 0 && (levels > 1 || isLeafType(getNamedType(inner.type))),
  );
  return `{ __typename ${fields.map((inner) => `${inner.name} ${selectionOf(inner, levels - 1)}`).join(' ')} }`;
}

/** The internal token may not read all of a user. */
const LOGIN_ANSWER =
  '{ firstLogin user { id subject email emailVerified name firstLoginAt } granted { id createdBy metadata } }';

const PLACES: Record<string, (inner: string, variables: string) => string> = {
  Query: (inner, variables) => `query (${variables}) { ${inner} }`,
  Mutation: (inner, variables) => `mutation (${variables}) { ${inner} }`,
  ResourceServer: (inner, variables) =>
    `query (${variables}) { resourceServer(id: "${shared.ids.server}") { ${inner} } }`,
  User: (inner, variables) => `query (${variables}) { user(ref: { subject: "user-1" }) { ${inner} } }`,
  MyServerAccess: (inner, variables) => `query (${variables}) { myAccess(first: 1) { nodes { ${inner} } } }`,
  Group: (inner, variables) => `query (${variables}) { groups(first: 1) { nodes { ${inner} } } }`,
  CallSummary: (inner, variables) =>
    `query (${variables}) { resourceServer(id: "${shared.ids.server}") { callSummary { ${inner} } } }`,
  ChangeImpact: (inner, variables) =>
    `query (${variables}) { changeImpact(resourceServerId: "${shared.ids.server}", change: { removeRoleBinding: "${shared.ids.binding}" }) { ${inner} } }`,
};

const fields = Object.values(schema.getTypeMap())
  .filter((type): type is GraphQLObjectType => isObjectType(type) && !type.name.startsWith('__'))
  .flatMap((type) => Object.values(type.getFields()).map((field) => [type.name, field.name, field] as const))
  .filter(([, , field]) => field.args.length > 0);

test.each(fields)('no argument of %s.%s gives a masked error', async (owner, name, field) => {
  const { ids } = /^(delete|remove|revoke|lift|move|erase)/.test(name) ? await furnishedServer(app) : shared;
  const query = PLACES[owner]!(
    `${name}(${field.args.map((arg) => `${arg.name}: $${arg.name}`).join(', ')}) ${name === 'recordFirstLogin' ? LOGIN_ANSWER : selectionOf(field)}`,
    field.args.map((arg) => `$${arg.name}: ${arg.type}`).join(', '),
  );
  const token = name === 'recordFirstLogin' ? INTERNAL : ADMIN;
  let answered = 0;
  await fc.assert(
    fc.asyncProperty(membersOf(field.args, name, ids), async (variables) => {
      const { status, body } = await app.http('POST', '/graphql', { token, json: { query, variables } });
      const parent = owner === 'Query' || owner === 'Mutation' ? body.data : Object.values<any>(body.data ?? {})[0];
      if (
        !body.errors &&
        (owner === 'CallSummary' ? parent?.callSummary : (parent?.nodes?.[0] ?? parent))?.[name] != null
      )
        answered++;
      expect(status).toBeLessThan(500);
      for (const { extensions } of body.errors ?? []) expect(REFUSALS_OF_INPUT).toContain(extensions.code);
    }),
    RUNS,
  );
  // Were every call refused alike, the odd values would never have met the code behind the checks.
  expect(answered, 'calls that succeeded; a new field may need a line in goodText').toBeGreaterThan(0);
});
