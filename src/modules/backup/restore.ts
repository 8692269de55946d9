import {
  applyPending,
  type Connection,
  inTransaction,
  knownMigrations,
  type Migration,
} from '../../platform/db/migrate.js';
import { quote } from '../../platform/wording.js';
import { BACKUP_TABLES } from './snapshot.js';

type Rows = AsyncIterable<{ table: string; row: object }>;

const STAGE = 'grantline_restore';
const CHARACTERS_PER_STATEMENT = 1_000_000;

const identifier = (name: string): string => `"${name.replaceAll('"', '""')}"`;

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
  // A server may be running on it.
  await connection.script(`LOCK TABLE ${BACKUP_TABLES.join(', ')} IN EXCLUSIVE MODE`);
  const { rows } = await connection.query(
    `SELECT 1 WHERE ${BACKUP_TABLES.map((table) => `EXISTS (SELECT FROM ${table})`).join(' OR ')}`,
  );
  if (rows.length > 0)
    throw new Error('The database is not empty; point DATABASE_URL or GRANTLINE_DATA_DIR at a new one.');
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

/** Old rows go into a schema of their own time, where the later migrations upgrade them as they would in place. */
async function loadOlder(connection: Connection, rows: Rows, earlier: Migration[], later: Migration[]): Promise<void> {
  const searchPath = String((await connection.query('SHOW search_path')).rows[0]?.search_path);
  await connection.script(`CREATE SCHEMA ${STAGE}; SET LOCAL search_path = ${STAGE}, ${searchPath}`);
  for (const { sql } of earlier) await connection.script(sql);
  await load(connection, rows, (table) => `${STAGE}.${identifier(table)}`);
  for (const { sql } of later) await connection.script(sql);
  await connection.script(`SET LOCAL search_path = ${searchPath}`);
  for (const table of BACKUP_TABLES) {
    // By way of JSON, as each schema has its own enum types.
    await connection.script(
      `INSERT INTO ${table} SELECT copy.* FROM ${STAGE}.${table} t, json_populate_record(NULL::${table}, row_to_json(t)) copy`,
    );
  }
  await connection.script(`DROP SCHEMA ${STAGE} CASCADE`);
}

/** Migrates an empty database and loads it, all in one transaction. */
export function restoreRows(
  connection: Connection,
  lastMigration: string,
  rows: Rows,
  migrations = knownMigrations(),
): Promise<void> {
  const [earlier, later] = splitMigrations(lastMigration, migrations);
  return inTransaction(connection, async () => {
    await applyPending(connection, migrations);
    await requireEmpty(connection);
    // Keeps a trigger from listing the audit events again.
    await connection.script(`SET LOCAL grantline.restoring = on`);
    if (later.length === 0) await load(connection, rows, currentTable);
    else await loadOlder(connection, rows, earlier, later);
    await connection.script(`ANALYZE ${BACKUP_TABLES.join(', ')}`);
  });
}
