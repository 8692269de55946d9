import { getNamedType, type GraphQLField, isLeafType } from 'graphql';
import { schema } from '../../../src/schema.js';

const queries = schema.getQueryType()!.getFields();
export const ROOT_FIELDS = { ...queries, ...schema.getMutationType()!.getFields() };

export const variablesOf = ({ args }: GraphQLField<unknown, unknown>) =>
  args.length === 0 ? '' : `(${args.map(({ name, type }) => `$${name}: ${type}`).join(', ')})`;

/** The field with a variable for each argument, and as little as can be asked of its result. */
export function selectionOf({ name, args, type }: GraphQLField<unknown, unknown>) {
  const given = args.length === 0 ? '' : `(${args.map((arg) => `${arg.name}: $${arg.name}`).join(', ')})`;
  return `${name}${given} ${isLeafType(getNamedType(type)) ? '' : '{ __typename }'}`;
}

export function operationFor(name: string) {
  const field = ROOT_FIELDS[name]!;
  return `${name in queries ? 'query' : 'mutation'} ${variablesOf(field)} { ${selectionOf(field)} }`;
}
