import { LRUCache } from 'lru-cache';
import { loader, onePer } from '../../platform/context.js';
import type { Database } from '../../platform/db/database.js';
import type { AssignmentMetadata, AssignmentSource } from './rules/binding.js';
import { inForceSql, isInForce, type Period } from './rules/period.js';
import { type Principal, principalOf } from './rules/principal.js';

/** SQL expressions that narrow the grants. */
export type GrantScope = { server?: string } & (
  | { subject: string; user?: never; at?: never }
  /** `at` may evaluate to null, which is now. */
  | { user?: string; at: string; subject?: never }
);

const NOW = 'statement_timestamp()';
const COLUMNS = `b.user_id, b.role_id, b.resource_server_id, b.assignment_source, b.assignment_metadata,
  b.starts_at, b.expires_at`;

/** The grants as they stand, in force or not, and the tables that they come from. */
const CURRENT = `(SELECT b.id, ${COLUMNS}, b.subject, b.valid_from FROM role_bindings b)`;
const CURRENT_TABLES = ['role_bindings'];

/** A deleted role's bindings stay until they are purged. */
const roleExists = (moment: string): string =>
  `b.role_id <> ALL(ARRAY(SELECT id FROM roles WHERE deleted_at IS NOT NULL AND deleted_at <= ${moment}))`;

/**
 * The one definition of who holds which roles: a subquery with a row for each grant in force, now or at any moment.
 * Decisions, logins, lists and impact all read it.
 */
export function grantsInForce({ server, subject, user, at }: GrantScope): string {
  const owned = Object.entries({ resource_server_id: server, subject, user_id: user })
    .flatMap(([column, value]) => (value ? `b.${column} = ${value}` : []))
    .join(' AND ');
  const current = `SELECT b.id, ${COLUMNS} FROM ${CURRENT} b WHERE ${owned}`;
  if (at === undefined) return `(${current} AND ${roleExists(`'infinity'`)} AND ${inForceSql(NOW)})`;

  // Each form of the history's condition has its own index.
  const heldThen = user
    ? `b.valid_to > ${at} AND b.valid_from <= ${at}`
    : `tstzrange(b.valid_from, b.valid_to) @> ${at}`;
  return `(
    ${current} AND (${at} IS NULL OR b.valid_from <= ${at}) AND ${roleExists(`coalesce(${at}, 'infinity')`)}
      AND ${inForceSql(`coalesce(${at}, ${NOW})`)}
    UNION ALL
    SELECT b.binding_id, ${COLUMNS} FROM role_binding_history b
    WHERE ${owned} AND ${at} IS NOT NULL AND ${heldThen} AND ${inForceSql(at)}
  )`;
}

interface KeptGrant extends Period {
  serverId: string;
  roleId: string;
}

const dateOf = (text: string | undefined): Date | null => (text ? new Date(Math.round(Number(text) * 1000)) : null);

// Most users hold what many others do, and share one value.
const keptGrants = new LRUCache<string, KeptGrant[]>({
  maxSize: 1_000_000,
  sizeCalculation: (_, text) => text.length,
  memoMethod: (text) =>
    text.split(' ').map((grant) => {
      const [serverId = '', roleId = '', startsAt, expiresAt] = grant.split(',');
      return { serverId, roleId, startsAt: dateOf(startsAt), expiresAt: dateOf(expiresAt) };
    }),
});

/** The same grants by subject, where the engine keeps such things in memory. */
export const grantsInMemory = onePer((db: Database) =>
  db.mirror?.({
    name: 'grants',
    source: `
      SELECT subject AS key, string_agg(concat(
        resource_server_id, ',', role_id, ',', extract(epoch FROM starts_at), ',', extract(epoch FROM expires_at)
      ), ' ') AS value
      FROM ${CURRENT} b WHERE subject IS NOT NULL GROUP BY subject`,
    keys: Object.fromEntries(CURRENT_TABLES.map((table) => [table, 'subject'])),
    revive: (text) => keptGrants.memo(text),
  }),
);

/** `grantsInForce` for one subject's grants in memory. Those of a deleted role are left for the catalog to drop. */
export const principalAmong = (grants: readonly KeptGrant[] = [], serverId: string, now: Date): Principal =>
  principalOf(
    grants.filter((grant) => grant.serverId === serverId && isInForce(grant, now)).map((grant) => grant.roleId),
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
        'id', id, 'roleId', role_id, 'source', assignment_source, 'metadata', assignment_metadata,
        'startsAt', starts_at, 'expiresAt', expires_at) ORDER BY id), '[]')
      FROM ${grantsInForce({ server: 'q.server_id', user: 'q.user_id', at: 'q.at' })} held
    ) AS grants
  FROM ROWS FROM (json_to_recordset($1::text::json) AS ("serverId" uuid, "userId" uuid, at timestamptz))
    WITH ORDINALITY q(server_id, user_id, at, position)
  ORDER BY q.position`;

/** A user's grants and the catalog's revision at one moment, read in one snapshot. */
export const readUserGrants = loader(async (client, questions: readonly GrantsQuestion[]): Promise<UserGrants[]> => {
  const rows = await client.$queryRawUnsafe<Omit<UserGrants, 'principal'>[]>(USER_GRANTS, JSON.stringify(questions));
  return rows.map((row) => ({ ...row, principal: principalOf(row.grants.map((grant) => grant.roleId)) }));
});
