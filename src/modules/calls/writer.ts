import type { Tx } from '../../platform/db/database.js';
import { Prisma } from '../../platform/db/generated/prisma/client.js';
import { storable } from '../../platform/identifiers.js';
import { LIMITS } from '../../platform/limits.js';
import type { DecidedCall } from '../decisions/decided-call.js';

export interface Losses {
  dropped: number;
  lastDroppedAt: Date | null;
}

// Replicas take turns at this row, so IDs rise in the order of commits, and a follower misses none.
const TAKE_IDS = `
  INSERT INTO call_log AS log (complete_from, last_id, dropped, last_dropped_at)
  VALUES (clock_timestamp(), $1::int, $2::int, $3::timestamptz)
  ON CONFLICT (id) DO UPDATE SET last_id = log.last_id + excluded.last_id, dropped = log.dropped + excluded.dropped,
    last_dropped_at = greatest(log.last_dropped_at, excluded.last_dropped_at)
  RETURNING last_id::float8 AS "lastId", last_erasure_at AS "lastErasureAt"`;

/** Any text can be asked about, and none may cost its whole batch. Cut text stays too long to be anyone's real name. */
const asLogged = (text: string, longest: number = LIMITS.nameLength): string => storable(text, longest + 1);

const COLUMNS: Record<string, (call: DecidedCall) => unknown> = {
  at: (call) => call.at,
  server: (call) => call.serverId,
  outcome: (call) => call.outcome,
  subject: (call) => asLogged(call.subject),
  client: (call) => call.clientId && asLogged(call.clientId, LIMITS.uriLength),
  tool: (call) => asLogged(call.tool),
  reason: (call) => call.reason,
};
const NAMES = Object.keys(COLUMNS);

// A call that was still in memory when its user was erased must not bring the subject back. All that is left of an
// erasure is its time, so an earlier call keeps its subject only if a user has had that since before.
const IS_FORGOTTEN = `at <= $2::float8 AND NOT EXISTS (
  SELECT FROM users WHERE users.subject = given.subject AND created_at <= to_timestamp($2::float8 / 1000) OFFSET 0)`;

const INSERT_CALLS = `
  WITH logged AS (
    INSERT INTO calls (id, occurred_at, resource_server_id, outcome, subject, client_id, tool, reason)
    SELECT $1::bigint + position, to_timestamp(at / 1000), server::uuid, outcome::call_outcome,
      CASE WHEN NOT (${IS_FORGOTTEN}) THEN subject END,
      CASE WHEN NOT (client = subject AND ${IS_FORGOTTEN}) THEN client END, tool, reason
    FROM (
      SELECT at::float8, ${NAMES.slice(1).join(', ')}, position
      FROM ROWS FROM (${NAMES.map((_, index) => `json_array_elements_text($${index + 3}::text::json)`).join(', ')})
        WITH ORDINALITY columns(${NAMES.join(', ')}, position)
    ) given
    RETURNING resource_server_id, occurred_at, outcome, subject, tool
  ), hours AS (
    INSERT INTO call_hours AS counted (resource_server_id, hour, tool, outcome, calls, last_at)
    SELECT resource_server_id, date_bin('1 hour', occurred_at, 'epoch'), tool, outcome, count(*), max(occurred_at)
    FROM logged GROUP BY 1, 2, 3, 4
    ON CONFLICT ON CONSTRAINT call_hours_pkey
    DO UPDATE SET calls = counted.calls + excluded.calls, last_at = greatest(counted.last_at, excluded.last_at)
  )
  INSERT INTO call_denials AS counted (resource_server_id, day, subject, outcome, calls)
  SELECT resource_server_id, date_bin('1 day', occurred_at, 'epoch'), subject, outcome, count(*)
  FROM logged WHERE outcome <> 'allowed' AND subject IS NOT NULL GROUP BY 1, 2, 3, 4
  ON CONFLICT ON CONSTRAINT call_denials_pkey DO UPDATE SET calls = counted.calls + excluded.calls`;

/** The only writer of calls: their rows and their counts, in two statements whatever their number. Returns the last ID. */
export async function saveCalls(tx: Tx, calls: readonly DecidedCall[], losses?: Losses): Promise<number> {
  const [{ lastId, lastErasureAt }] = await tx.$queryRawUnsafe<[{ lastId: number; lastErasureAt: Date | null }]>(
    TAKE_IDS,
    calls.length,
    losses?.dropped ?? 0,
    losses?.lastDroppedAt?.toISOString() ?? null,
  );
  const columns = Object.values(COLUMNS).map((valueOf) => JSON.stringify(calls.map(valueOf)));
  await tx.$executeRawUnsafe(INSERT_CALLS, lastId - calls.length, lastErasureAt?.getTime() ?? 0, ...columns);
  return lastId;
}

/** Whether the write that ended with this ID was committed. If it was not, another may have taken its IDs. */
export async function isSaved(tx: Tx, calls: readonly DecidedCall[], lastId: number): Promise<boolean> {
  const last = calls.at(-1);
  if (!last) return false;
  // It may still be committing.
  await tx.$executeRaw`SELECT 1 FROM call_log FOR UPDATE`;
  const where = {
    id: lastId,
    occurredAt: new Date(last.at),
    resourceServerId: last.serverId,
    tool: asLogged(last.tool),
  };
  return (await tx.call.count({ where })) > 0;
}

const denialsOf = (subject: string): Prisma.Sql => Prisma.sql`
  subject = ${subject} AND (resource_server_id, day) IN (
    SELECT resource_server_id, date_bin('1 day', occurred_at, 'epoch') FROM calls WHERE subject = ${subject})`;

/** Takes a subject out of the log. Their calls stay, as no one's. */
export async function forgetCaller(tx: Tx, subject: string): Promise<void> {
  await tx.$executeRaw`UPDATE call_log SET last_erasure_at = clock_timestamp()`;
  await tx.$executeRaw`DELETE FROM call_denials WHERE ${denialsOf(subject)}`;
  // A machine's subject is its client ID too.
  await tx.$executeRaw`UPDATE calls SET subject = NULL, client_id = nullif(client_id, subject) WHERE subject = ${subject}`;
}

/** Moves a renamed user's calls to their new subject, so that what they have used still counts as used. */
export async function renameCaller(tx: Tx, before: string, after: string): Promise<void> {
  await tx.$executeRaw`SELECT FROM call_log FOR UPDATE`;
  await tx.$executeRaw`
    WITH moved AS (DELETE FROM call_denials WHERE ${denialsOf(before)} RETURNING *)
    INSERT INTO call_denials AS counted (resource_server_id, day, subject, outcome, calls)
    SELECT resource_server_id, day, ${after}, outcome, calls FROM moved
    ON CONFLICT ON CONSTRAINT call_denials_pkey DO UPDATE SET calls = counted.calls + excluded.calls`;
  await tx.$executeRaw`UPDATE calls SET subject = ${after} WHERE subject = ${before}`;
}
