import type { Context } from '../../../platform/context.js';
import type { CallOutcome } from '../../../platform/db/generated/prisma/client.js';
import { paced, type Steps } from '../../../platform/pace.js';
import { grantsInForce } from '../../grants/reader.js';
import { membershipsOn } from '../../users/groups/memberships.js';

export interface CallerQuestion {
  serverId: string;
  since: Date;
  /** Left out, calls of every outcome count. */
  outcome?: CallOutcome;
  /** Left out, everyone's. */
  userIds?: string[];
  /** A group that `isMember` is about. */
  groupId?: string;
}

/** Calls by one subject that the policy cannot tell apart. */
export interface AlikeCalls {
  clientId: string | null;
  tool: string;
  lackedConsent: boolean;
  count: number;
  lastAt: string;
}

/** One subject's logged calls, with what they hold today. */
export interface LoggedCaller {
  subject: string;
  grants: [id: string, held: string][];
  isMember: boolean;
  calls: AlikeCalls[];
}

const CALLERS_PER_FETCH = 200;
const SERVER = '$1::uuid';

const callersQuery = ({ userIds }: CallerQuestion): string => `
  SELECT json_build_object(
    'subject', caller.subject, 'calls', calls,
    'grants', ARRAY(SELECT json_build_array(id, held) FROM ${grantsInForce({ server: SERVER, subject: 'caller.subject' })} grants),
    'isMember', $5::uuid IS NOT NULL AND EXISTS (
      SELECT FROM ${membershipsOn(SERVER, undefined, 'group_id = $5::uuid AND user_id = (SELECT id FROM users WHERE subject = caller.subject)')} member)
  )::text AS json
  FROM (
    SELECT subject, json_agg(alike) AS calls FROM (
      SELECT subject, client_id AS "clientId", tool, reason = 'CONSENT_LACKS_SCOPE' AS "lackedConsent", count(*),
        max(occurred_at) AS "lastAt"
      FROM calls
      WHERE resource_server_id = ${SERVER} AND occurred_at >= $2::timestamptz AND coalesce(outcome = $3::call_outcome, true)
        AND ${userIds ? 'subject = ANY(ARRAY(SELECT subject FROM users WHERE id = ANY($4::uuid[])))' : 'subject IS NOT NULL AND $4::uuid[] IS NULL'}
      GROUP BY 1, 2, 3, 4
    ) alike GROUP BY subject
  ) caller`;

/** Visits everyone who called. It reads every call of the window once, and holds only a few callers at a time. */
export function forEachCaller(
  context: Context,
  question: CallerQuestion,
  visit: (caller: LoggedCaller) => Steps<void>,
): Promise<void> {
  const { serverId, since, outcome = null, userIds = null, groupId = null } = question;
  function* visitAll(rows: { json: string }[]): Steps<void> {
    for (const { json } of rows) yield* visit(JSON.parse(json) as LoggedCaller);
  }
  return context.store.db.transaction(
    async (tx) => {
      const parameters = [serverId, since.toISOString(), outcome, userIds, groupId];
      // All of it will be fetched, so the plan should not favour the first rows.
      await tx.$executeRaw`SET LOCAL cursor_tuple_fraction = 1`;
      await tx.$executeRawUnsafe(`DECLARE callers NO SCROLL CURSOR FOR ${callersQuery(question)}`, ...parameters);
      for (let fetched = CALLERS_PER_FETCH; fetched === CALLERS_PER_FETCH;) {
        const rows = await tx.$queryRawUnsafe<{ json: string }[]>(`FETCH ${CALLERS_PER_FETCH} FROM callers`);
        fetched = rows.length;
        await paced(context, visitAll(rows));
      }
    },
    { lane: 'replay', signal: context.signal },
  );
}
