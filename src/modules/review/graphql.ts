import type { Context } from '../../platform/context.js';
import { AT, builder, SERVER_ID } from '../../platform/graphql/builder.js';
import { pageArguments } from '../../platform/graphql/connection.js';
import { inTurn, paced, startInTurn } from '../../platform/pace.js';
import { RoleType } from '../catalog/graphql/role.js';
import { DecisionReasonEnum } from '../decisions/graphql.js';
import { allowedTools } from '../decisions/rules/allowed-tools.js';
import { type Narrowing, type ScopeTrace, stepUpScopes, traceScopes } from '../decisions/rules/decide.js';
import { explain } from '../decisions/rules/explain.js';
import { AssignmentSourceEnum, EXPIRES_AT, NOTE, STARTS_AT } from '../grants/graphql.js';
import { UserConnection, UserRefInput } from '../users/graphql.js';
import { GroupType } from '../users/groups/graphql.js';
import { getGroup } from '../users/groups/groups.js';
import {
  getUserAccess,
  type Grant,
  listToolCallers,
  simulateAccess,
  type Simulation,
  type UserAccess,
} from './access.js';
import { answerWith } from './long-answers.js';
import { smallestRoleOpening } from './rules.js';

const IN_FORCE = "The user's bindings in force, and the roles that their groups give.";
const TOOL = "The tool's name.";

const scopesAfter =
  (gate: keyof ScopeTrace) =>
  (
    { catalog, principal, token }: UserAccess & { token?: Narrowing },
    _: unknown,
    context: Context,
  ): Promise<string[]> =>
    inTurn(context, () => traceScopes(catalog, principal, token)[gate]);

const GrantType = builder.objectRef<Grant>('Grant').implement({
  description: 'A binding, or a role by a group rule, as it was at the moment asked about.',
  fields: (t) => ({
    bindingId: t.exposeID('id', {
      description: "The binding's ID, or the group rule's. It may since have been removed.",
    }),
    role: t.expose('role', { type: RoleType, description: 'The role, with the name and scopes it had then.' }),
    source: t.expose('source', { type: AssignmentSourceEnum, description: 'How the user came to hold it.' }),
    group: t.field({
      type: GroupType,
      nullable: true,
      description: 'The group that gives it; null for a binding.',
      resolve: ({ metadata }, _, context) => (metadata.group_id ? getGroup(context, metadata.group_id) : null),
    }),
    createdBy: t.string({ description: 'Who granted it.', resolve: (grant) => grant.metadata.assigned_by }),
    note: t.string({ nullable: true, description: NOTE, resolve: (grant) => grant.metadata.note }),
    startsAt: t.expose('startsAt', { type: 'DateTime', nullable: true, description: STARTS_AT }),
    expiresAt: t.expose('expiresAt', { type: 'DateTime', nullable: true, description: EXPIRES_AT }),
  }),
});

const UserAccessType = builder.objectRef<UserAccess>('UserAccess').implement({
  description: 'What a user can do on a server, before any client or consent narrows it.',
  fields: (t) => ({
    scopes: t.stringList({
      description: "Their roles' scopes, with those they imply.",
      resolve: scopesAfter('afterRole'),
    }),
    suspended: t.boolean({
      description: 'Whether a suspension closes all of it, whatever their bindings.',
      resolve: ({ principal }) => principal.suspended,
    }),
    tools: t.stringList({
      description: 'The tools they can call, public ones included.',
      resolve: ({ catalog, principal }, _, context) => answerWith(context, allowedTools(catalog, principal)),
    }),
    bindings: t.expose('grants', { type: [GrantType], description: IN_FORCE }),
  }),
});

const DecisionTrace = builder.objectRef<Simulation>('DecisionTrace').implement({
  description: 'The scopes that are left after each gate.',
  fields: (t) => ({
    bindings: t.expose('grants', { type: [GrantType], description: IN_FORCE }),
    afterRole: t.stringList({
      description: 'What those roles grant.',
      resolve: scopesAfter('afterRole'),
    }),
    afterClient: t.stringList({
      description: 'Of those, what the client is allowed.',
      resolve: scopesAfter('afterClient'),
    }),
    afterConsent: t.stringList({
      description: 'Of those, what was consented to.',
      resolve: scopesAfter('afterConsent'),
    }),
    requires: t.field({
      type: t.listRef(t.listRef('String')),
      description: "The tool's alternatives; empty unless it is mapped.",
      resolve: ({ catalog, tool }) => catalog.entries.tool.get(tool)?.requires ?? [],
    }),
    missingScopes: t.stringList({
      description: 'What the refusing gate held back from the closest alternative.',
      resolve: ({ decision }) => decision.missing,
    }),
  }),
});

const AccessDecision = builder.objectRef<Simulation>('AccessDecision').implement({
  description: 'The verdict on one tool call.',
  fields: (t) => ({
    allowed: t.boolean({ description: 'Whether the call may go ahead.', resolve: ({ decision }) => decision.allowed }),
    reason: t.field({
      type: DecisionReasonEnum,
      description: 'The gate that decided.',
      resolve: ({ decision }) => decision.reason,
    }),
    explanation: t.string({
      description: 'Why, and what would change it.',
      resolve: ({ decision, tool }) => explain(decision, tool),
    }),
    stepUpScopes: t.stringList({
      description: 'A whole alternative that new consent would satisfy; empty when consent cannot help.',
      resolve: ({ decision }) => stepUpScopes(decision),
    }),
    warnings: t.stringList({
      description: 'Why the answer may not be the one that was meant, as sentences.',
      resolve: (simulation) => simulation.warnings(),
    }),
    suggestedRole: t.field({
      type: RoleType,
      nullable: true,
      description:
        'For a call that lacks a role: the one with the fewest scopes that would open the tool, if any would.',
      resolve: (simulation, _, context) => paced(context, smallestRoleOpening(simulation)),
    }),
    trace: t.field({
      type: DecisionTrace,
      description: 'How the verdict was reached.',
      resolve: (simulation) => simulation,
    }),
  }),
});

const SimulateAccessInput = builder.inputType('SimulateAccessInput', {
  description: 'A tool call to try. A client or a consent that is left out does not narrow the answer.',
  fields: (t) => ({
    resourceServerId: t.id({ required: true, description: SERVER_ID }),
    user: t.field({ type: UserRefInput, required: true, description: 'Who calls. An unknown user has no scopes.' }),
    tool: t.string({ required: true, description: TOOL }),
    clientId: t.string({ description: 'The OAuth client that makes the call.' }),
    consentedScopes: t.stringList({ description: "The token's scopes." }),
    at: t.field({ type: 'DateTime', description: AT }),
  }),
});

builder.queryField('simulateAccess', (t) =>
  t.field({
    type: AccessDecision,
    access: 'read',
    description: 'What happens if this user calls this tool through this client.',
    args: { input: t.arg({ type: SimulateAccessInput, required: true }) },
    resolve: (_, { input }, context) => startInTurn(context, () => simulateAccess(context, input)),
  }),
);

builder.prismaObjectFields('ResourceServer', (t) => ({
  userAccess: t.field({
    type: UserAccessType,
    description: 'What one user can do here.',
    args: {
      user: t.arg({ type: UserRefInput, required: true, description: 'Which user.' }),
      at: t.arg({ type: 'DateTime', description: AT }),
    },
    resolve: (server, args, context) => getUserAccess(context, args, server.id),
  }),
  toolCallers: t.field({
    type: UserConnection,
    description:
      'Who can call a tool, oldest user first. For a public tool that is every known user; or, to an owner, those who hold a role here.',
    args: {
      tool: t.arg.string({ required: true, description: TOOL }),
      at: t.arg({ type: 'DateTime', description: AT }),
      ...pageArguments(t.arg),
    },
    resolve: (server, args, context) => listToolCallers(context, args, server.id),
  }),
}));
