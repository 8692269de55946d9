import { createHash, randomBytes } from 'node:crypto';
import {
  applyNext,
  type Connection,
  inTransaction,
  knownMigrations,
  lockMigrations,
  migrate,
  type Migration,
  needsCommit,
  pendingMigrations,
  tablesOf,
  transactionsOf,
} from '../../platform/db/migrate.js';
import { quote } from '../../platform/wording.js';
import type { BackupRow } from './file.js';
import { BACKUP_TABLES } from './snapshot.js';

type Rows = AsyncIterable<BackupRow>;

const CHARACTERS_PER_STATEMENT = 1_000_000;

const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

const currentSchema = async (connection: Connection): Promise<string> =>
  String((await connection.query('SELECT current_schema() AS name')).rows[0]?.name);

/** The migrations that a backup's database had run, and those that came after. */
export function splitMigrations(last: string, migrations = knownMigrations()): [Migration[], Migration[]] {
  const count = migrations.findIndex(({ name }) => name === last) + 1;
  if (count === 0) {
    throw new Error(
      `The backup is from a newer version of Grantline (migration ${quote(last)}); upgrade to restore it.`,
    );
  }
  return [migrations.slice(0, count), migrations.slice(count)];
}

async function requireEmpty(connection: Connection): Promise<void> {
  await lockMigrations(connection);
  const present = await tablesOf(connection);
  const tables = BACKUP_TABLES.filter((table) => present.includes(table));
  // Without a ledger they are another application's, which migrating reports.
  if (tables.length === 0 || !present.includes('_prisma_migrations')) return;
  // A server may be running on it.
  await connection.script(`LOCK TABLE ${tables.join(', ')} IN EXCLUSIVE MODE`);
  const { rows } = await connection.query(
    `SELECT 1 WHERE ${tables.map((table) => `EXISTS (SELECT FROM ${table})`).join(' OR ')}`,
  );
  if (rows.length > 0)
    throw new Error('The database is not empty; point DATABASE_URL or GRANTLINE_DATA_DIR at a new one.');
}

/** Keeps a trigger from listing the audit events again, which it must still do for those that a migration writes. */
async function whileRestoring(connection: Connection, work: () => Promise<void>): Promise<void> {
  await connection.script('SET LOCAL grantline.restoring = on');
  await work();
  await connection.script('SET LOCAL grantline.restoring = off');
}

async function load(connection: Connection, rows: Rows, nameOf: (table: string) => string): Promise<void> {
  let batch = { table: '', columns: '', rows: [] as string[], characters: 0 };
  async function flush(): Promise<void> {
    if (batch.rows.length === 0) return;
    const [name, { columns }] = [nameOf(batch.table), batch];
    await connection.query(
      `INSERT INTO ${name} (${columns}) SELECT ${columns} FROM json_populate_recordset(NULL::${name}, $1::text::json)`,
      [`[${batch.rows.join()}]`],
    );
  }
  for await (const { table, row } of rows) {
    if (table !== batch.table || batch.characters > CHARACTERS_PER_STATEMENT) {
      await flush();
      batch = { table, columns: Object.keys(row).map(identifier).join(), rows: [], characters: 0 };
    }
    const json = JSON.stringify(row);
    batch.rows.push(json);
    batch.characters += json.length;
  }
  await flush();
}

function currentTable(table: string): string {
  if (!BACKUP_TABLES.includes(table)) throw new Error(`The backup has an unknown table ${quote(table)}.`);
  return table;
}

/** For a database that is not past the backup's time: the rows are loaded, and then upgraded where they are. */
async function restoreInPlace(
  connection: Connection,
  rows: Rows,
  earlier: Migration[],
  later: Migration[],
): Promise<void> {
  const migrations = [...earlier, ...later];
  // Otherwise they share the rows' transaction, and a failure leaves no tables behind.
  if (earlier.some(needsCommit)) await migrate(connection, earlier);
  await inTransaction(connection, async () => {
    await requireEmpty(connection);
    if ((await pendingMigrations(connection, migrations)).length < later.length) {
      throw new Error('A server migrated the database during the restore; restore again.');
    }
    await applyNext(connection, earlier);
    await whileRestoring(connection, () => load(connection, rows, currentTable));
    await applyNext(connection, migrations);
  });
  await migrate(connection, migrations);
}

/** A name for a staging schema. Drops those that an earlier restore into this installation left when it was killed. */
async function newStageName(connection: Connection): Promise<string> {
  const home = await currentSchema(connection);
  const prefix = `grantline_restore_${createHash('sha256').update(home).digest('hex').slice(0, 12)}_`;
  await inTransaction(connection, async () => {
    await lockMigrations(connection);
    const { rows } = await connection.query('SELECT nspname FROM pg_namespace WHERE starts_with(nspname, $1)', [
      prefix,
    ]);
    for (const { nspname } of rows) await connection.script(`DROP SCHEMA ${identifier(String(nspname))} CASCADE`);
  });
  return prefix + randomBytes(6).toString('hex');
}

async function copyFrom(connection: Connection, nameOf: (table: string) => string): Promise<void> {
  for (const table of BACKUP_TABLES) {
    // By way of JSON, as each schema has its own enum types.
    await connection.script(
      `INSERT INTO ${table} SELECT copy.* FROM ${nameOf(table)} t, json_populate_record(NULL::${table}, row_to_json(t)) copy`,
    );
  }
}

/** Old rows go into a schema of their own time, where the later migrations upgrade them as they would in place. */
async function restoreByStage(
  connection: Connection,
  rows: Rows,
  earlier: Migration[],
  later: Migration[],
): Promise<void> {
  const stage = await newStageName(connection);
  const searchPath = String((await connection.query('SHOW search_path')).rows[0]?.search_path);
  const staged = (table: string): string => `${stage}.${identifier(table)}`;
  const onStage = (work: () => Promise<unknown>): Promise<void> =>
    inTransaction(connection, async () => {
      await lockMigrations(connection);
      await connection.script(`SET LOCAL search_path = ${stage}, ${searchPath}`);
      // Without the stage, the migrations would reach the real tables.
      if ((await currentSchema(connection)) !== stage)
        throw new Error('Another restore into this database has begun; let it finish.');
      await work();
    });
  async function run(migrations: Migration[]): Promise<void> {
    for (const group of transactionsOf(migrations)) {
      await onStage(async () => {
        for (const { sql } of group) await connection.script(sql);
      });
    }
  }

  await migrate(connection, [...earlier, ...later]);
  await connection.script(`CREATE SCHEMA ${stage}`);
  try {
    await run(earlier);
    await onStage(() => whileRestoring(connection, () => load(connection, rows, staged)));
    await run(later);
    await inTransaction(connection, async () => {
      await requireEmpty(connection);
      await whileRestoring(connection, () => copyFrom(connection, staged));
    });
  } finally {
    // It fails when the connection is lost, and that must not hide the cause.
    await connection.script(`DROP SCHEMA IF EXISTS ${stage} CASCADE`).catch(() => undefined);
  }
}

/** Migrates an empty database and loads it. The rows arrive in one transaction, so all of them or none. */
export async function restoreRows(
  connection: Connection,
  lastMigration: string,
  rows: Rows,
  migrations = knownMigrations(),
): Promise<void> {
  const [earlier, later] = splitMigrations(lastMigration, migrations);
  const pending = await inTransaction(connection, async () => {
    await requireEmpty(connection);
    return pendingMigrations(connection, migrations);
  });
  // A stage takes the right to create schemas, which a user who was given one schema lacks.
  await (pending.length >= later.length ? restoreInPlace : restoreByStage)(connection, rows, earlier, later);
  // The call log is no part of a backup, so it knows nothing of what these users did until now.
  await connection.script('UPDATE call_log SET complete_from = clock_timestamp() WHERE complete_from IS NOT NULL');
  await connection.script(`ANALYZE ${BACKUP_TABLES.join(', ')}`);
}
