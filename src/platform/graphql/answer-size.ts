import {
  defaultFieldResolver,
  getNamedType,
  getNullableType,
  type GraphQLSchema,
  isIntrospectionType,
  isListType,
  isObjectType,
} from 'graphql';
import { LIMITS } from '../limits.js';
import { inTurn } from '../pace.js';

// What an item of a list takes beyond its text.
const ITEM_OVERHEAD = 16;
// In an answer that has grown this large, lists take turns with other requests.
const PACED_FROM = 250_000;

const sizes = new WeakMap<object, number>();

export const isAnswerTooLarge = (context: object): boolean => (sizes.get(context) ?? 0) > LIMITS.answerBytes;

function sizeOf(value: unknown): number {
  if (typeof value === 'string') return value.length;
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + sizeOf(item) + ITEM_OVERHEAD, 0);
  return JSON.stringify(value ?? null).length;
}

/**
 * A query's cost cannot know how long names and lists of names are, so they are measured as they are answered.
 * Past the limit they come out empty, which is quicker than an error for each; the whole answer is then refused.
 */
export function measureAnswers(schema: GraphQLSchema): GraphQLSchema {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    for (const field of Object.values(type.getFields())) {
      const { name } = getNamedType(field.type);
      if (name !== 'String' && name !== 'JSONObject') continue;
      const single = name === 'String' ? '' : {};
      const empty = isListType(getNullableType(field.type)) ? [] : single;
      const measure = (value: unknown, context: object): unknown => {
        if (!isAnswerTooLarge(context)) sizes.set(context, (sizes.get(context) ?? 0) + sizeOf(value));
        return isAnswerTooLarge(context) ? empty : value;
      };
      const resolve = field.resolve ?? defaultFieldResolver;
      field.resolve = (parent, args, context: object, info) => {
        if (isAnswerTooLarge(context)) return empty;
        const value: unknown = resolve(parent, args, context, info);
        if (Array.isArray(value) && (sizes.get(context) ?? 0) > PACED_FROM)
          return inTurn(context, () => measure(value, context));
        return value instanceof Promise ? value.then((settled) => measure(settled, context)) : measure(value, context);
      };
    }
  }
  return schema;
}
