import SchemaBuilder from '@pothos/core';
import PrismaPlugin from '@pothos/plugin-prisma';
import { DateTimeResolver, JSONObjectResolver } from 'graphql-scalars';
import type { Context } from '../context.js';
import type PrismaTypes from '../db/generated/pothos.js';
import { getDatamodel } from '../db/generated/pothos.js';

interface Types {
  Context: Context;
  PrismaTypes: PrismaTypes;
  DefaultFieldNullability: false;
  Scalars: {
    ID: { Input: string; Output: string };
    DateTime: { Input: Date; Output: Date | string };
    JSONObject: { Input: object; Output: unknown };
  };
}
export type SchemaTypes = PothosSchemaTypes.ExtendDefaultTypes<Types>;

export const builder = new SchemaBuilder<Types>({
  plugins: [PrismaPlugin],
  defaultFieldNullability: false,
  prisma: {
    client: (context) => context.store.db.prisma,
    dmmf: getDatamodel(),
    onUnusedQuery: process.env.NODE_ENV === 'test' ? 'error' : null,
  },
});

builder.addScalarType('DateTime', DateTimeResolver, {
  description: 'An RFC 3339 time with an offset, such as 2030-01-31T09:00:00Z.',
});
builder.addScalarType('JSONObject', JSONObjectResolver, { description: 'A JSON object.' });
builder.queryType({
  description:
    "Reads. They need an admin's or an auditor's JWT, or for their own servers an owner's, unless they say otherwise.",
});
builder.mutationType({
  description:
    "Changes. Each is one transaction with its audit events, and needs an admin's JWT, or on their own server an owner's, unless it says otherwise.",
});

export const SERVER_ID = "The resource server's ID or slug.";
export const EXPECTED_VERSION = 'The version that was read; CONFLICT if it has changed since.';
export const AT =
  'Answer for this moment, past or future, instead of now. It must not be before `retention.historyFrom`.';
export const KEEPS_OR_CLEARS = 'A field left out keeps its value, and null clears it.';
export const VERSION = 'Rises with each change.';
export const WARNINGS = 'Why this may not have the effect that was meant, as sentences. Show them to the admin.';
