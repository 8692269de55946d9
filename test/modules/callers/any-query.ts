import fc from 'fast-check';
import {
  getNamedType,
  getNullableType,
  type GraphQLField,
  type GraphQLInputType,
  type GraphQLObjectType,
  isEnumType,
  isInputObjectType,
  isListType,
  isNonNullType,
  isObjectType,
  isRequiredArgument,
} from 'graphql';
import { schema } from '../../../src/schema.js';

type Field = GraphQLField<unknown, unknown>;
type Input = { name: string; type: GraphQLInputType };

/** Values for the inputs whose path matches. The first value is one that works. */
export type Pools = [path: RegExp, values: unknown[]][];

const resultOf = (field: Field) => getNamedType(field.type) as GraphQLObjectType;
const fieldsOf = (type: GraphQLObjectType) => Object.values(type.getFields());
const isLeaf = (field: Field) => !isObjectType(resultOf(field)) && !field.args.some(isRequiredArgument);
const stepsFrom = (type: GraphQLObjectType) =>
  isObjectType(type)
    ? fieldsOf(type).filter((field) => !isLeaf(field) && !['edges', 'pageInfo'].includes(field.name))
    : [];

const isClosed = ({ extensions }: Field) => (extensions.pothosOptions as any)?.access === 'oversee';

/** For each field that takes arguments or leads to an object, a shortest way to it from the root. */
function everyWay() {
  const ways = stepsFrom(schema.getQueryType()!).map((field) => [field]);
  const seen = new Set<GraphQLObjectType>();
  for (const way of ways) {
    // It is asked for, but an owner needs another way to its type.
    if (way.some(isClosed)) continue;
    const type = resultOf(way.at(-1)!);
    if (!seen.has(type)) ways.push(...stepsFrom(type).map((field) => [...way, field]));
    seen.add(type);
  }
  return ways;
}

const WAYS = everyWay();
export const QUERIED_TYPES = [
  ...new Set(
    WAYS.flat()
      .filter((field) => !isClosed(field))
      .map(resultOf),
  ),
]
  .filter(isObjectType)
  .map(({ name }) => name);

/** A plain value has only what is required, and the first of each pool. */
function valueOf(type: GraphQLInputType, path: string, pools: Pools, plain: boolean): fc.Arbitrary<unknown> {
  const inner = getNullableType(type);
  const oneOf = (values: unknown[]) => fc.constantFrom(...(plain ? values.slice(0, 1) : values));
  const pool = pools.find(([pattern]) => pattern.test(path))?.[1];
  let value: fc.Arbitrary<unknown>;
  if (pool) value = oneOf(pool);
  else if (isListType(inner)) value = valueOf(inner.ofType, path, pools, plain).map((item) => [item]);
  else if (isInputObjectType(inner)) value = valuesOf(Object.values(inner.getFields()), path, pools, plain);
  else if (isEnumType(inner)) value = oneOf(inner.getValues().map(({ name }) => name));
  else value = oneOf({ Boolean: [true, false], Int: [1, 3] }[String(inner)] ?? valuesFor(String(inner), pools));
  if (isNonNullType(type)) return value;
  return plain ? fc.constant(undefined) : fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, value);
}

const valuesFor = (scalar: string, pools: Pools) => pools.find(([pattern]) => pattern.test(scalar))![1];

const valuesOf = (inputs: readonly Input[], path: string, pools: Pools, plain: boolean) =>
  fc.record(Object.fromEntries(inputs.map(({ name, type }) => [name, valueOf(type, `${path}.${name}`, pools, plain)])));

/** The way, with every plain field of each object on it. */
function selectionOf([field, ...rest]: Field[], depth = 0): string {
  if (!field) return '';
  const [type, args] = [resultOf(field), field.args.map(({ name }) => `${name}: $${name}${depth}`)];
  const call = field.name + (args.length > 0 ? `(${args.join(', ')})` : '');
  if (!isObjectType(type)) return call;
  const leaves = fieldsOf(type).flatMap((inner) => (isLeaf(inner) ? inner.name : []));
  if ('pageInfo' in type.getFields()) leaves.push('pageInfo { hasNextPage endCursor } edges { cursor }');
  return `${call} { __typename ${leaves.join(' ')} ${selectionOf(rest, depth + 1)} }`;
}

function requestFor(way: Field[], pools: Pools, plain: boolean) {
  const declared = way.flatMap(({ args }, depth) => args.map(({ name, type }) => `$${name}${depth}: ${type}`));
  const query = `query ${declared.length > 0 ? `(${declared.join(', ')})` : ''} { ${selectionOf(way)} }`;
  // Only the last page is a full one, which keeps the query within its limit of cost.
  const lastPage = way.findLastIndex(({ args }) => args.some(({ name }) => name === 'first'));
  return fc.tuple(...way.map(({ name, args }) => valuesOf(args, name, pools, plain))).map((values) => {
    const sized = values.map((given, depth) => ({ ...given, first: depth < lastPage ? 3 : (given.first ?? 50) }));
    const named = sized.flatMap((given, depth) => Object.entries(given).map(([name, value]) => [name + depth, value]));
    return { query, variables: Object.fromEntries(named) as Record<string, unknown> };
  });
}

function wanderFrom(way: Field[], steps: number): fc.Arbitrary<Field[]> {
  const next = stepsFrom(resultOf(way.at(-1)!));
  if (steps === 0 || next.length === 0) return fc.constant(way);
  return fc.constantFrom(...next).chain((field) => wanderFrom([...way, field], steps - 1));
}

/** For every field of the schema's queries: one plain request, and some that go further with other arguments. */
export function requestsFromSchema(pools: Pools, { seed, numRuns }: { seed: number; numRuns: number }) {
  return WAYS.flatMap((way, index) => [
    ...fc.sample(requestFor(way, pools, true), 1),
    ...fc.sample(
      fc.tuple(wanderFrom(way, 4), fc.boolean()).chain(([longer, plain]) => requestFor(longer, pools, plain)),
      { seed: seed + index, numRuns },
    ),
  ]);
}
