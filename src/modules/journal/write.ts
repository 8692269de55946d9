import { insertRows } from '../../platform/db/bulk.js';
import { readClock } from '../../platform/db/clock.js';
import type { Engine, Tx } from '../../platform/db/database.js';
import { engineOf } from '../../platform/db/transactions.js';
import { newId } from '../../platform/identifiers.js';
import { actorOf, type Caller } from '../callers/permissions.js';

/** Who makes a change, and the database's time once its locks are held. */
export interface Stamp {
  actor: string;
  now: Date;
}

export interface Write extends Stamp {
  tx: Tx;
  /** The actor's address, if it is verified. */
  actorEmail?: string;
}

export interface AuditEntry {
  action: string;
  server?: { id: string; slug: string };
  userId?: string;
  before?: object | null;
  after?: object | null;
}

export const DRIFT_TYPES = [
  'default_role_disabled',
  'default_role_changed',
  'default_role_emptied',
  'scope_deleted',
  'tool_unmapped',
  'tool_deleted',
  'tool_discovered',
  'tool_changed',
  'tool_missing',
  'client_limit_removed',
  'consent_limit_removed',
  'enforcement_relaxed',
  'group_rule_removed',
  'group_role_emptied',
  'runtime_key_orphaned',
] as const;

export interface Drift {
  type: (typeof DRIFT_TYPES)[number];
  message: string;
  before?: object;
  after?: object;
}

/** Hears what is recorded, inside the change's transaction. */
export interface JournalListener {
  audit: (write: Write, entries: readonly AuditEntry[]) => Promise<void>;
  drift: (write: Write, serverId: string, drift: readonly (Drift & { id: string })[]) => Promise<void>;
}

const listeners = new WeakMap<Engine, JournalListener | undefined>();

/** Sets a database's one listener, or none. */
export const listenToJournal = (db: Engine, listener?: JournalListener): void => void listeners.set(db, listener);

function listenerOf(tx: Tx): JournalListener | undefined {
  const db = engineOf(tx);
  return db && listeners.get(db);
}

/** Call it once the locks are held, so that the times of changes follow their order. */
export async function beginWrite(tx: Tx, caller: Caller): Promise<Write> {
  const actorEmail = 'email' in caller ? caller.email : undefined;
  return { tx, actor: actorOf(caller), actorEmail, now: await readClock(tx) };
}

/** For a writer of many rows, which describes them in SQL. A SELECT of these columns follows it. No listener hears these. */
export const INSERT_AUDIT_EVENTS = `INSERT INTO audit_events
  (id, action, actor, actor_email, occurred_at, resource_server_id, resource_server_slug, user_id, before, after)`;

export async function recordAudit(write: Write, entries: readonly AuditEntry[]): Promise<void> {
  const { tx, actor, actorEmail, now } = write;
  const occurredAt = now.toISOString();
  const rows = entries.map(({ action, server, userId, before, after }) => ({
    id: newId(now),
    action,
    actor,
    actorEmail,
    occurredAt,
    resourceServerId: server?.id,
    resourceServerSlug: server?.slug,
    userId,
    before,
    after,
  }));
  await insertRows(tx, 'audit_events', rows);
  await listenerOf(tx)?.audit(write, entries);
}

export async function recordDrift(
  { tx, actor, now }: Write,
  resourceServerId: string,
  drift: readonly Drift[],
): Promise<void> {
  const rows = drift.map(({ type, message, before, after }) => ({
    id: newId(now),
    resourceServerId,
    type,
    message,
    before,
    after,
    actor,
    occurredAt: now,
  }));
  await insertRows(tx, 'drift_events', rows);
  await listenerOf(tx)?.drift({ tx, actor, now }, resourceServerId, rows);
}
