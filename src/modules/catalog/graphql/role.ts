import { builder, EXPECTED_VERSION, SERVER_ID } from '../../../platform/graphql/builder.js';
import { connectionOf, pageArguments } from '../../../platform/graphql/connection.js';
import { countBindings } from '../../grants/bindings.js';
import { scopesOf, toolsOf } from '../../review/preview/rules.js';
import { deleteRole, saveEntry, updateRole } from '../edits.js';
import { currentCatalog, getEntry, listEntries } from '../reads.js';
import type { Role } from '../rules/catalog.js';
import { KEEPS_OR_CLEARS, VERSION } from './entry.js';

const NAME = 'The name; case-sensitive, and unique on its server.';
const DESCRIPTION = 'Who the role is for.';
const SCOPES = 'The scopes that it grants, without those they imply.';

export const RoleType = builder.objectRef<Role>('Role').implement({
  description: 'A named set of scopes on one server.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The ID.' }),
    name: t.exposeString('name', { description: NAME }),
    description: t.exposeString('description', { nullable: true, description: DESCRIPTION }),
    scopes: t.exposeStringList('scopes', { description: SCOPES }),
    version: t.exposeInt('version', { description: VERSION }),
    effectiveScopes: t.stringList({
      description: 'Its scopes now, with all that they imply.',
      resolve: async (role, _, context) => scopesOf(await currentCatalog(context, role.resourceServerId), role),
    }),
    tools: t.stringList({
      description: 'The tools that this role alone opens now, public ones included.',
      resolve: async (role, _, context) => toolsOf(await currentCatalog(context, role.resourceServerId), role),
    }),
    bindingCount: t.int({
      description: 'Its bindings, in force or not.',
      resolve: (role, _, context) => countBindings(context, { by: 'role', ownerId: role.id }),
    }),
  }),
});
const RoleConnection = connectionOf<Role>('Role', RoleType);

export const RoleInput = builder.inputType('RoleInput', {
  description: `A role of a catalog. ${KEEPS_OR_CLEARS}`,
  fields: (t) => ({
    name: t.string({ required: true, description: NAME }),
    description: t.string({ description: DESCRIPTION }),
    scopes: t.stringList({ required: true, description: SCOPES }),
  }),
});

const CreateRoleInput = builder.inputType('CreateRoleInput', {
  description: 'A new role.',
  fields: (t) => ({
    resourceServerId: t.id({ required: true, description: SERVER_ID }),
    name: t.string({ required: true, description: NAME }),
    description: t.string({ description: DESCRIPTION }),
    scopes: t.stringList({ description: SCOPES }),
  }),
});

export const UpdateRoleInput = builder.inputType('UpdateRoleInput', {
  description: KEEPS_OR_CLEARS,
  fields: (t) => ({
    id: t.id({ required: true, description: "The role's ID." }),
    name: t.string({ description: NAME }),
    description: t.string({ description: DESCRIPTION }),
    scopes: t.stringList({ description: SCOPES }),
    expectedVersion: t.int({ description: EXPECTED_VERSION }),
  }),
});

builder.prismaObjectFields('ResourceServer', (t) => ({
  role: t.field({
    type: RoleType,
    nullable: true,
    description: 'One role, or null.',
    args: { name: t.arg.string({ required: true, description: NAME }) },
    resolve: (server, args, context) => getEntry(context, server, 'role', args),
  }),
  roles: t.field({
    type: RoleConnection,
    description: 'The roles, by name.',
    args: { ...pageArguments(t.arg), search: t.arg.string({ description: 'Part of a name.' }) },
    resolve: (server, args, context) => listEntries(context, server, 'role', args),
  }),
}));

builder.mutationFields((t) => ({
  createRole: t.field({
    type: RoleType,
    description: 'Creates a role. CONFLICT if the name is taken.',
    args: { input: t.arg({ type: CreateRoleInput, required: true }) },
    resolve: (_, { input }, context) => saveEntry(context, 'role', { ...input, expectedVersion: 0 }),
  }),
  updateRole: t.field({
    type: RoleType,
    description: 'Changes a role, for everyone who holds it, at once.',
    args: { input: t.arg({ type: UpdateRoleInput, required: true }) },
    resolve: (_, { input }, context) => updateRole(context, input),
  }),
  deleteRole: t.id({
    description: "Deletes a role and returns its ID. CONFLICT for the policy's default role.",
    args: {
      id: t.arg.id({ required: true, description: "The role's ID." }),
      removeBindings: t.arg.boolean({
        description: 'Remove its bindings too; without this, having any is a CONFLICT.',
      }),
    },
    resolve: (_, args, context) => deleteRole(context, args),
  }),
}));
