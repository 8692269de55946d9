import {
  defaultFieldResolver,
  type GraphQLField,
  type GraphQLSchema,
  isIntrospectionType,
  isObjectType,
} from 'graphql';
import type { Context } from '../../platform/context.js';
import { GrantlineError } from '../../platform/errors.js';
import { authorize, type Permission } from './permissions.js';

/** A root field that is not listed here cannot be reached by anyone. */
const ROOT_RULES: Record<string, Permission> = {
  'Query.viewer': 'read',
  'Query.resourceServer': 'read',
  'Query.resourceServers': 'read',
  'Query.user': 'read',
  'Query.users': 'read',
  'Query.simulateAccess': 'read',
  'Query.changeImpact': 'read',
  'Query.auditEvents': 'read',
  'Query.tokenScopes': 'tokenScopes',
  'Mutation.recordFirstLogin': 'login',
  'Mutation.registerResourceServer': 'write',
  'Mutation.updateResourceServer': 'write',
  'Mutation.deleteResourceServer': 'write',
  'Mutation.applyCatalog': 'write',
  'Mutation.saveScope': 'write',
  'Mutation.deleteScope': 'write',
  'Mutation.saveTool': 'write',
  'Mutation.deleteTool': 'write',
  'Mutation.saveClient': 'write',
  'Mutation.deleteClient': 'write',
  'Mutation.createRole': 'write',
  'Mutation.updateRole': 'write',
  'Mutation.deleteRole': 'write',
  'Mutation.createRuntimeKey': 'write',
  'Mutation.revokeRuntimeKey': 'write',
  'Mutation.updateAccessPolicy': 'write',
  'Mutation.addException': 'write',
  'Mutation.updateException': 'write',
  'Mutation.removeRoleBinding': 'write',
  'Mutation.importExceptions': 'write',
  'Mutation.dismissDriftEvent': 'write',
  'Mutation.dismissAllDriftEvents': 'write',
};

/** What the identity provider may follow from its own answers. Every other field needs `read`. */
const OPEN_TO_PROVIDER: Record<string, string[]> = {
  TokenScopes: ['granted', 'withheld', 'claim'],
  LoginResult: ['user', 'firstLogin', 'granted'],
  User: ['id', 'subject', 'email', 'emailVerified', 'name', 'firstLoginAt'],
  RoleBinding: [
    'id',
    'user',
    'role',
    'resourceServer',
    'source',
    'createdAt',
    'createdBy',
    'note',
    'metadata',
    'startsAt',
    'expiresAt',
    'version',
    'inForce',
  ],
  Role: ['id', 'name', 'description', 'scopes', 'version'],
  ResourceServer: ['id', 'slug', 'name', 'resourceUri'],
};

function guard(field: GraphQLField<unknown, Context>, permission: Permission | undefined): void {
  const resolve = field.resolve ?? defaultFieldResolver;
  field.resolve = (parent, args, context, info) => {
    if (!permission) throw new GrantlineError('FORBIDDEN', `${field.name} has no access rule, so no one may use it.`);
    authorize(context.caller, permission);
    return resolve(parent, args, context, info);
  };
}

export function denyByDefault(schema: GraphQLSchema): GraphQLSchema {
  const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || isIntrospectionType(type)) continue;
    for (const field of Object.values(type.getFields()) as GraphQLField<unknown, Context>[]) {
      if (roots.includes(type)) guard(field, ROOT_RULES[`${type.name}.${field.name}`]);
      else if (!OPEN_TO_PROVIDER[type.name]?.includes(field.name)) guard(field, 'read');
    }
  }
  return schema;
}
