import type { AccessPolicy } from '../../../platform/db/generated/prisma/client.js';
import { builder } from '../../../platform/graphql/builder.js';
import { inTurn, paced } from '../../../platform/pace.js';
import { RoleType } from '../../catalog/graphql/role.js';
import { currentCatalog } from '../../catalog/reads.js';
import { ENABLED } from '../../grants/policy/graphql.js';
import { VIEWER_ROLE } from '../../servers/rules.js';
import { answerWith } from '../long-answers.js';
import { getPreview } from './preview.js';
import { countTools, type PolicyPreview, previewWarnings, scopesOf, type ToolCounts, toolsOf } from './rules.js';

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
    toolCounts: t.field({
      type: ToolCountsType,
      description: "The server's tools, counted.",
      resolve: (preview, _, context) => paced(context, countTools(preview)),
    }),
    scopeCount: t.int({
      description: 'How many scopes the server has.',
      resolve: ({ catalog }) => catalog.entries.scope.size,
    }),
    defaultRoleGrants: t.stringList({
      description: "The previewed role's scopes, with those they imply.",
      resolve: ({ catalog, role }, _, context) => inTurn(context, () => scopesOf(catalog, role)),
    }),
    viewerScopes: t.stringList({
      description: "The `viewer` role's scopes, with those they imply.",
      resolve: ({ catalog }, _, context) =>
        inTurn(context, () => scopesOf(catalog, catalog.entries.role.get(VIEWER_ROLE))),
    }),
    allowedTools: t.stringList({
      description: 'The tools that the previewed role can call.',
      resolve: ({ catalog, role }, _, context) => answerWith(context, toolsOf(catalog, role)),
    }),
    warnings: t.stringList({
      description: 'What an admin may not have intended, as sentences.',
      resolve: (preview, _, context) => paced(context, previewWarnings(preview)),
    }),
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
    async resolve(role, _, context) {
      const catalog = await currentCatalog(context, role.resourceServerId);
      return inTurn(context, () => scopesOf(catalog, role));
    },
  }),
  tools: t.stringList({
    description: 'The tools that this role alone opens now, public ones included.',
    resolve: async (role, _, context) =>
      answerWith(context, toolsOf(await currentCatalog(context, role.resourceServerId), role)),
  }),
}));
