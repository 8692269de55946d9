import { z } from 'zod';
import { type Context, transact } from '../../../platform/context.js';
import type { Tx } from '../../../platform/db/database.js';
import type { Group, GroupRule, Prisma } from '../../../platform/db/generated/prisma/client.js';
import { countOwned } from '../../../platform/db/owned-rows.js';
import { conflict, type GrantlineError, limitExceeded, notFound } from '../../../platform/errors.js';
import { isId } from '../../../platform/identifiers.js';
import { id, idArgs } from '../../../platform/input.js';
import { LIMITS } from '../../../platform/limits.js';
import { type Page, pageArgs, pageOfOwned } from '../../../platform/paging.js';
import { formatNumber, quote } from '../../../platform/wording.js';
import { authorize, onlyVisible } from '../../callers/permissions.js';
import { useCase } from '../../callers/use-case.js';
import { currentCatalog, lockServerState } from '../../catalog/reads.js';
import { type Catalog, roleOf } from '../../catalog/rules/catalog.js';
import type { Role } from '../../catalog/rules/entries.js';
import { beginWrite } from '../../journal/write.js';
import { lockServer } from '../../servers/lookup.js';
import { groupKey, useGroup } from '../../users/groups/groups.js';
import { countMembers } from '../../users/groups/memberships.js';
import { policyOf } from '../policy/policy.js';
import { grantedRoleOf } from '../policy/rules.js';
import { ruleWarnings } from './rules.js';
import { endGroupRules, insertGroupRule } from './writer.js';

export type GroupRuleQuery = Pick<Prisma.GroupRuleFindManyArgs, 'include'>;

export const groupRuleAddition = z.object({ resourceServerId: id, group: groupKey, roleId: id });

const LIVE = { endedAt: null };

const noSuchRule = (ruleId: string): GrantlineError => notFound(`No group rule has the ID ${quote(ruleId)}.`);

export async function findGroupRule(client: Tx, ruleId: string): Promise<GroupRule> {
  const rule = isId(ruleId) && (await client.groupRule.findFirst({ where: { id: ruleId, ...LIVE } }));
  if (!rule) throw noSuchRule(ruleId);
  return rule;
}

/** Throws if the rule could not be added. A group that is not known yet is undefined. */
export async function checkGroupRule(
  client: Tx,
  catalog: Catalog,
  group: Group | undefined,
  roleId: string,
): Promise<void> {
  const role = roleOf(catalog, roleId, 'roleId');
  if (group && (await client.groupRule.count({ where: { liveRoleId: roleId, groupId: group.id } })) > 0)
    throw conflict(`The group ${quote(group.name)} already has the role ${quote(role.name)}.`);
  const rules = await client.groupRule.count({ where: { resourceServerId: catalog.resourceServerId, ...LIVE } });
  if (rules >= LIMITS.groupRules)
    throw limitExceeded(`A server may have at most ${formatNumber(LIMITS.groupRules)} group rules; remove some first.`);
}

/** One row, however many members the group has. */
export const addGroupRule = useCase(
  'write',
  groupRuleAddition,
  (context, { resourceServerId, group: key, roleId }, query: GroupRuleQuery = {}): Promise<GroupRule> =>
    transact(context, async (tx) => {
      const { server, catalog } = await lockServerState(context, tx, resourceServerId, 'shared');
      const group = await useGroup(tx, key);
      await checkGroupRule(tx, catalog, group, roleId);
      const write = await beginWrite(tx, context.caller);
      const ruleId = await insertGroupRule(write, { resourceServerId: server.id, groupId: group.id, roleId });
      return tx.groupRule.findUniqueOrThrow({ ...query, where: { id: ruleId } });
    }),
);

export const removeGroupRule = useCase('write', idArgs, (context, { id }): Promise<string> =>
  transact(context, async (tx) => {
    const { resourceServerId } = await findGroupRule(tx, id);
    await lockServer(context, tx, resourceServerId, 'shared');
    if ((await endGroupRules(await beginWrite(tx, context.caller), resourceServerId, { id })) === 0)
      throw noSuchRule(id);
    return id;
  }),
);

/** Newest first. */
export const listGroupRules = useCase(
  'read',
  pageArgs,
  (context, args, serverId: string, query: GroupRuleQuery = {}): Promise<Page<GroupRule>> => {
    authorize(context.caller, 'read', serverId);
    return pageOfOwned(context, { model: 'groupRule', by: 'resourceServer', ownerId: serverId }, LIVE, args, query);
  },
);

/** On the servers that the caller may see, newest first. */
export const listRulesOfGroup = useCase(
  'read',
  pageArgs,
  (context, args, groupId: string, query: GroupRuleQuery = {}): Promise<Page<GroupRule>> => {
    const where = { ...LIVE, AND: onlyVisible(context.caller, (resourceServerId) => ({ resourceServerId })) };
    return pageOfOwned(context, { model: 'groupRule', by: 'group', ownerId: groupId }, where, args, query);
  },
);

export function countGroupRules(context: Context, { id, resourceServerId }: Role): Promise<number> {
  authorize(context.caller, 'read', resourceServerId);
  return countOwned(context, { model: 'groupRule', by: 'role', ownerId: id, where: { resourceServerId, ...LIVE } });
}

export async function groupRuleWarnings(context: Context, rule: GroupRule, group: Group): Promise<string[]> {
  const [catalog, policy, members] = await Promise.all([
    currentCatalog(context, rule.resourceServerId),
    policyOf(context, rule.resourceServerId),
    countMembers(context, group.id, rule.resourceServerId),
  ]);
  return ruleWarnings(catalog, grantedRoleOf(policy), { group: group.name, roleId: rule.roleId, members });
}
