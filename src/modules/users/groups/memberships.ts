import { type Context, loader } from '../../../platform/context.js';
import type { GroupMembership, Prisma } from '../../../platform/db/generated/prisma/client.js';
import { search } from '../../../platform/input.js';
import { type Page, pageArgs, pageOfOwned } from '../../../platform/paging.js';
import { admit, onlyVisible, reachOf } from '../../callers/permissions.js';
import { useCase } from '../../callers/use-case.js';
import { userMatches } from '../users.js';

export type MembershipQuery = Pick<Prisma.GroupMembershipFindManyArgs, 'include'>;

/**
 * The one definition of who is in which group on a server: a subquery with `user_id` and `group_id`, once for each source.
 * The arguments are SQL. `at` is left out for now, and may evaluate to null, which is now too.
 */
export function membershipsOn(server: string, at: string | undefined, wanted: string): string {
  const select = (table: string, ...conditions: string[]): string =>
    `SELECT user_id, group_id FROM ${table} WHERE ${[wanted, ...conditions].join(' AND ')}`;
  const places = [`resource_server_id = ${server}`, 'resource_server_id IS NULL'];
  const here = `(${places.join(' OR ')})`;
  const selects =
    at === undefined
      ? // Apart, so that a decision does not pass over what the user's tokens said on other servers.
        places.map((place) => select('group_memberships', place))
      : [
          select('group_memberships', here, `(${at} IS NULL OR valid_from <= ${at})`),
          select('group_membership_history', here, `${at} IS NOT NULL AND valid_from <= ${at} AND valid_to > ${at}`),
        ];
  return `(${selects.join(' UNION ALL ')})`;
}

// A deleted server's memberships stay until they are purged.
const MEMBER_COUNTS = `
  SELECT CASE WHEN q."serverId" IS NULL THEN (
    SELECT count(DISTINCT user_id) FROM group_memberships WHERE group_id = q."groupId"
      AND coalesce(resource_server_id <> ALL(ARRAY(SELECT id FROM resource_servers WHERE deleted_at IS NOT NULL)), true)
      AND (q.visible IS NULL OR resource_server_id IS NULL OR resource_server_id = ANY(q.visible))
  ) ELSE (
    SELECT count(DISTINCT user_id) FROM ${membershipsOn('q."serverId"', undefined, 'group_id = q."groupId"')} members
  ) END::int AS members
  FROM ROWS FROM (json_to_recordset($1::text::json) AS ("groupId" uuid, "serverId" uuid, visible uuid[])) WITH ORDINALITY q
  ORDER BY ordinality`;

interface Counted {
  groupId: string;
  serverId?: string;
  /** Left out for every server. */
  visible?: readonly string[];
}

const loadMemberCount = loader(async (client, asked: readonly Counted[]) => {
  const rows = await client.$queryRawUnsafe<{ members: number }[]>(MEMBER_COUNTS, JSON.stringify(asked));
  return rows.map(({ members }) => members);
});

/** A group's members on one server, or on any that the caller may see. */
export function countMembers(context: Context, groupId: string, serverId?: string): Promise<number> {
  admit(context.caller, 'read');
  const reach = reachOf(context.caller);
  return loadMemberCount(context, { groupId, serverId, visible: reach === 'all' ? undefined : reach });
}

function visibleTo({ caller }: Context): Prisma.GroupMembershipWhereInput {
  const resourceServer = { deletedAt: null, AND: onlyVisible(caller, (id) => ({ id })) };
  return { OR: [{ resourceServerId: null }, { resourceServer }] };
}

/** Those that hold everywhere, or on a server that the caller may see. Newest first. */
export const listMemberships = useCase(
  'read',
  pageArgs,
  (context, args, userId: string, query: MembershipQuery = {}): Promise<Page<GroupMembership>> =>
    pageOfOwned(context, { model: 'groupMembership', by: 'user', ownerId: userId }, visibleTo(context), args, query),
);

/** A group's memberships, newest first: one for each source that names a user. */
export const listMembers = useCase(
  'oversee',
  pageArgs.extend({ search }),
  (context, args, groupId: string, query: MembershipQuery = {}): Promise<Page<GroupMembership>> => {
    const where = { ...visibleTo(context), ...(args.search && { user: userMatches(args.search) }) };
    return pageOfOwned(context, { model: 'groupMembership', by: 'group', ownerId: groupId }, where, args, query);
  },
);
