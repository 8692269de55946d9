import type { FieldNullability, InputFieldMap, SchemaTypes, TypeParam } from '@pothos/core';
import {
  defaultFieldResolver,
  type GraphQLField,
  type GraphQLSchema,
  isIntrospectionType,
  isObjectType,
} from 'graphql';
import type { Context } from '../../platform/context.js';
import { GrantlineError } from '../../platform/errors.js';
import { admit, authorize, INSTALLATION, type Permission } from './permissions.js';

/** `withParent` opens a field to whoever was given its object, as the identity provider is given a login's user. */
type Rule = Permission | 'withParent';
type ServerOf<Parent> = (parent: Parent) => string | null;

/* eslint-disable @typescript-eslint/no-namespace, @typescript-eslint/no-unused-vars -- how Pothos takes new options */
declare global {
  export namespace PothosSchemaTypes {
    export interface FieldOptions<
      Types extends SchemaTypes,
      ParentShape,
      Type extends TypeParam<Types>,
      Nullable extends FieldNullability<Type>,
      Args extends InputFieldMap,
      ResolveShape,
      ResolveReturnShape,
    > {
      /** Who may use the field. Without it, a root field is closed to everyone, and any other has its type's. */
      access?: Rule;
    }

    export interface ObjectTypeOptions<Types extends SchemaTypes, Shape> {
      /** The rule of the fields that have none of their own; `read` by default. */
      access?: Rule;
      /** The server that an object belongs to, on which its fields' rules are checked. */
      serverOf?: ServerOf<Shape>;
    }
  }
}
/* eslint-enable */

interface Declared {
  access?: Rule;
  serverOf?: ServerOf<unknown>;
}

const declaredOn = ({ extensions }: { extensions: Record<string, unknown> }): Declared =>
  extensions.pothosOptions ?? {};

function guard(field: GraphQLField<unknown, Context>, rule?: Permission, serverOf?: ServerOf<unknown>): void {
  const resolve = field.resolve ?? defaultFieldResolver;
  field.resolve = (parent, args, context, info) => {
    if (!rule) throw new GrantlineError('FORBIDDEN', `${field.name} has no access rule, so no one may use it.`);
    if (serverOf) authorize(context.caller, rule, serverOf(parent) ?? INSTALLATION);
    else admit(context.caller, rule);
    return resolve(parent, args, context, info);
  };
}

export function denyByDefault(schema: GraphQLSchema): GraphQLSchema {
  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    const { access: usual = 'read', serverOf } = declaredOn(type);
    for (const field of Object.values(type.getFields()) as GraphQLField<unknown, Context>[]) {
      const { access } = declaredOn(field);
      const rule = access ?? usual;
      if (roots.includes(type)) guard(field, access === 'withParent' ? undefined : access);
      else if (rule !== 'withParent') guard(field, rule, serverOf);
    }
  }
  return schema;
}
