import { LRUCache } from 'lru-cache';
import { onePer } from '../../platform/context.js';
import type { Database, MirrorDefinition } from '../../platform/db/database.js';
import { isInForce } from '../../platform/period.js';
import { type OwnGrant, PACKED_GRANTS, type Placed, unpackGrants } from './packed.js';
import { OWN_KINDS } from './reader.js';

/** The reader's grants for now, each as its `held`. Those of a deleted role are left for the catalog to drop. */
interface KeptGrants {
  inForce: (subject: string, serverId: string, now: Date) => string[];
  /** Without the groups' roles. */
  ownInForce: KeptGrants['inForce'];
  /** The IDs of the groups that the user's tokens have put them in on a server. */
  tokenGroups: (subject: string, serverId: string) => string[];
}

const holdsOn = (kept: Placed, serverId: string): boolean => kept.serverId === serverId || kept.serverId === '';

const OWN_GRANTS: MirrorDefinition<readonly OwnGrant[]> = {
  name: 'grants',
  source: `
    SELECT subject AS key, ${PACKED_GRANTS} AS value
    FROM (${OWN_KINDS.map((kind) => kind.current).join(' UNION ALL ')}) b WHERE subject IS NOT NULL GROUP BY subject`,
  keys: Object.fromEntries(OWN_KINDS.map(({ table }) => [table, 'subject'])),
  revive: unpackGrants,
};

// A group's members share one copy of its ID.
const sharedIds = new LRUCache<string, string>({ max: 100_000, memoMethod: (id) => id });

const MEMBERSHIPS: MirrorDefinition<(Placed & { groupIds: string[] })[]> = {
  name: 'memberships',
  source: `
    SELECT subject AS key, json_agg(json_build_array(coalesce(resource_server_id::text, ''), group_ids))::text AS value
    FROM (
      SELECT subject, resource_server_id, array_agg(group_id) AS group_ids
      FROM group_memberships JOIN users ON users.id = user_id GROUP BY subject, resource_server_id
    ) placed GROUP BY subject`,
  keys: {
    group_memberships: '(SELECT subject FROM users WHERE users.id = user_id)',
    users: 'CASE WHEN id IN (SELECT user_id FROM group_memberships) THEN subject END',
  },
  revive: (json) =>
    (JSON.parse(json) as [string, string[]][]).map(([serverId, groupIds]) => ({
      serverId,
      groupIds: groupIds.map((id) => sharedIds.memo(id)),
    })),
};

/** For each server, its groups' roles. They are apart from the members, so a rule costs the same for any group. */
const GROUP_RULES: MirrorDefinition<Map<string, string[]>> = {
  name: 'group_rules',
  source: `
    SELECT resource_server_id::text AS key, json_agg(json_build_array(group_id, role_ids))::text AS value
    FROM (
      SELECT resource_server_id, group_id, array_agg(role_id) AS role_ids FROM group_rules WHERE ended_at IS NULL
      GROUP BY resource_server_id, group_id
    ) ruled GROUP BY resource_server_id`,
  keys: { group_rules: 'resource_server_id::text' },
  revive: (json) => new Map(JSON.parse(json) as [string, string[]][]),
};

/** Undefined unless the engine keeps such things in memory. */
export const grantsInMemory = onePer(async (db: Database): Promise<KeptGrants | undefined> => {
  if (!db.mirror) return undefined;
  const [own, memberships, rules] = await Promise.all([
    db.mirror(OWN_GRANTS),
    db.mirror(MEMBERSHIPS),
    db.mirror(GROUP_RULES),
  ]);
  const ownInForce: KeptGrants['inForce'] = (subject, serverId, now) =>
    (own.get(subject) ?? [])
      .filter((grant) => holdsOn(grant, serverId) && isInForce(grant, now))
      .map(({ held }) => held);

  function inForce(subject: string, serverId: string, now: Date): string[] {
    const [held, rolesOf] = [ownInForce(subject, serverId, now), rules.get(serverId)];
    if (!rolesOf) return held;
    for (const placed of memberships.get(subject) ?? []) {
      if (!holdsOn(placed, serverId)) continue;
      for (const groupId of placed.groupIds) {
        const roleIds = rolesOf.get(groupId);
        if (roleIds) held.push(...roleIds);
      }
    }
    return held;
  }
  const tokenGroups: KeptGrants['tokenGroups'] = (subject, serverId) =>
    memberships.get(subject)?.find((placed) => placed.serverId === serverId)?.groupIds ?? [];

  return { inForce, ownInForce, tokenGroups };
});
