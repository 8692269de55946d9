import { isDeepStrictEqual } from 'node:util';
import type { Database } from '../../src/platform/db/database.js';
import { openDatabase } from '../../src/platform/db/open.js';
import { readSettings } from '../../src/settings.js';
import { CREDENTIAL_ENV } from './credentials.js';
import { newStorage, type Storage } from './storage.js';

export interface Loan {
  db: Database;
  storage: Storage;
  release: () => Promise<void>;
}

function databaseSettings(env: NodeJS.ProcessEnv) {
  const { databaseUrl, dataDir, poolSize } = readSettings({ ...CREDENTIAL_ENV, ...env });
  return { databaseUrl, dataDir, poolSize };
}

export async function newDatabase(env: NodeJS.ProcessEnv = {}): Promise<Loan> {
  const storage = await newStorage();
  const db = await openDatabase(readSettings({ ...CREDENTIAL_ENV, ...storage.env, ...env }));
  return { db, storage, release: () => db.close().then(storage.remove) };
}

/** Every table but those that migrating fills, such as its own ledger. */
async function emptyTables({ prisma }: Database) {
  const tables = await prisma.$queryRaw<{ name: string }[]>`
    SELECT quote_ident(tablename) AS name FROM pg_tables WHERE schemaname = current_schema()`;
  const empty = await prisma.$queryRawUnsafe<{ name: string }[]>(
    tables.map(({ name }) => `SELECT '${name}' AS name WHERE NOT EXISTS (SELECT FROM ${name})`).join(' UNION ALL '),
  );
  return empty.map(({ name }) => name);
}

/** One statement, so foreign keys need no order. Unlike TRUNCATE, it fires the triggers on rows. */
const deleteRows = (db: Database, tables: string[]) =>
  db.transaction((tx) =>
    tx.$queryRawUnsafe(`WITH ${tables.map((name, n) => `emptied_${n} AS (DELETE FROM ${name})`).join(', ')} SELECT 1`),
  );

let spare: Loan | undefined;

/** Opening a database takes seconds, so a worker keeps one and empties it between files. */
export async function borrowDatabase(env: NodeJS.ProcessEnv): Promise<Loan> {
  const canShare = process.env.TEST_SHARES_DATABASE && isDeepStrictEqual(databaseSettings(env), databaseSettings({}));
  if (!canShare) return newDatabase(env);
  const kept = spare;
  spare = undefined;
  if (kept) return kept;

  const opened = await newDatabase();
  const tables = await emptyTables(opened.db);
  async function release() {
    if (spare) return opened.release();
    await deleteRows(opened.db, tables);
    spare = loan;
  }
  const loan = { ...opened, release };
  return loan;
}
