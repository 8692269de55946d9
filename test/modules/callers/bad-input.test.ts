import {
  getNullableType,
  type GraphQLField,
  type GraphQLInputType,
  type GraphQLObjectType,
  isInputObjectType,
  isListType,
  isRequiredArgument,
} from 'graphql';
import { describe, expect, test } from 'vitest';
import { schema } from '../../../src/schema.js';
import { useApp } from '../../support/app.js';
import { ADMIN, INTERNAL } from '../../support/credentials.js';
import { refusal } from '../../support/fixtures.js';
import { operationFor, selectionOf, variablesOf, ROOT_FIELDS } from './operations.js';
import { furnishedServer, rootFields } from './root-fields.js';

const app = await useApp();
const server = await furnishedServer(app);

const UNSTORABLE = ['a\0b', '\ud800'];
const ODD_VALUES: Record<string, unknown[]> = {
  String: UNSTORABLE,
  ID: [...UNSTORABLE, '', "1' OR '1", 'ffffffff-ffff-ffff-ffff-ffffffffffff'],
  Int: [-1],
  DateTime: ['0000-01-01T00:00:00Z', '9999-12-31T23:59:59-23:00', '2090-02-30T00:00:00Z'],
};
// These take exactly one field, so an odd one must stand alone.
const ONE_OF = ['UserRef', 'ProposedChange'];
type Variant = { path: string; value: unknown; odd: unknown };

/** Copies of `valid`, each with an odd value in one of the places that the type has. */
function variants(type: GraphQLInputType, valid: any): Variant[] {
  const inner = getNullableType(type);
  if (isListType(inner))
    return variants(inner.ofType, valid?.[0]).map((variant) => ({ ...variant, value: [variant.value] }));
  if (isInputObjectType(inner))
    return variantsOfFields(Object.values(inner.getFields()), valid, ONE_OF.includes(inner.name));
  return (ODD_VALUES[String(inner)] ?? []).map((odd) => ({ path: '', value: odd, odd }));
}

function variantsOfFields(fields: readonly { name: string; type: GraphQLInputType }[], valid: any, alone = false) {
  return fields.flatMap(({ name, type }) =>
    variants(type, valid?.[name]).map(({ path, value, odd }) => ({
      path: `.${name}${path}`,
      value: { ...(!alone && valid), [name]: value },
      odd,
    })),
  );
}

async function faultsOf(operation: string, field: GraphQLField<unknown, unknown>, valid: object, token = ADMIN) {
  const faults = [];
  for (const { path, value, odd } of variantsOfFields(field.args, valid)) {
    const error = await refusal(app.gql(operation, value, token));
    const isClear =
      error.code === 'BAD_USER_INPUT' ? error.field !== undefined : ['NOT_FOUND', 'CONFLICT'].includes(error.code);
    // An import and a token check report on their input in their answer, and a look-up may find nothing.
    const mayPass = ['.input.csv', '.token'].includes(path) || !UNSTORABLE.includes(odd as string);
    if (!isClear && !(mayPass && error.code === 'not refused'))
      faults.push(`${path} = ${JSON.stringify(odd)}: ${error.code}`);
  }
  return faults;
}

describe('a null byte, a malformed ID or an impossible date is never a masked error in', () => {
  const rows: Record<string, [unknown, any, unknown?]> = rootFields(server);
  const { updateRole, applyCatalog, updateAccessPolicy } = Object.fromEntries(
    Object.entries(rows).map(([name, [, { input }]]) => [name, input]),
  );
  rows.changeImpact![1].change = { updateRole, applyCatalog, updateAccessPolicy };

  test.each(Object.entries(rows))('%s', async (name, [, valid]) => {
    expect(
      await faultsOf(operationFor(name), ROOT_FIELDS[name]!, valid, name === 'recordFirstLogin' ? INTERNAL : ADMIN),
    ).toEqual([]);
  });

  const PATHS = {
    ResourceServer: `resourceServer(id: "${server.id}")`,
    User: 'user(ref: { subject: "ann" })',
    ChangeImpact: `changeImpact(resourceServerId: "${server.id}", change: { deleteRole: "${server.spareRole}" })`,
  };
  const VALID: Record<string, unknown> = { name: 'viewer', tool: 'about', user: { subject: 'ann' } };
  const nested = Object.entries(PATHS).flatMap(([type, path]) =>
    Object.values((schema.getType(type) as GraphQLObjectType).getFields())
      .filter((field) => field.args.length > 0)
      .map((field) => [`${type}.${field.name}`, path, field] as const),
  );

  test.each(nested)('%s', async (_, path, field) => {
    const valid = Object.fromEntries(field.args.filter(isRequiredArgument).map(({ name }) => [name, VALID[name]]));
    expect(await faultsOf(`query ${variablesOf(field)} { ${path} { ${selectionOf(field)} } }`, field, valid)).toEqual(
      [],
    );
  });
});

test('the first and last moments that are allowed are stored as given', async () => {
  const terms = { startsAt: '1000-01-01T00:00:00.000Z', expiresAt: '9999-12-31T23:59:59.999Z' };
  expect(await server.add('ever', 'editor', terms)).toMatchObject({ ...terms, inForce: true });
  expect((await server.access('ever', '9999-12-31T23:59:59.998Z')).scopes).toEqual(['write']);
  expect(await server.access('ever', terms.startsAt)).toEqual({ scopes: [], tools: [] });
});

test.each([
  ['{ viewer {', undefined],
  ['{ nothing }', undefined],
  ['query ($first: Int) { users(first: $first) { totalCount } }', { first: 'ten' }],
  ['{ auditEvents(from: "yesterday") { totalCount } }', undefined],
  ['query ($id: ID = "wiki") { resourceServer(id: $id) { id } }', { id: null }],
])('the request %s is bad input', async (query, variables) => {
  expect(await refusal(app.gql(query, variables))).toMatchObject({ code: 'BAD_USER_INPUT', field: expect.any(String) });
});
