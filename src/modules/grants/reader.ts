import { LRUCache } from 'lru-cache';
import { loader, onePer } from '../../platform/context.js';
import type { Database } from '../../platform/db/database.js';
import { inForceSql, isInForce, type Period } from '../../platform/period.js';
import type { AssignmentMetadata, AssignmentSource } from './rules/binding.js';
import { type Principal, principalOf, SUSPENDED } from './rules/principal.js';

/** SQL expressions that narrow the grants. */
export type GrantScope = { server?: string } & (
  | { subject: string; user?: never; at?: never }
  /** `at` may evaluate to null, which is now. */
  | { user?: string; at: string; subject?: never }
);

const NOW = 'statement_timestamp()';
const COLUMNS = 'id, user_id, resource_server_id, held, role_id, source, metadata, starts_at, expires_at';

/** One kind of thing that a user can hold. Both queries give `COLUMNS` and `valid_from`. */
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

const KINDS: Kind[] = [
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

/**
 * The one definition of what users hold: a subquery with a row for each binding and each suspension in force, now or at
 * any moment. Decisions, logins, lists and impact all read it. A suspension's `role_id` is null.
 */
export const grantsInForce = (scope: GrantScope): string =>
  `(${KINDS.flatMap((kind) => selectsOf(kind, scope)).join(' UNION ALL ')})`;

interface KeptGrant extends Period {
  /** Empty for every server. */
  serverId: string;
  held: string;
}

const dateOf = (text: string | undefined): Date | null => (text ? new Date(Math.round(Number(text) * 1000)) : null);

// Most users hold what many others do, and share one value.
const keptGrants = new LRUCache<string, KeptGrant[]>({
  maxSize: 1_000_000,
  sizeCalculation: (_, text) => text.length,
  memoMethod: (text) =>
    text.split(' ').map((grant) => {
      const [serverId = '', held = '', startsAt, expiresAt] = grant.split(',');
      return { serverId, held, startsAt: dateOf(startsAt), expiresAt: dateOf(expiresAt) };
    }),
});

/** The same grants by subject, where the engine keeps such things in memory. */
export const grantsInMemory = onePer((db: Database) =>
  db.mirror?.({
    name: 'grants',
    source: `
      SELECT subject AS key, string_agg(concat(
        resource_server_id, ',', held, ',', extract(epoch FROM starts_at), ',', extract(epoch FROM expires_at)
      ), ' ') AS value
      FROM (${KINDS.map((kind) => kind.current).join(' UNION ALL ')}) b WHERE subject IS NOT NULL GROUP BY subject`,
    keys: Object.fromEntries(KINDS.map(({ table }) => [table, 'subject'])),
    revive: (text) => keptGrants.memo(text),
  }),
);

/** `grantsInForce` for one subject's grants in memory. Those of a deleted role are left for the catalog to drop. */
export const principalAmong = (grants: readonly KeptGrant[] = [], serverId: string, now: Date): Principal =>
  principalOf(
    grants
      .filter((grant) => (grant.serverId === serverId || grant.serverId === '') && isInForce(grant, now))
      .map((grant) => grant.held),
  );

export interface GrantsQuestion {
  serverId: string;
  userId: string | undefined;
  /** Now, if left out. */
  at?: Date | null;
}

export interface HeldGrant {
  id: string;
  roleId: string;
  source: AssignmentSource;
  metadata: AssignmentMetadata;
  startsAt: string | null;
  expiresAt: string | null;
}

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
      FROM ${grantsInForce({ server: 'q.server_id', user: 'q.user_id', at: 'q.at' })} grants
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
