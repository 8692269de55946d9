import { setTimeout as sleep } from 'node:timers/promises';
import { onePer } from '../../platform/context.js';
import type { Database, MirrorDefinition } from '../../platform/db/database.js';
import { grantsInMemory } from '../grants/memory.js';

/** Well within the time that a guard gives a login. */
const PATIENCE_MS = 500;
const MOST_UNWRITTEN = 10_000;

/** The group that a key means, as `findGroups` has it. */
const GROUP_IDS: MirrorDefinition<string> = {
  name: 'group_ids',
  source: `
    SELECT key, (array_agg(id::text ORDER BY rank))[1] AS value FROM (
      SELECT external_id AS key, id, 1 AS rank FROM groups WHERE deleted_at IS NULL AND external_id IS NOT NULL
      UNION ALL SELECT name, id, 2 FROM groups WHERE deleted_at IS NULL
    ) named GROUP BY key`,
  keys: { groups: 'unnest(ARRAY[external_id, name])' },
  revive: (id) => id,
};

/**
 * Most tokens only renew the last one: their user and groups are as stored, and all that is new is their issue time.
 * Their users must not be locked out while an import or a backup has the embedded engine's one connection.
 */
interface Renewals {
  keepsGroups: (subject: string, serverId: string, groups: string[]) => boolean;
  /** Waits for a renewal's write, but only briefly. If that is lost later, so is nothing but the issue time. */
  awaitBriefly: (written: Promise<unknown>) => Promise<unknown>;
  /** Waits for any other login. Until it is written, no token of that user's is a renewal. */
  awaitChange: <Result>(subject: string, written: Promise<Result>) => Promise<Result>;
}

/** Undefined on PostgreSQL, where such a login waits for nothing. */
export const renewalsOf = onePer(async (db: Database): Promise<Renewals | undefined> => {
  const [groupIds, grants] = await Promise.all([db.mirror?.(GROUP_IDS), grantsInMemory(db)]);
  if (!groupIds || !grants) return undefined;
  const changing = new Map<string, number>();
  let unwritten = 0;

  return {
    keepsGroups(subject, serverId, groups) {
      const [named, held] = [new Set(groups.map(groupIds.get)), grants.tokenGroups(subject, serverId)];
      return !changing.has(subject) && named.size === held.length && held.every((id) => named.has(id));
    },

    awaitBriefly(written) {
      const counted = written.finally(() => unwritten--);
      return ++unwritten > MOST_UNWRITTEN ? counted : Promise.race([counted, sleep(PATIENCE_MS)]);
    },

    awaitChange(subject, written) {
      changing.set(subject, (changing.get(subject) ?? 0) + 1);
      return written.finally(() => {
        const left = (changing.get(subject) ?? 1) - 1;
        if (left > 0) changing.set(subject, left);
        else changing.delete(subject);
      });
    },
  };
});
