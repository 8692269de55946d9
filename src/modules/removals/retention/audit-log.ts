import type { Tx } from '../../../platform/db/database.js';
import { firstIdAt } from '../../../platform/identifiers.js';
import { dropFromFeed } from '../../audit/feed-order.js';
import { identityIn } from '../rules.js';
import { endedRows, oldRows, type Trimmer } from './old-rows.js';

interface Deleted {
  actor: string;
  userId: string | null;
  /** Of an event about a user: its `before` and `after`, and who the user is now. */
  states: unknown[] | null;
  current: unknown;
}

/** Erasing learns from the events what a user was once called and whether they ever acted, so that much is set aside. */
async function deleteEvents(tx: Tx, ids: string[]): Promise<void> {
  const deleted = await tx.$queryRaw<Deleted[]>`
    DELETE FROM audit_events WHERE id = ANY(${ids}::uuid[])
    RETURNING actor, user_id AS "userId", CASE WHEN user_id IS NOT NULL THEN json_build_array(before, after) END AS states,
      (SELECT row_to_json(users) FROM users WHERE users.id = user_id) AS current`;
  const names = deleted.flatMap(({ userId, states, current }) => {
    if (userId === null || states === null) return [];
    // When one of these changes, that event will name it.
    const stillKnown = identityIn(current);
    return states.flatMap(identityIn).flatMap((name) => (stillKnown.includes(name) ? [] : { userId, name }));
  });
  const actors = [...new Set(deleted.map(({ actor }) => actor))].map((actor) => ({ actor }));
  await tx.trimmedName.createMany({ data: names, skipDuplicates: true });
  await tx.trimmedActor.createMany({ data: actors, skipDuplicates: true });
}

const settled = oldRows({ ...endedRows('drift_events', 'dismissed_at'), ...endedRows('access_requests', 'closed_at') });

export const auditLog: Trimmer = {
  record: 'audit_log',
  async hasOlder(client, cutoff) {
    const oldest = await client.auditEvent.findFirst({ select: { id: true }, orderBy: { id: 'asc' } });
    return (oldest !== null && oldest.id < firstIdAt(cutoff)) || settled.hasOlder(client, cutoff);
  },
  async trim(tx, cutoff) {
    const ids = await dropFromFeed(tx, cutoff);
    if (ids.length === 0) return settled.trim(tx, cutoff);
    await deleteEvents(tx, ids);
    return ids.length;
  },
};
