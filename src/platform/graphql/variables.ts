import {
  coerceInputValue,
  type ExecutionArgs,
  getNullableType,
  getVariableValues,
  GraphQLError,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLScalarType,
  type GraphQLSchema,
  isInputObjectType,
  isListType,
  isRequiredInputField,
  Kind,
  type OperationDefinitionNode,
  parseType,
  typeFromAST,
  type VariableDefinitionNode,
} from 'graphql';
import { inspect } from 'graphql/jsutils/inspect.js';
import { printPathArray } from 'graphql/jsutils/printPathArray.js';
import { onePer } from '../context.js';
import { isObject } from '../lists.js';
import type { Steps } from '../pace.js';

type Values = Record<string, unknown>;
type Path = readonly (string | number)[];

const ITEMS_IN_A_STEP = 50;
const ITEMS_QUOTED = 10;
// More than a shortened message shows.
const KEYS_AT_EACH_END = 55;

const mapValues = (values: Values, keys: string[], change: (value: unknown) => unknown): Values =>
  Object.fromEntries(keys.map((key) => [key, change(values[key])]));

/** A valid value stays valid without the items of its lists. */
function hollow(value: unknown): unknown {
  if (Array.isArray(value)) return [];
  return isObject(value) ? mapValues(value, Object.keys(value), hollow) : value;
}

/** A message quotes every key of an invalid object and of the objects in it, and is shortened only afterwards. */
function quotable(value: unknown, levels = 2): unknown {
  if (levels === 0) return value;
  const inner = (member: unknown): unknown => quotable(member, levels - 1);
  if (Array.isArray(value)) return value.slice(0, ITEMS_QUOTED).map(inner).concat(value.slice(ITEMS_QUOTED));
  if (!isObject(value)) return value;
  const keys = Object.keys(value);
  keys.splice(KEYS_AT_EACH_END, keys.length - 2 * KEYS_AT_EACH_END);
  return mapValues(value, keys, inner);
}

/** Walks down through lists and objects, and leaves every judgement to GraphQL. */
function* coerceVariable(
  definition: VariableDefinitionNode,
  whole: object,
  wholeType: GraphQLInputType,
): Steps<unknown> {
  const name = definition.variable.name.value;

  const atOnce = (value: unknown, type: GraphQLInputType, path: Path, standsFor?: Values): unknown =>
    coerceInputValue(quotable(value), type, (below, invalid, originalError) => {
      const steps = [...path, ...below];
      const place = steps.length > 0 ? ` at "${name}${printPathArray(steps)}"` : '';
      const quoted = inspect(standsFor && below.length === 0 ? quotable(standsFor) : invalid);
      const message = `Variable "$${name}" got invalid value ${quoted}${place}; ${originalError.message}`;
      throw new GraphQLError(message, { nodes: definition, originalError });
    });

  function* coerceItems(items: unknown[], type: GraphQLInputType, path: Path): Steps<unknown[]> {
    const coerced: unknown[] = [];
    for (const item of items) {
      const place = [...path, coerced.length];
      const count = coerced.push(
        typeof item === 'object' ? yield* coerce(item, type, place) : atOnce(item, type, place),
      );
      if (typeof item === 'object' || count % ITEMS_IN_A_STEP === 0) yield;
    }
    return coerced;
  }

  function* coerceFields(given: Values, type: GraphQLInputObjectType, path: Path): Steps<Values> {
    const [coerced, rest]: [Values, Values] = [{}, { ...given }];
    for (const field of Object.values(type.getFields())) {
      const value = given[field.name];
      if (value === undefined && isRequiredInputField(field)) break;
      if (value === undefined) continue;
      coerced[field.name] = yield* coerce(value, field.type, [...path, field.name]);
      rest[field.name] = hollow(value);
    }
    // What remains is missing fields, unknown ones and defaults.
    return Object.assign(atOnce(rest, type, path, given) as Values, coerced);
  }

  function* coerce(value: unknown, type: GraphQLInputType, path: Path): Steps<unknown> {
    const bare = getNullableType(type);
    if (isListType(bare) && Array.isArray(value)) return yield* coerceItems(value, bare.ofType, path);
    // A lone value is a list of one.
    if (isListType(bare) && value !== null) return [yield* coerce(value, bare.ofType, path)];
    if (isInputObjectType(bare) && isObject(value)) return yield* coerceFields(value, bare, path);
    return atOnce(value, type, path);
  }

  return yield* coerce(whole, wholeType, []);
}

/** Stops at the first error. The executor would go on to fifty, each quoting the whole value. */
export function coerceVariables(
  schema: GraphQLSchema,
  definitions: readonly VariableDefinitionNode[],
  given: Values,
): Values {
  const { coerced, errors } = getVariableValues(schema, definitions, given, { maxErrors: 1 });
  if (errors) throw errors[0] as GraphQLError;
  return coerced;
}

/** `coerceVariables` for large values. The document has been validated. */
export function* coerceInSteps(
  schema: GraphQLSchema,
  definitions: readonly VariableDefinitionNode[],
  given: Values,
): Steps<Values> {
  const coerced: [string, unknown][] = [];
  for (const definition of definitions) {
    const name = definition.variable.name.value;
    const value = Object.hasOwn(given, name) ? given[name] : undefined;
    if (typeof value === 'object' && value !== null) {
      const type = typeFromAST(schema, definition.type) as GraphQLInputType;
      coerced.push([name, yield* coerceVariable(definition, value, type)]);
    } else coerced.push(...Object.entries(coerceVariables(schema, [definition], given)));
  }
  return Object.fromEntries(coerced);
}

const AS_IT_IS = new GraphQLScalarType({ name: 'Coerced' });
const withAsItIs = onePer((schema: GraphQLSchema) =>
  Object.assign(Object.create(schema) as GraphQLSchema, {
    getType: (name: string) => (name === AS_IT_IS.name ? AS_IT_IS : schema.getType(name)),
  }),
);

/** The executor coerces whatever it is given. So it is told that the variables are of a type that takes anything. */
export function withCoerced(args: ExecutionArgs, operation: OperationDefinitionNode, coerced: Values): ExecutionArgs {
  const type = parseType(AS_IT_IS.name);
  const variableDefinitions = operation.variableDefinitions?.map((definition) => ({ ...definition, type }));
  const fragments = args.document.definitions.filter(({ kind }) => kind === Kind.FRAGMENT_DEFINITION);
  return {
    ...args,
    schema: withAsItIs(args.schema),
    document: { ...args.document, definitions: [{ ...operation, variableDefinitions }, ...fragments] },
    variableValues: coerced,
  };
}
