import { clientOf, type Context } from '../../../platform/context.js';
import { timeNow } from '../../../platform/db/clock.js';
import { groupBy, sortedUnique } from '../../../platform/lists.js';
import { paced, type Steps } from '../../../platform/pace.js';
import { idOf } from '../../../platform/paging.js';
import type { ServerState } from '../../catalog/reads.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import type { CatalogPlan } from '../../catalog/rules/plan.js';
import { grantedRoleOf, type Policy } from '../../grants/policy/rules.js';
import {
  everyoneKnownTo,
  findMembers,
  forEachCohort,
  type Member,
  type Population,
  type Standing,
} from '../../grants/population.js';
import { readUserGrants, rolesBeside, type UserGrants } from '../../grants/reader.js';
import { readBindings } from '../../grants/rows.js';
import { type Binding, isDefaultDue } from '../../grants/rules/binding.js';
import { holderOf } from '../../grants/rules/principal.js';
import type { GrantChange } from '../usage/replay.js';
import { compareAccess, differenceFor, differs, type ToolDifference, unchanged } from './rules.js';

/** Everyone whom a change affects, added up. */
export interface Totals extends ToolDifference {
  users: number;
  usersGaining: number;
  usersLosing: number;
  /** Users whose next login would grant the default role, though their tools may not differ. */
  returning: number;
}

export interface Affected {
  /** Reads everyone, so it is worked out only when it is asked for. */
  totals: () => Promise<Totals>;
  page: (
    afterUserId: string | undefined,
    take: number,
  ) => Promise<Pick<Member<ToolDifference>, 'userId' | 'finding'>[]>;
  /** Whether `totals` could count anyone as returning. */
  mayReturn: boolean;
  /** For replaying calls. Undefined if only the catalog changes. */
  grantChange?: GrantChange;
}

const NONE: Totals = { users: 0, usersGaining: 0, usersLosing: 0, returning: 0, toolsGained: [], toolsLost: [] };

export const NOBODY: Affected = {
  totals: () => Promise.resolve(NONE),
  page: () => Promise.resolve([]),
  mayReturn: false,
};

function countIn(totals: Totals, difference: ToolDifference, users: number, returning: boolean): void {
  if (differs(difference)) totals.users += users;
  if (difference.toolsGained.length > 0) totals.usersGaining += users;
  if (difference.toolsLost.length > 0) totals.usersLosing += users;
  if (returning) totals.returning += users;
}

function affectedAmong(
  context: Context,
  population: Population,
  differenceOf: (standing: Standing) => Steps<ToolDifference>,
): Affected {
  async function addUp(): Promise<Totals> {
    const [totals, gained, lost] = [{ ...NONE }, new Set<string>(), new Set<string>()];
    await forEachCohort(context, population, function* (standing, users) {
      const difference = yield* differenceOf(standing);
      countIn(totals, difference, users, standing.defaultReturns);
      for (const name of difference.toolsGained) gained.add(name);
      for (const name of difference.toolsLost) lost.add(name);
    });
    return { ...totals, toolsGained: sortedUnique(gained), toolsLost: sortedUnique(lost) };
  }
  function* examine(standing: Standing): Steps<ToolDifference | undefined> {
    const difference = yield* differenceOf(standing);
    return differs(difference) ? difference : undefined;
  }
  let totals: Promise<Totals> | undefined;
  return {
    totals: () => (totals ??= addUp()),
    page: (afterUserId, take) => findMembers(context, population, { afterUserId, take, examine }),
    mayReturn: population.leaving !== undefined,
  };
}

/** `deletedRoleId` is a role that goes with its bindings. */
export async function affectedByPlan(
  context: Context,
  plan: CatalogPlan,
  policy: Policy,
  deletedRoleId: string | undefined,
): Promise<Affected> {
  const comparison = await paced(context, compareAccess(plan));
  const defaultRoleId = grantedRoleOf(policy);
  const leaving = deletedRoleId && defaultRoleId ? { roleId: deletedRoleId, defaultRoleId } : undefined;
  function differenceOf({ principal, defaultReturns }: Standing): Steps<ToolDifference> {
    const roleIds = principal.roleIds.filter((roleId) => plan.after.rolesById.has(roleId));
    return differenceFor(comparison, principal, { ...principal, roleIds }, defaultReturns ? defaultRoleId : undefined);
  }
  const involved = await paced(context, comparison.rolesInvolved());
  const population: Population = {
    serverId: plan.before.resourceServerId,
    at: null,
    roleIds: leaving ? [...involved, leaving.roleId] : involved,
    reach: differs(await paced(context, comparison.between(holderOf(), holderOf())))
      ? everyoneKnownTo(context)
      : 'holders',
    leaving,
  };

  return affectedAmong(context, population, differenceOf);
}

export interface RuleChange {
  groupId: string;
  roleId: string;
  /** Left out, the rule is added. */
  removedRuleId?: string;
}

export async function affectedByRule(context: Context, catalog: Catalog, change: RuleChange): Promise<Affected> {
  const { groupId, roleId, removedRuleId } = change;
  const { between, rolesMeeting } = await paced(context, compareAccess(unchanged(catalog)));
  const population: Population = {
    serverId: catalog.resourceServerId,
    at: null,
    roleIds: await paced(context, rolesMeeting(roleId)),
    reach: { groupId, withoutRuleId: removedRuleId },
  };
  const affected = affectedAmong(context, population, ({ principal: without }) => {
    const withRule = { ...without, roleIds: [...without.roleIds, roleId] };
    return removedRuleId ? between(withRule, without) : between(without, withRule);
  });
  const grantChange = removedRuleId ? { removedIds: [removedRuleId] } : { addedRule: { groupId, roleId } };
  return { ...affected, grantChange };
}

/** The bindings are all on this server. */
export async function affectedByRemovals(
  context: Context,
  { catalog, policy }: ServerState,
  removed: readonly Binding[],
): Promise<Affected> {
  const [{ resourceServerId }, defaultRoleId] = [catalog, grantedRoleOf(policy)];
  const [removedIds, userIds] = [removed.map(idOf), sortedUnique(removed.map(({ userId }) => userId))];
  const [standings, bindings, now, comparison] = await Promise.all([
    Promise.all(userIds.map((userId) => readUserGrants(context, { serverId: resourceServerId, userId }))),
    readBindings(clientOf(context), { userId: { in: userIds }, resourceServerId }),
    timeNow(context),
    paced(context, compareAccess(unchanged(catalog))),
  ]);
  const heldBy = groupBy(bindings, ({ userId }) => userId);
  const [totals, people] = [{ ...NONE }, [] as { userId: string; finding: ToolDifference }[]];
  for (const [index, userId] of userIds.entries()) {
    const [{ principal, grants }, held = []] = [standings[index] as UserGrants, heldBy.get(userId)];
    const isDue = (own: Binding[]): boolean =>
      !!defaultRoleId && !principal.suspended && isDefaultDue(own, defaultRoleId, now);
    const returns = isDue(held.filter(({ id }) => !removedIds.includes(id)));
    const becomes = { ...principal, roleIds: rolesBeside(grants, ...removedIds) };
    // A default that is due already is no gain from this change.
    const gainedRoleId = returns && !isDue(held) ? defaultRoleId : undefined;
    const finding = await paced(context, differenceFor(comparison, principal, becomes, gainedRoleId));
    countIn(totals, finding, 1, returns);
    if (differs(finding)) people.push({ userId, finding });
  }
  const all = (tools: keyof ToolDifference): string[] => sortedUnique(people.flatMap(({ finding }) => finding[tools]));
  return {
    totals: () => Promise.resolve({ ...totals, toolsGained: all('toolsGained'), toolsLost: all('toolsLost') }),
    page: (afterUserId = '', take) =>
      Promise.resolve(people.filter(({ userId }) => userId > afterUserId).slice(0, take)),
    mayReturn: totals.returning > 0,
    grantChange: { removedIds, userIds },
  };
}
