import { readFileSync } from 'node:fs';
import { isInputObjectType, isIntrospectionType, isObjectType, printSchema } from 'graphql';
import { expect, test } from 'vitest';
import { schema } from '../src/schema.js';

test('schema.graphql is what the code builds; `npm run schema` rewrites it', () => {
  expect(readFileSync('schema.graphql', 'utf8')).toBe(`${printSchema(schema)}\n`);
});

test('every type and field has a description', () => {
  const types = Object.values(schema.getTypeMap()).filter((type) => !isIntrospectionType(type));
  const described = types.flatMap((type) => [
    { name: type.name, description: type.description },
    ...(isObjectType(type) || isInputObjectType(type) ? Object.values(type.getFields()) : []).map((field) => ({
      name: `${type.name}.${field.name}`,
      description: field.description,
    })),
  ]);
  expect(described.filter((item) => !item.description).map((item) => item.name)).toEqual([]);
});
