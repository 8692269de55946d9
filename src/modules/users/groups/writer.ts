import { insertRows } from '../../../platform/db/bulk.js';
import type { Group, GroupMembership, MembershipSource } from '../../../platform/db/generated/prisma/client.js';
import { newId } from '../../../platform/identifiers.js';
import { chunks, groupBy, sortedUnique, without } from '../../../platform/lists.js';
import { idOf } from '../../../platform/paging.js';
import { recordAudit, type Write } from '../../journal/write.js';
import { findOrAddGroups, lockGroups } from './groups.js';

/** Who says that a user is in a group. A token speaks for its own server, and any other source for all. */
export interface Origin {
  source: MembershipSource;
  server?: { id: string; slug: string };
}

const COLUMNS = 'id, user_id, group_id, source, resource_server_id, valid_from';

const EVENTS_AT_ONCE = 2_000;

type Membership = Pick<GroupMembership, 'userId' | 'source' | 'resourceServerId'>;
const MEMBERSHIP = 'user_id AS "userId", source::text, resource_server_id AS "resourceServerId"';

/** `condition` has the parameters from $2 on. The database's clock may have been set back. */
const endMemberships = ({ tx, now }: Write, condition: string, ...values: unknown[]): Promise<Membership[]> =>
  tx.$queryRawUnsafe(
    `WITH ended AS (DELETE FROM group_memberships WHERE ${condition} RETURNING ${COLUMNS})
     INSERT INTO group_membership_history (${COLUMNS}, valid_to)
     SELECT ${COLUMNS}, greatest($1::timestamptz, valid_from) FROM ended RETURNING ${MEMBERSHIP}`,
    now.toISOString(),
    ...values,
  );

const describe = ({ source }: Origin, groups: readonly Group[]): object => ({
  source,
  groups: sortedUnique(groups.map(({ name }) => name)),
});

// The only writers of memberships.

/** Replaces a user's memberships of one origin. A repeat changes nothing. The user must be locked. */
export async function replaceMemberships(write: Write, userId: string, origin: Origin, keys: string[]): Promise<void> {
  const { tx, now } = write;
  const place = { userId, source: origin.source, resourceServerId: origin.server?.id ?? null };
  const held = await tx.groupMembership.findMany({ where: place, select: { id: true, group: true } });
  const [before, after] = [held.map(({ group }) => group), await findOrAddGroups(tx, keys)];
  const kept = new Set(after.map(idOf));
  const ended = held.filter(({ group }) => !kept.has(group.id));
  const begun = without(kept, before.map(idOf));
  if (ended.length + begun.length === 0) return;
  if (!(await lockGroups(tx, [...begun, ...ended.map(({ group }) => group.id)], 'use')))
    return replaceMemberships(write, userId, origin, keys);

  if (ended.length > 0) await endMemberships(write, 'id = ANY($2::uuid[])', ended.map(idOf));
  const rows = begun.map((groupId) => ({ id: newId(now), ...place, groupId, validFrom: now }));
  // A merge of two groups may have just made one of them.
  await insertRows(tx, 'group_memberships', rows, 'skip');
  const states = { before: describe(origin, before), after: describe(origin, after) };
  await recordAudit(write, [{ action: 'user.groups_changed', server: origin.server, userId, ...states }]);
}

/** Takes a user out of every group, whoever put them in. */
export async function removeMemberships(write: Write, userId: string): Promise<void> {
  const held = await write.tx.groupMembership.findMany({
    where: { userId },
    select: { source: true, resourceServer: { select: { id: true, slug: true } } },
  });
  for (const [first] of groupBy(held, (origin) => JSON.stringify(origin)).values()) {
    if (first)
      await replaceMemberships(write, userId, { source: first.source, server: first.resourceServer ?? undefined }, []);
  }
}

async function recordMembers(
  write: Write,
  group: Group,
  change: 'added' | 'removed',
  members: Membership[],
): Promise<void> {
  for (const some of chunks(members, EVENTS_AT_ONCE)) {
    const entries = some.map(({ userId, source, resourceServerId }) => ({
      action: `group.member_${change}`,
      userId,
      [change === 'added' ? 'after' : 'before']: { groupId: group.id, group: group.name, source, resourceServerId },
    }));
    await recordAudit(write, entries);
  }
}

/** Passes over those who are members already, and says how many were not. */
async function addMembers(write: Write, group: Group, members: Membership[]): Promise<number> {
  let count = 0;
  for (const some of chunks(members, EVENTS_AT_ONCE)) {
    const added = await write.tx.$queryRawUnsafe<Membership[]>(
      `INSERT INTO group_memberships (${COLUMNS})
       SELECT id, "userId", $2::uuid, source, "resourceServerId", $3::timestamptz
       FROM json_to_recordset($1::text::json) given(id uuid, "userId" uuid, source membership_source, "resourceServerId" uuid)
       ON CONFLICT DO NOTHING RETURNING ${MEMBERSHIP}`,
      JSON.stringify(some.map((member) => ({ id: newId(write.now), ...member }))),
      group.id,
      write.now.toISOString(),
    );
    await recordMembers(write, group, 'added', added);
    count += added.length;
  }
  return count;
}

export interface MemberChange {
  /** User IDs, sorted, so that two groups' changes reach the members whom they share in one order. */
  add: string[];
  /** Or everyone who is not in `add`. */
  remove: string[] | 'others';
}

/**
 * Changes the directory's members of a group, without reading those who stay, and says whether anything changed. The
 * group and the added users must be locked.
 */
export async function changeMembers(write: Write, group: Group, { add, remove }: MemberChange): Promise<boolean> {
  const [whom, ids] =
    remove === 'others'
      ? ['NOT EXISTS (SELECT FROM unnest($3::uuid[]) kept WHERE kept = user_id)', add]
      : ['user_id = ANY($3::uuid[])', remove];
  const removed =
    remove.length === 0
      ? []
      : await endMemberships(write, `group_id = $2::uuid AND source = 'scim' AND ${whom}`, group.id, ids);
  await recordMembers(write, group, 'removed', removed);
  const members = add.map((userId) => ({ userId, source: 'scim' as const, resourceServerId: null }));
  return (await addMembers(write, group, members)) + removed.length > 0;
}

/** Ends the memberships of every source, and begins them anew in `heir`. The groups must be locked. */
export async function emptyGroup(write: Write, group: Group, heir?: Group): Promise<void> {
  const removed = await endMemberships(write, 'group_id = $2::uuid', group.id);
  await recordMembers(write, group, 'removed', removed);
  if (heir) await addMembers(write, heir, removed);
}
