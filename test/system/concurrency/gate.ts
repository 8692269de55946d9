import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import type { App } from '../../support/app.js';
import { runSql, type Storage } from '../../support/storage.js';

/** A transaction on a connection of its own that holds what `sql` locks, until `open`. */
export async function closeGate(app: { storage: Pick<Storage, 'env'> }, sql: string, values?: unknown[]) {
  const client = new pg.Client(app.storage.env.DATABASE_URL);
  await client.connect();
  let ended: Promise<void> | undefined;
  const open = () => (ended ??= client.end());
  onTestFinished(open);
  await client.query('BEGIN');
  await client.query(sql, values);

  async function waiting() {
    await client.query('SELECT pg_stat_clear_snapshot()');
    const { rowCount } = await client.query(
      `SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`,
    );
    return rowCount;
  }
  const untilWaiting = (count: number) => expect.poll(waiting, { interval: 5, timeout: 20_000 }).toBe(count);
  return { open, untilWaiting };
}

/** Makes every change, as each writes an audit event, pass a lock at its commit. */
export const installCommitGate = (app: App) =>
  runSql(
    app.storage.env.DATABASE_URL!,
    `CREATE FUNCTION pass_gate() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NULL; END';
     CREATE CONSTRAINT TRIGGER gate AFTER INSERT ON audit_events INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION pass_gate()`,
  );

/** Starts each call once those before it are blocked, at their commit or on each other, and then lets all go. */
export async function overlap<Result>(app: App, calls: (() => Promise<Result>)[]) {
  const gate = await closeGate(app, 'SELECT pg_advisory_xact_lock(1)');
  const running = [];
  for (const call of calls) await gate.untilWaiting(running.push(call()));
  await gate.open();
  return Promise.all(running);
}
