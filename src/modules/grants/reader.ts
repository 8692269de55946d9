const within = (moment: string): string =>
  `(b.starts_at IS NULL OR b.starts_at <= ${moment}) AND (b.expires_at IS NULL OR b.expires_at > ${moment})`;

/** A condition on the binding `b`: `isInForce`, on the database's clock. */
export const IN_FORCE_NOW = within('statement_timestamp()');

const COLUMNS = 'b.user_id, b.role_id, b.assignment_source, b.assignment_metadata, b.starts_at, b.expires_at';

/**
 * A subquery for the bindings in force on a server at `moment`, or now if that is null, of one user or of all.
 * The arguments are SQL expressions. Each form of the history's condition has its own index.
 */
export function bindingsInForce(serverId: string, moment: string, userId?: string): string {
  const owner = `b.resource_server_id = ${serverId}${userId ? ` AND b.user_id = ${userId}` : ''}`;
  const heldThen = userId
    ? `b.valid_to > ${moment} AND b.valid_from <= ${moment}`
    : `tstzrange(b.valid_from, b.valid_to) @> ${moment}`;
  return `(
    SELECT b.id, ${COLUMNS} FROM role_bindings b
    WHERE ${owner} AND (${moment} IS NULL OR b.valid_from <= ${moment})
      AND ${within(`coalesce(${moment}, statement_timestamp())`)}
    UNION ALL
    SELECT b.binding_id, ${COLUMNS} FROM role_binding_history b
    WHERE ${owner} AND ${moment} IS NOT NULL AND ${heldThen} AND ${within(moment)}
  )`;
}
