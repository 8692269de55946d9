import type { AccessPolicy } from '../../../platform/db/generated/prisma/client.js';
import { builder } from '../../../platform/graphql/builder.js';
import { RoleType } from '../../catalog/graphql/role.js';
import { currentCatalog } from '../../catalog/reads.js';
import { ENABLED } from '../../grants/policy/graphql.js';
import { getPreview } from './preview.js';
import { type PolicyPreview, scopesOf, type ToolCounts, toolsOf } from './rules.js';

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

builder.prismaObjectFields('ResourceServer', (t) => ({
  policyPreview: t.field({
    type: PolicyPreviewType,
    description: 'What a new user would get.',
    args: { roleId: t.arg.id({ description: 'Preview this role instead of the saved default.' }) },
    select: { accessPolicy: true },
    resolve: (server, args, context) => getPreview(context, args, server, server.accessPolicy as AccessPolicy),
  }),
}));

builder.objectFields(RoleType, (t) => ({
  effectiveScopes: t.stringList({
    description: 'Its scopes now, with all that they imply.',
    resolve: async (role, _, context) => scopesOf(await currentCatalog(context, role.resourceServerId), role),
  }),
  tools: t.stringList({
    description: 'The tools that this role alone opens now, public ones included.',
    resolve: async (role, _, context) => toolsOf(await currentCatalog(context, role.resourceServerId), role),
  }),
}));
