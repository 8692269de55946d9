import { loader } from '../../platform/context.js';
import { sortedUnique } from '../../platform/lists.js';
import { inForceSql } from '../../platform/period.js';
import { membershipsOn } from '../users/groups/memberships.js';
import type { AssignmentMetadata, AssignmentSource } from './rules/binding.js';
import { type Principal, principalOf, SUSPENDED } from './rules/principal.js';

/** SQL expressions that narrow the grants. */
export type GrantScope = { server?: string } & (
  | { subject: string; user?: never; at?: never }
  | { user: string; subject?: never; at?: never }
  /** `at` may evaluate to null, which is now. */
  | { user?: string; at: string; subject?: never }
);

export const BY_GROUP = 'group';

const NOW = 'statement_timestamp()';
const COLUMNS = 'id, user_id, resource_server_id, held, role_id, source, metadata, starts_at, expires_at';

/** One kind of thing that a user holds in their own name. Both queries give `COLUMNS` and `valid_from`. */
interface Kind {
  table: string;
  /** The rows as they stand, in force or not, with the user's `subject`. */
  current: string;
  /** The versions that have ended, with `valid_to`. */
  ended: string;
  onServer: (server: string) => string;
  /** A further condition on a current row, at a moment. */
  stands?: (moment: string) => string;
}

const BINDING = `user_id, resource_server_id, role_id::text AS held, role_id, assignment_source::text AS source,
  assignment_metadata AS metadata, starts_at, expires_at, valid_from`;
const SUSPENSION = `id, user_id, resource_server_id, '${SUSPENDED}'::text AS held, NULL::uuid AS role_id, NULL::text AS source,
  NULL::jsonb AS metadata, NULL::timestamptz AS starts_at, expires_at, created_at AS valid_from`;

export const OWN_KINDS: Kind[] = [
  {
    table: 'role_bindings',
    current: `SELECT id, ${BINDING}, subject FROM role_bindings`,
    ended: `SELECT binding_id AS id, ${BINDING}, valid_to FROM role_binding_history`,
    onServer: (server) => `resource_server_id = ${server}`,
    // A deleted role's bindings stay until they are purged.
    stands: (moment) =>
      `role_id <> ALL(ARRAY(SELECT id FROM roles WHERE deleted_at IS NOT NULL AND deleted_at <= ${moment}))`,
  },
  {
    table: 'suspensions',
    current: `SELECT ${SUSPENSION}, subject FROM suspensions WHERE lifted_at IS NULL`,
    ended: `SELECT ${SUSPENSION}, lifted_at AS valid_to FROM suspensions WHERE lifted_at IS NOT NULL`,
    onServer: (server) => `(resource_server_id = ${server} OR resource_server_id IS NULL)`,
  },
];

function selectsOf(kind: Kind, { server, subject, user, at }: GrantScope): string[] {
  const owned = [server && kind.onServer(server), subject && `b.subject = ${subject}`, user && `b.user_id = ${user}`];
  const select = (rows: string, ...conditions: (string | undefined)[]): string =>
    `SELECT ${COLUMNS} FROM (${rows}) b WHERE ${[...owned, ...conditions].filter(Boolean).join(' AND ')}`;
  if (at === undefined) return [select(kind.current, kind.stands?.(`'infinity'`), inForceSql(NOW))];

  // Each form of the history's condition has its own index.
  const heldThen = user ? `valid_to > ${at} AND valid_from <= ${at}` : `tstzrange(valid_from, valid_to) @> ${at}`;
  return [
    select(
      kind.current,
      `(${at} IS NULL OR valid_from <= ${at})`,
      kind.stands?.(`coalesce(${at}, 'infinity')`),
      inForceSql(`coalesce(${at}, ${NOW})`),
    ),
    select(kind.ended, `${at} IS NOT NULL`, heldThen, inForceSql(at)),
  ];
}

const ownSelects = (scope: GrantScope): string[] => OWN_KINDS.flatMap((kind) => selectsOf(kind, scope));

const rulesInForce = (server: string, at?: string): string =>
  `resource_server_id = ${server} AND ${
    at === undefined
      ? 'ended_at IS NULL'
      : `(${at} IS NULL AND ended_at IS NULL OR created_at <= ${at} AND coalesce(ended_at > ${at}, true))`
  }`;

/** A row for each rule and each membership in its group. OFFSET 0 keeps the way from the members to the rules. */
function groupSelect(scope: GrantScope & { server: string }): string {
  const { server, subject, at } = scope;
  const ruled = rulesInForce(server, at);
  const user = subject === undefined ? scope.user : `(SELECT id FROM users WHERE subject = ${subject})`;
  const inRuledGroup = `group_id IN (SELECT group_id FROM group_rules WHERE ${ruled})`;
  // IS TRUE makes it a hashed filter, not a join: one user's many groups then cost no look-up each.
  const wanted = user ? `user_id = ${user} AND (${inRuledGroup}) IS TRUE` : inRuledGroup;
  return `
    SELECT rule.id, member.user_id, rule.resource_server_id, rule.role_id::text, rule.role_id, '${BY_GROUP}',
      jsonb_build_object('assigned_by', rule.created_by, 'group_id', rule.group_id), NULL::timestamptz, NULL::timestamptz
    FROM ${membershipsOn(server, at, wanted)} member,
      LATERAL (SELECT * FROM group_rules WHERE group_id = member.group_id AND ${ruled} OFFSET 0) rule
    WHERE EXISTS (SELECT FROM group_rules WHERE ${ruled})`;
}

/**
 * The one definition of what users hold: a subquery with a row for each binding, suspension and role by a group that is
 * in force, now or at any moment. Decisions, lists and impact all read it. A suspension's `role_id` is null. A group's
 * role has its rule's ID, and comes once for each source of the membership.
 */
export const grantsInForce = (scope: GrantScope & { server: string }): string =>
  `(${[...ownSelects(scope), groupSelect(scope)].join(' UNION ALL ')})`;

/** `grantsInForce` without the groups' roles. */
export const ownGrantsInForce = (scope: GrantScope): string => `(${ownSelects(scope).join(' UNION ALL ')})`;

/** One user's bindings and suspensions on a server, in force or not, for a reader that applies the clock itself. */
export const ownGrantsOf = (server: string, subject: string): string =>
  `(${OWN_KINDS.map(
    (kind) => `SELECT ${COLUMNS} FROM (${kind.current}) b WHERE b.subject = ${subject} AND ${kind.onServer(server)}`,
  ).join(' UNION ALL ')})`;

/** The rest of `grantsInForce`: the groups' roles alone. */
export const groupGrantsInForce = (scope: GrantScope & { server: string }): string =>
  `(SELECT * FROM (${groupSelect(scope)}) given(${COLUMNS}))`;

/** A number that changes whenever a server's group rules do; null if it has none. */
export const stampOfRules = (server: string): string =>
  `(SELECT bit_xor(uuid_hash_extended(role_id, uuid_hash_extended(group_id, 0))) FROM group_rules WHERE ${rulesInForce(server)})`;

export interface GrantsQuestion {
  serverId: string;
  userId: string | undefined;
  /** Now, if left out. */
  at?: Date | null;
}

export interface HeldGrant {
  id: string;
  roleId: string;
  source: AssignmentSource | typeof BY_GROUP;
  metadata: Pick<AssignmentMetadata, 'assigned_by' | 'note'> & { group_id?: string };
  startsAt: string | null;
  expiresAt: string | null;
}

/** The roles that a user would keep without these bindings. A group may give the same role too. */
export const rolesBeside = (grants: readonly HeldGrant[], ...bindingIds: string[]): string[] =>
  sortedUnique(grants.filter(({ id }) => !bindingIds.includes(id)).map(({ roleId }) => roleId));

export interface UserGrants {
  /** The catalog's revision at that moment; null before the server was registered. */
  revision: number | null;
  grants: HeldGrant[];
  principal: Principal;
}

const USER_GRANTS = `
  SELECT (
      SELECT (extract(epoch FROM max(revision)) * 1000)::float8 FROM catalog_revisions
      WHERE resource_server_id = q.server_id AND revision <= coalesce(q.at, 'infinity')
    ) AS revision, (
      SELECT coalesce(json_agg(json_build_object(
        'id', id, 'roleId', held, 'source', source, 'metadata', metadata,
        'startsAt', starts_at, 'expiresAt', expires_at) ORDER BY id), '[]')
      FROM (SELECT DISTINCT * FROM ${grantsInForce({ server: 'q.server_id', user: 'q.user_id', at: 'q.at' })} held) grants
    ) AS grants
  FROM ROWS FROM (json_to_recordset($1::text::json) AS ("serverId" uuid, "userId" uuid, at timestamptz))
    WITH ORDINALITY q(server_id, user_id, at, position)
  ORDER BY q.position`;

/** A user's grants and the catalog's revision at one moment, read in one snapshot. */
export const readUserGrants = loader(async (client, questions: readonly GrantsQuestion[]): Promise<UserGrants[]> => {
  const rows = await client.$queryRawUnsafe<Omit<UserGrants, 'principal'>[]>(USER_GRANTS, JSON.stringify(questions));
  return rows.map(({ revision, grants }) => ({
    revision,
    grants: grants.filter((grant) => grant.roleId !== SUSPENDED),
    principal: principalOf(grants.map((grant) => grant.roleId)),
  }));
});
