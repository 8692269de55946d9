import { insertRows } from '../db/bulk.js';
import type { Tx } from '../db/database.js';
import { readClock } from '../db/locks.js';
import type { Stamp } from '../rules/bindings.js';
import type { Drift } from '../rules/drift.js';
import { newId } from '../rules/identifiers.js';
import { actorOf, type Caller } from './caller.js';

export interface Write extends Stamp {
  tx: Tx;
}

export interface AuditEntry {
  action: string;
  server?: { id: string; slug: string };
  userId?: string;
  before?: object | null;
  after?: object | null;
}

/** Call it once the locks are held, so that the times of changes follow their order. */
export async function beginWrite(tx: Tx, caller: Caller): Promise<Write> {
  return { tx, actor: actorOf(caller), now: await readClock(tx) };
}

export function recordAudit({ tx, actor, now }: Write, entries: readonly AuditEntry[]): Promise<void> {
  const occurredAt = now.toISOString();
  const rows = entries.map(({ action, server, userId, before, after }) => ({
    id: newId(now),
    action,
    actor,
    occurredAt,
    resourceServerId: server?.id,
    resourceServerSlug: server?.slug,
    userId,
    before,
    after,
  }));
  return insertRows(tx, 'audit_events', rows);
}

export function recordDrift(
  { tx, actor, now }: Write,
  resourceServerId: string,
  drift: readonly Drift[],
): Promise<void> {
  const rows = drift.map((event) => ({ id: newId(now), resourceServerId, ...event, actor, occurredAt: now }));
  return insertRows(tx, 'drift_events', rows);
}
