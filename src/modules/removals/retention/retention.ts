import { readClock } from '../../../platform/db/clock.js';
import type { Tx } from '../../../platform/db/database.js';
import type { RecurringJob } from '../../../platform/jobs.js';
import { RETENTION_ACTOR } from '../../callers/permissions.js';
import { daysAgo } from '../../calls/rules.js';
import type { TrimmedRecord } from '../../journal/horizons.js';
import { recordAudit } from '../../journal/write.js';
import { auditLog } from './audit-log.js';
import { history } from './history.js';
import type { Trimmer } from './old-rows.js';

/** Left out, everything is kept. */
export interface RetentionSettings {
  auditLogDays?: number;
  historyDays?: number;
}

/** Returns whether it moved. */
async function advanceHorizon(tx: Tx, record: TrimmedRecord, keptFrom: Date): Promise<boolean> {
  const before = await tx.horizon.findUnique({ where: { record } });
  if (before && before.keptFrom >= keptFrom) return false;
  await tx.horizon.upsert({ where: { record }, create: { record, keptFrom }, update: { keptFrom } });
  await recordAudit({ tx, actor: RETENTION_ACTOR, now: await readClock(tx) }, [
    { action: `${record}.trimmed`, before: { keptFrom: before?.keptFrom ?? null }, after: { keptFrom } },
  ]);
  return true;
}

/**
 * Trims a record up to `cutoffAt` the database's time. The job's row says nothing of how far, so without a cutoff, a row
 * that came from another replica or a backup is just dropped.
 */
export function trimming({ record, hasOlder, trim }: Trimmer, cutoffAt?: (now: Date) => Date): RecurringJob {
  return {
    kind: `trim_${record}`,
    isDue: async (client) => cutoffAt !== undefined && hasOlder(client, cutoffAt(await readClock(client))),
    async step(tx) {
      if (!cutoffAt) return true;
      const cutoff = cutoffAt(await readClock(tx));
      // A step of its own, so that questions are refused before their answers begin to go.
      if (await advanceHorizon(tx, record, cutoff)) return false;
      return (await trim(tx, cutoff)) === 0;
    },
  };
}

/** At midnight UTC, so that a horizon moves at most once a day. */
const daysBack = (days: number | undefined): ((now: Date) => Date) | undefined =>
  days === undefined ? undefined : (now) => daysAgo(days, now);

export const retentionJobs = ({ auditLogDays, historyDays }: RetentionSettings): RecurringJob[] => [
  trimming(auditLog, daysBack(auditLogDays)),
  trimming(history, daysBack(historyDays)),
];
