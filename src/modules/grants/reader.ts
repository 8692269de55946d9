import { loader } from '../../platform/context.js';
import type { AssignmentMetadata, AssignmentSource } from './rules/binding.js';
import { inForceSql } from './rules/period.js';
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

/**
 * The one definition of who holds which roles: a subquery with a row for each grant in force, now or at any moment.
 * Decisions, logins, lists and impact all read it.
 */
export function grantsInForce({ server, subject, user, at }: GrantScope): string {
  const owned = Object.entries({ resource_server_id: server, subject, user_id: user })
    .flatMap(([column, value]) => (value ? `b.${column} = ${value}` : []))
    .join(' AND ');
  const current = `SELECT b.id, ${COLUMNS} FROM role_bindings b WHERE ${owned}`;
  if (at === undefined) return `(${current} AND ${inForceSql(NOW)})`;

  // Each form of the history's condition has its own index.
  const heldThen = user
    ? `b.valid_to > ${at} AND b.valid_from <= ${at}`
    : `tstzrange(b.valid_from, b.valid_to) @> ${at}`;
  return `(
    ${current} AND (${at} IS NULL OR b.valid_from <= ${at}) AND ${inForceSql(`coalesce(${at}, ${NOW})`)}
    UNION ALL
    SELECT b.binding_id, ${COLUMNS} FROM role_binding_history b
    WHERE ${owned} AND ${at} IS NOT NULL AND ${heldThen} AND ${inForceSql(at)}
  )`;
}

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
