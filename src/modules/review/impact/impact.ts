import { z } from 'zod';
import { clientOf, type Context } from '../../../platform/context.js';
import type { User } from '../../../platform/db/generated/prisma/client.js';
import { badInput } from '../../../platform/errors.js';
import { isId } from '../../../platform/identifiers.js';
import { id, parse } from '../../../platform/input.js';
import { paced, type Steps } from '../../../platform/pace.js';
import { keyAfter, type Page, type PageArgs, pageArgs, rowsToRead, toPage } from '../../../platform/paging.js';
import { authorize } from '../../callers/permissions.js';
import { useCase } from '../../callers/use-case.js';
import {
  dryRunProposal,
  type Proposal,
  proposeCatalog,
  proposeRoleDeletion,
  proposeRoleUpdate,
} from '../../catalog/edits.js';
import { catalogInput, roleUpdate } from '../../catalog/input.js';
import { readServerState, type ServerState } from '../../catalog/reads.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import type { CatalogPlan } from '../../catalog/rules/plan.js';
import { allowedTools } from '../../decisions/rules/allowed-tools.js';
import { bindingIds } from '../../grants/exceptions/exceptions.js';
import { checkGroupRule, findGroupRule, groupRuleAddition } from '../../grants/group-rules/group-rules.js';
import { ruleWarnings } from '../../grants/group-rules/rules.js';
import { policyUpdate } from '../../grants/policy/policy.js';
import { grantedRoleOf, planPolicy, type Policy } from '../../grants/policy/rules.js';
import { usersOf } from '../../grants/population.js';
import { findBindings } from '../../grants/rows.js';
import { holderOf, type Principal } from '../../grants/rules/principal.js';
import { findServer } from '../../servers/lookup.js';
import { OBSERVING_WARNING } from '../../servers/rules.js';
import { findGroups } from '../../users/groups/groups.js';
import { countMembers } from '../../users/groups/memberships.js';
import { type CallImpact, replayCalls } from '../usage/replay.js';
import { type Affected, affectedByPlan, affectedByRemovals, affectedByRule, NOBODY, type Totals } from './affected.js';
import { compareAccess, impactWarnings, type ToolDifference, unchanged } from './rules.js';

export interface UserImpact extends ToolDifference {
  user: User;
}

export interface NewUserImpact extends ToolDifference {
  tools: string[];
}

/** Each part is worked out when it is asked for. */
export interface ChangeImpact {
  totals: () => Promise<Totals>;
  defaultReturns: () => Promise<boolean>;
  warnings: () => Promise<string[]>;
  calls: (args: { since?: Date | null }) => Promise<CallImpact>;
  newUsers: () => Promise<NewUserImpact>;
  people: (args: PageArgs) => Promise<Page<UserImpact>>;
}

/** Checked apart from the rest, so that an error names the same field as the mutation's would. */
const asInputOf = <Schema extends z.ZodType>(schema: Schema): z.ZodType<() => z.output<Schema>, z.input<Schema>> =>
  z.custom<z.input<Schema>>().transform((input) => () => parse(schema, input));

const impactArgs = z.object({
  resourceServerId: id,
  change: z
    .object({
      updateRole: asInputOf(roleUpdate).nullish(),
      applyCatalog: asInputOf(catalogInput).nullish(),
      updateAccessPolicy: asInputOf(policyUpdate).nullish(),
      removeRoleBinding: id.nullish(),
      removeRoleBindings: bindingIds.nullish(),
      deleteRole: id.nullish(),
      addGroupRule: asInputOf(groupRuleAddition).nullish(),
      removeGroupRule: id.nullish(),
    })
    .refine(
      (change) => Object.values(change).filter((part) => part != null).length === 1,
      'must have exactly one field',
    ),
});

function refuseOtherServer({ caller }: Context, catalog: Catalog, serverId: string): void {
  authorize(caller, 'read', serverId);
  if (serverId !== catalog.resourceServerId)
    throw badInput('change', 'The change is to another resource server than the one asked about.');
}

function newUserUnder(policy: Policy): Principal {
  const roleId = grantedRoleOf(policy);
  return roleId ? holderOf(roleId) : holderOf();
}

function* newUserImpact(plan: CatalogPlan, before: Policy, after: Policy): Steps<NewUserImpact> {
  const { between } = yield* compareAccess(plan);
  return {
    tools: yield* allowedTools(plan.after, newUserUnder(after)),
    ...(yield* between(newUserUnder(before), newUserUnder(after))),
  };
}

function summarize(
  context: Context,
  { server, catalog, policy }: ServerState,
  { totals, page, mayReturn, grantChange }: Affected,
  plan = unchanged(catalog),
  nextPolicy: Policy = policy,
): ChangeImpact {
  const returning = async (): Promise<number> => (mayReturn ? (await totals()).returning : 0);
  return {
    totals,
    defaultReturns: async () => (await returning()) > 0,
    warnings: async () => [
      ...impactWarnings(plan, policy.defaultRoleId, await returning()),
      ...(server.enforcement === 'observe' ? [OBSERVING_WARNING] : []),
    ],
    calls: (args) => replayCalls(context, args, plan, grantChange),
    newUsers: () => paced(context, newUserImpact(plan, policy, nextPolicy)),
    async people(input) {
      const args = parse(pageArgs, input);
      const members = await page(keyAfter(args, isId), rowsToRead(args));
      const people = (await usersOf(clientOf(context), members)).map((user, index) => ({
        ...(members[index]?.finding as ToolDifference),
        user,
      }));
      return toPage(
        people,
        args,
        ({ user }) => user.id,
        async () => (await totals()).users,
      );
    },
  };
}

async function impactOfNewRule(
  context: Context,
  state: ServerState,
  { resourceServerId, group: key, roleId }: z.output<typeof groupRuleAddition>,
): Promise<ChangeImpact> {
  const prisma = clientOf(context);
  const { catalog, policy } = state;
  const { server } = await findServer(context, resourceServerId, 'read');
  refuseOtherServer(context, catalog, server.id);
  const [group] = await findGroups(prisma, [key]);
  await checkGroupRule(prisma, catalog, group, roleId);
  const affected = group ? await affectedByRule(context, catalog, { groupId: group.id, roleId }) : NOBODY;
  const impact = summarize(context, state, affected);
  async function warnings(): Promise<string[]> {
    const members = group ? await countMembers(context, group.id, server.id) : 0;
    const own = ruleWarnings(catalog, grantedRoleOf(policy), { group: group?.name ?? key, roleId, members });
    return [...own, ...(await impact.warnings())];
  }
  return { ...impact, warnings };
}

/** Who would gain and lose which tools. It is planned by the code that would make the change, and writes nothing. */
export const changeImpact = useCase(
  'read',
  impactArgs,
  async (context, { resourceServerId, change }): Promise<ChangeImpact> => {
    const state = await readServerState(context, resourceServerId);
    const { catalog, policy } = state;

    const removedIds = change.removeRoleBinding == null ? change.removeRoleBindings : [change.removeRoleBinding];
    if (removedIds != null) {
      const bindings = await findBindings(clientOf(context), removedIds);
      for (const binding of bindings) refuseOtherServer(context, catalog, binding.resourceServerId);
      return summarize(context, state, await affectedByRemovals(context, state, bindings));
    }
    if (change.updateAccessPolicy != null) {
      const patch = change.updateAccessPolicy();
      refuseOtherServer(context, catalog, (await findServer(context, patch.resourceServerId, 'read')).server.id);
      return summarize(context, state, NOBODY, unchanged(catalog), planPolicy(catalog, policy, patch));
    }
    if (change.addGroupRule != null) return impactOfNewRule(context, state, change.addGroupRule());
    if (change.removeGroupRule != null) {
      const rule = await findGroupRule(clientOf(context), change.removeGroupRule);
      refuseOtherServer(context, catalog, rule.resourceServerId);
      const affected = await affectedByRule(context, catalog, { ...rule, removedRuleId: rule.id });
      return summarize(context, state, affected);
    }
    let proposal: Proposal;
    if (change.updateRole != null) proposal = await proposeRoleUpdate(context, change.updateRole());
    else if (change.applyCatalog != null) proposal = await proposeCatalog(context, change.applyCatalog());
    else proposal = await proposeRoleDeletion(context, change.deleteRole ?? '');
    const plan = await dryRunProposal(context, proposal, change.deleteRole != null);
    refuseOtherServer(context, catalog, plan.before.resourceServerId);
    return summarize(context, state, await affectedByPlan(context, plan, policy, change.deleteRole ?? undefined), plan);
  },
);
