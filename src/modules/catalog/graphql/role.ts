import { builder, EXPECTED_VERSION, KEEPS_OR_CLEARS, SERVER_ID, VERSION } from '../../../platform/graphql/builder.js';
import { connectionOf, pageArguments } from '../../../platform/graphql/connection.js';
import { saveRole, updateRole } from '../edits.js';
import { getEntry, listEntries } from '../reads.js';
import type { Role } from '../rules/entries.js';
import { resolveDescription } from './description.js';
import { expectedVersionOf } from './entry.js';

const NAME = 'The name; case-sensitive, and unique on its server.';
const DESCRIPTION = 'Who the role is for.';
const SCOPES = 'The scopes that it grants, without those they imply.';
export const REQUESTABLE_HOURS = 'The longest that a member may ask for the role, in hours.';
const REQUESTABLE_OR_NOT = `${REQUESTABLE_HOURS} Null: it cannot be asked for.`;

export const RoleType = builder.objectRef<Role>('Role').implement({
  description: 'A named set of scopes on one server.',
  serverOf: (role) => role.resourceServerId,
  fields: (t) => ({
    id: t.exposeID('id', { access: 'withParent', description: 'The ID.' }),
    name: t.exposeString('name', { access: 'withParent', description: NAME }),
    description: t.string({
      access: 'withParent',
      nullable: true,
      description: DESCRIPTION,
      resolve: resolveDescription,
    }),
    scopes: t.exposeStringList('scopes', { access: 'withParent', description: SCOPES }),
    requestableHours: t.exposeInt('requestableHours', { nullable: true, description: REQUESTABLE_OR_NOT }),
    version: t.exposeInt('version', { access: 'withParent', description: VERSION }),
  }),
});
const RoleConnection = connectionOf<Role>('Role', RoleType);

export const RoleInput = builder.inputType('RoleInput', {
  description: `A role of a catalog. ${KEEPS_OR_CLEARS}`,
  fields: (t) => ({
    name: t.string({ required: true, description: NAME }),
    description: t.string({ description: DESCRIPTION }),
    scopes: t.stringList({ required: true, description: SCOPES }),
    expectedVersion: t.int({ description: expectedVersionOf('role') }),
  }),
});

const CreateRoleInput = builder.inputType('CreateRoleInput', {
  description: 'A new role.',
  fields: (t) => ({
    resourceServerId: t.id({ required: true, description: SERVER_ID }),
    name: t.string({ required: true, description: NAME }),
    description: t.string({ description: DESCRIPTION }),
    scopes: t.stringList({ description: SCOPES }),
    requestableHours: t.int({ description: REQUESTABLE_OR_NOT }),
  }),
});

export const UpdateRoleInput = builder.inputType('UpdateRoleInput', {
  description: KEEPS_OR_CLEARS,
  fields: (t) => ({
    id: t.id({ required: true, description: "The role's ID." }),
    name: t.string({ description: NAME }),
    description: t.string({ description: DESCRIPTION }),
    scopes: t.stringList({ description: SCOPES }),
    requestableHours: t.int({ description: REQUESTABLE_OR_NOT }),
    expectedVersion: t.int({ description: EXPECTED_VERSION }),
  }),
});

builder.prismaObjectFields('ResourceServer', (t) => ({
  role: t.field({
    type: RoleType,
    nullable: true,
    description: 'One role, or null.',
    args: { name: t.arg.string({ required: true, description: NAME }) },
    resolve: (server, args, context) => getEntry('role')(context, args, server),
  }),
  roles: t.field({
    type: RoleConnection,
    description: 'The roles, by name.',
    args: { ...pageArguments(t.arg), search: t.arg.string({ description: 'Part of a name.' }) },
    resolve: (server, args, context) => listEntries('role')(context, args, server),
  }),
}));

builder.mutationFields((t) => ({
  createRole: t.field({
    type: RoleType,
    access: 'write',
    description: 'Creates a role. CONFLICT if the name is taken.',
    args: { input: t.arg({ type: CreateRoleInput, required: true }) },
    resolve: (_, { input }, context) => saveRole(context, { ...input, expectedVersion: 0 }),
  }),
  updateRole: t.field({
    type: RoleType,
    access: 'write',
    description: 'Changes a role, for everyone who holds it, at once.',
    args: { input: t.arg({ type: UpdateRoleInput, required: true }) },
    resolve: (_, { input }, context) => updateRole(context, input),
  }),
}));
