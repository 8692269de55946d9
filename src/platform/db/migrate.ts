import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';

const FOLDER = new URL('../../../prisma/migrations/', import.meta.url);
const MIGRATION_LOCK = 4_726_001;

// Prisma's own ledger, so that its CLI sees the same history.
const CREATE_LEDGER = `CREATE TABLE IF NOT EXISTS _prisma_migrations (
  id varchar(36) PRIMARY KEY, checksum varchar(64) NOT NULL, finished_at timestamptz,
  migration_name varchar(255) NOT NULL, logs text, rolled_back_at timestamptz,
  started_at timestamptz NOT NULL DEFAULT now(), applied_steps_count integer NOT NULL DEFAULT 0)`;

export interface Connection {
  script: (sql: string) => Promise<unknown>;
  query: (sql: string, values?: unknown[]) => Promise<{ rows: Record<string, unknown>[] }>;
}

export type ConnectionWork = (connection: Connection) => Promise<void>;

export interface Migration {
  name: string;
  sql: string;
  checksum: string;
}

export function knownMigrations(): Migration[] {
  const folders = readdirSync(FOLDER, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders
    .map(({ name }) => name)
    .sort()
    .map((name) => {
      const sql = readFileSync(new URL(`${name}/migration.sql`, FOLDER), 'utf8').replaceAll('\r\n', '\n');
      return { name, sql, checksum: createHash('sha256').update(sql).digest('hex') };
    });
}

async function pendingMigrations(connection: Connection, migrations: Migration[]): Promise<Migration[]> {
  const pending = new Map(migrations.map((migration) => [migration.name, migration]));
  const { rows } = await connection.query('SELECT migration_name, checksum FROM _prisma_migrations');
  for (const row of rows) {
    const name = String(row.migration_name);
    const known = pending.get(name);
    if (!known) {
      throw new Error(
        `The database was written by a newer version of Grantline (migration ${name}); upgrade to open it.`,
      );
    }
    if (known.checksum !== row.checksum) {
      throw new Error(`The migration ${name} differs from the one that this database ran; reinstall Grantline.`);
    }
    pending.delete(name);
  }
  return [...pending.values()];
}

export async function inTransaction(connection: Connection, work: () => Promise<void>): Promise<void> {
  await connection.script('BEGIN');
  try {
    await work();
    await connection.script('COMMIT');
  } catch (error) {
    await connection.script('ROLLBACK').catch(() => undefined);
    throw error;
  }
}

/** Inside a transaction. Replicas that start together take turns. */
export async function applyPending(connection: Connection, migrations = knownMigrations()): Promise<void> {
  await connection.script(`SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`);
  await connection.script(CREATE_LEDGER);
  for (const { name, sql, checksum } of await pendingMigrations(connection, migrations)) {
    await connection.script(sql);
    await connection.query(
      `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
       VALUES ($1, $2, $3, now(), 1)`,
      [randomUUID(), checksum, name],
    );
  }
}

/** All pending migrations or none. */
export const migrate = (connection: Connection): Promise<void> =>
  inTransaction(connection, () => applyPending(connection));
