import type { AccessPolicy } from '../../../platform/db/generated/prisma/client.js';
import { builder, EXPECTED_VERSION, SERVER_ID } from '../../../platform/graphql/builder.js';
import { KEEPS_OR_CLEARS, VERSION } from '../../catalog/graphql/entry.js';
import { RoleType } from '../../catalog/graphql/role.js';
import type { PolicyPreview, ToolCounts } from '../../review/preview/rules.js';
import { getPreview, updatePolicy } from './policy.js';

const ENABLED = 'Whether a login grants the default role.';

export const AssignmentSource = builder.enumType('AssignmentSource', {
  description: 'How a binding came to be.',
  values: {
    DEFAULT_POLICY: { value: 'default_policy', description: 'Granted at a login by the access policy.' },
    MANUAL_ADMIN: { value: 'manual', description: 'An exception that an admin added.' },
  } as const,
});

const AssignmentTrigger = builder.enumType('AssignmentTrigger', {
  description: 'When the policy grants its role.',
  values: {
    FIRST_SUCCESSFUL_LOGIN: {
      value: 'first_successful_login',
      description: 'At a login that finds no binding in force on the server.',
    },
  } as const,
});

const AccessPolicyType = builder.prismaObject('AccessPolicy', {
  description: 'The role that a new user gets at login. Changing it leaves every binding as it is.',
  fields: (t) => ({
    enabled: t.exposeBoolean('enabled', { description: ENABLED }),
    defaultRole: t.field({
      type: RoleType,
      nullable: true,
      description: 'The role to grant; kept while the policy is disabled.',
      select: { defaultRole: true },
      resolve: (policy) => policy.defaultRole,
    }),
    assignmentTrigger: t.expose('assignmentTrigger', {
      type: AssignmentTrigger,
      description: 'When the role is granted.',
    }),
    assignmentSource: t.expose('assignmentSource', {
      type: AssignmentSource,
      description: 'The source of the bindings that it creates.',
    }),
    version: t.exposeInt('version', { description: VERSION }),
    updatedAt: t.expose('updatedAt', { type: 'DateTime', description: 'When it last changed.' }),
  }),
});

const ToolCountsType = builder.objectRef<ToolCounts>('ToolCounts').implement({
  description: "A server's tools, counted.",
  fields: (t) => ({
    total: t.exposeInt('total', { description: 'public + mapped + unmapped.' }),
    public: t.exposeInt('public', { description: 'Open to anyone.' }),
    mapped: t.exposeInt('mapped', { description: 'Guarded by scopes.' }),
    unmapped: t.exposeInt('unmapped', { description: 'Denied to everyone.' }),
    allowed: t.exposeInt('allowed', { description: 'What the previewed role can call, public tools included.' }),
  }),
});

const PolicyPreviewType = builder.objectRef<PolicyPreview>('PolicyPreview').implement({
  description: 'What a new user would get with a role as the default.',
  fields: (t) => ({
    enabled: t.exposeBoolean('enabled', { description: ENABLED }),
    role: t.expose('role', { type: RoleType, nullable: true, description: 'The previewed role.' }),
    toolCounts: t.expose('toolCounts', { type: ToolCountsType, description: "The server's tools, counted." }),
    scopeCount: t.exposeInt('scopeCount', { description: 'How many scopes the server has.' }),
    defaultRoleGrants: t.exposeStringList('defaultRoleGrants', {
      description: "The previewed role's scopes, with those they imply.",
    }),
    viewerScopes: t.exposeStringList('viewerScopes', {
      description: "The `viewer` role's scopes, with those they imply.",
    }),
    allowedTools: t.exposeStringList('allowedTools', { description: 'The tools that the previewed role can call.' }),
    warnings: t.exposeStringList('warnings', { description: 'What an admin may not have intended, as sentences.' }),
  }),
});

export const UpdateAccessPolicyInput = builder.inputType('UpdateAccessPolicyInput', {
  description: KEEPS_OR_CLEARS,
  fields: (t) => ({
    resourceServerId: t.id({ required: true, description: SERVER_ID }),
    enabled: t.boolean({ description: `${ENABLED} Enabling needs a default role.` }),
    defaultRoleId: t.id({ description: 'A role of the same server.' }),
    expectedVersion: t.int({ description: EXPECTED_VERSION }),
  }),
});

builder.prismaObjectFields('ResourceServer', (t) => ({
  accessPolicy: t.relation('accessPolicy', {
    nullable: false,
    onNull: 'error',
    description: 'What a new user gets at login.',
  }),
  policyPreview: t.field({
    type: PolicyPreviewType,
    description: 'What a new user would get.',
    args: { roleId: t.arg.id({ description: 'Preview this role instead of the saved default.' }) },
    select: { accessPolicy: true },
    resolve: (server, args, context) => getPreview(context, server, server.accessPolicy as AccessPolicy, args),
  }),
}));

builder.mutationField('updateAccessPolicy', (t) =>
  t.prismaField({
    type: AccessPolicyType,
    description: 'Enables or disables the policy, or changes its role. Existing users keep their bindings.',
    args: { input: t.arg({ type: UpdateAccessPolicyInput, required: true }) },
    resolve: async (query, _, { input }, context) => (await updatePolicy(context, input, query)).policy,
  }),
);
