import type { Prisma } from '../../../platform/db/generated/prisma/client.js';
import { newId } from '../../../platform/identifiers.js';
import { idOf } from '../../../platform/paging.js';
import { quote } from '../../../platform/wording.js';
import { type Drift, recordAudit, recordDrift, type Write } from '../../journal/write.js';

// The only writers of group rules. The server must be locked.

const DESCRIBED = { group: true, role: true, resourceServer: { select: { id: true, slug: true } } } as const;
type Rule = Prisma.GroupRuleGetPayload<{ include: typeof DESCRIBED }>;

const describe = ({ id, group, roleId, role, createdBy }: Rule): object => ({
  id,
  groupId: group.id,
  group: group.name,
  roleId,
  role: role?.name,
  createdBy,
});

export async function insertGroupRule(
  write: Write,
  key: Pick<Rule, 'resourceServerId' | 'groupId' | 'roleId'>,
): Promise<string> {
  const { tx, actor, now } = write;
  const data = { id: newId(now), ...key, liveRoleId: key.roleId, createdBy: actor, createdAt: now };
  const rule = await tx.groupRule.create({ data, include: DESCRIBED });
  await recordAudit(write, [{ action: 'group_rule.created', server: rule.resourceServer, after: describe(rule) }]);
  return rule.id;
}

// The rows stay, for questions about the past. The database's clock may have been set back.
const END_RULES = `
  UPDATE group_rules SET live_role_id = NULL, ended_at = greatest($2::timestamptz, created_at)
  WHERE id = ANY($1::uuid[]) AND ended_at IS NULL RETURNING id`;

/** Returns the rules that it ended, which leaves out one that a concurrent change did. */
async function endRules(write: Write, where: Prisma.GroupRuleWhereInput): Promise<Rule[]> {
  const { tx, now } = write;
  const found = await tx.groupRule.findMany({
    where: { ...where, endedAt: null },
    include: DESCRIBED,
    orderBy: { id: 'asc' },
  });
  if (found.length === 0) return [];
  const ids = new Set(
    (await tx.$queryRawUnsafe<{ id: string }[]>(END_RULES, found.map(idOf), now.toISOString())).map(idOf),
  );
  const ended = found.filter(({ id }) => ids.has(id));
  await recordAudit(
    write,
    ended.map((rule) => ({ action: 'group_rule.removed', server: rule.resourceServer, before: describe(rule) })),
  );
  return ended;
}

const driftOf = ({ group, role }: Rule): Drift => ({
  type: 'group_rule_removed',
  message: `The group ${quote(group.name)} no longer gives the role ${quote(role?.name ?? '')}.`,
});

/** Ends those of a server's rules that match, and says how many. */
export async function endGroupRules(
  write: Write,
  serverId: string,
  where: Prisma.GroupRuleWhereInput,
): Promise<number> {
  const ended = await endRules(write, { ...where, resourceServerId: serverId });
  await recordDrift(write, serverId, ended.map(driftOf));
  return ended.length;
}

/** Ends a group's rules on every server. With an heir they go on there, which is no drift. */
export async function endRulesOfGroup(write: Write, groupId: string, heirId?: string): Promise<void> {
  for (const rule of await endRules(write, { groupId })) {
    const { resourceServerId, roleId } = rule;
    if (heirId === undefined) await recordDrift(write, resourceServerId, [driftOf(rule)]);
    else if ((await write.tx.groupRule.count({ where: { liveRoleId: roleId, groupId: heirId } })) === 0)
      await insertGroupRule(write, { resourceServerId, groupId: heirId, roleId });
  }
}
