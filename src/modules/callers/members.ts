import { onePer, type Store } from '../../platform/context.js';
import { batched } from '../../platform/db/batched.js';
import type { Database, MirrorDefinition, Statement } from '../../platform/db/database.js';
import { GrantlineError } from '../../platform/errors.js';
import { inForceSql, isInForce, type Period } from '../../platform/period.js';
import type { Caller, Person } from './permissions.js';

/** An ownership or a suspension. `serverId` is null for a suspension on every server. */
interface Tie {
  owns: boolean;
  serverId: string | null;
}

const TIES = `
  SELECT subject, true AS owns, resource_server_id, NULL::timestamptz AS starts_at, NULL::timestamptz AS expires_at
  FROM server_owners JOIN users ON users.id = user_id
  UNION ALL
  SELECT subject, false, resource_server_id, NULL, expires_at FROM suspensions WHERE lifted_at IS NULL`;

const TIES_IN_FORCE: Statement = {
  name: 'member_ties',
  text: `SELECT (
      SELECT coalesce(json_agg(json_build_object('owns', owns, 'serverId', resource_server_id)), '[]')::text
      FROM (${TIES}) b WHERE b.subject = asked.subject AND ${inForceSql('statement_timestamp()')}
    ) AS ties
    FROM json_array_elements_text($1::json) WITH ORDINALITY asked(subject, position) ORDER BY position`,
};

const KEPT_TIES: MirrorDefinition<(Tie & Period)[]> = {
  name: 'members',
  source: `
    SELECT subject AS key, json_agg(json_build_array(owns, resource_server_id, extract(epoch FROM expires_at) * 1000))::text AS value
    FROM (${TIES}) ties WHERE subject IS NOT NULL GROUP BY subject`,
  keys: {
    server_owners: '(SELECT subject FROM users WHERE users.id = user_id)',
    users: 'CASE WHEN id IN (SELECT user_id FROM server_owners) THEN subject END',
    suspensions: 'subject',
  },
  revive: (json) =>
    (JSON.parse(json) as [boolean, string | null, number | null][]).map(([owns, serverId, end]) => ({
      owns,
      serverId,
      startsAt: null,
      expiresAt: end === null ? null : new Date(end),
    })),
};

/** Reads a subject's ties in force: from memory where the engine keeps them there, so that no long write holds it up. */
export const tieReaderOf = onePer(async (db: Database): Promise<(subject: string) => Tie[] | Promise<Tie[]>> => {
  const kept = await db.mirror?.(KEPT_TIES);
  if (kept) return (subject) => (kept.get(subject) ?? []).filter((tie) => isInForce(tie, new Date()));
  return batched(async (subjects: string[]) =>
    (await db.read<{ ties: string }>(TIES_IN_FORCE, subjects)).map(({ ties }) => JSON.parse(ties) as Tie[]),
  );
});

/** A member is looked up for each request, so a change of owners or a suspension holds from the next one on. */
export async function callerFor(store: Store, person: Person): Promise<Caller> {
  if (person.kind !== 'member') return person;
  const ties = await (await tieReaderOf(store.db))(person.subject);
  if (ties.some(({ serverId }) => serverId === null))
    throw new GrantlineError('FORBIDDEN', 'You are suspended; ask an admin.');
  const serversWhere = (owns: boolean): string[] => ties.flatMap((tie) => (tie.owns === owns && tie.serverId) || []);
  const suspendedOn = serversWhere(false);
  return { ...person, servers: serversWhere(true).filter((id) => !suspendedOn.includes(id)), suspendedOn };
}
