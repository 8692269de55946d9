import type { PGlite } from '@electric-sql/pglite';
import { PrismaPGlite } from 'pglite-prisma-adapter';
import { type Database, readInside, type Statement, TRANSACTION_TIMEOUT_MS, type Tx, type Work } from '../database.js';
import { type ConnectionWork, migrate } from '../migrate.js';
import { createPrisma } from '../prisma.js';
import { lockFolder, openFolder } from './data-folder.js';

const MAINTENANCE_INTERVAL_MS = 60_000;
const BINDING_COLUMNS = 'subject, role_id, resource_server_id, starts_at, expires_at';

/** Shows a statement inside a transaction the bindings as they were before that transaction began. */
const onCommittedBindings = ({ name, text }: Statement): Statement => ({
  name,
  text: `WITH role_bindings AS NOT MATERIALIZED (
    SELECT ${BINDING_COLUMNS} FROM role_bindings WHERE NOT xmin = pg_current_xact_id()::xid
    UNION ALL SELECT ${BINDING_COLUMNS} FROM role_binding_history ended JOIN users ON users.id = ended.user_id
    WHERE ended.xmin = pg_current_xact_id()::xid
  ) SELECT * FROM (${text}) statement`,
});

/** There is no autovacuum in a single process, so this does its job, with thresholds like its own. */
async function maintain(pglite: PGlite): Promise<void> {
  const { rows } = await pglite.query<{ name: string }>(
    `SELECT relid::regclass::text AS name FROM pg_stat_user_tables
     WHERE greatest(n_dead_tup, n_mod_since_analyze) > 1000 + n_live_tup / 5`,
  );
  for (const { name } of rows) await pglite.exec(`VACUUM (ANALYZE) ${name}`);
}

function connect(pglite: PGlite, closeFolder: () => Promise<void>): Database {
  let statements = 0;
  const adapter = new PrismaPGlite(pglite) as unknown as Parameters<typeof createPrisma>[0];
  const prisma = createPrisma(adapter, TRANSACTION_TIMEOUT_MS, () => statements++);
  // A failure here fails the next real statement too, which reports it.
  const maintenance = setInterval(() => void maintain(pglite).catch(() => undefined), MAINTENANCE_INTERVAL_MS).unref();

  // The engine has one connection. While a bulk write holds it, reads run inside that transaction as its guests.
  let host: Promise<Tx | undefined> | undefined;
  let lastBulk: Promise<unknown> = Promise.resolve();
  const guests = new Set<Promise<unknown>>();

  async function readAs<Row>(guestOf: typeof host, statement: Statement, argument: unknown): Promise<Row[]> {
    const tx = guestOf && (await guestOf);
    if (tx) return readInside(tx)<Row>(onCommittedBindings(statement), argument);
    statements++;
    return (await pglite.query<Row>(statement.text, [JSON.stringify(argument)])).rows;
  }

  function read<Row>(statement: Statement, argument: unknown): Promise<Row[]> {
    const rows = readAs<Row>(host, statement, argument);
    if (host) guests.add(rows);
    return rows;
  }

  async function hostReads<Result>(work: Work<Result>): Promise<Result> {
    let admit: (tx: Tx | undefined) => void = () => undefined;
    host = new Promise((resolve) => (admit = resolve));
    try {
      return await prisma.$transaction(async (tx) => {
        admit(tx);
        try {
          return await work(tx);
        } finally {
          host = undefined;
          await Promise.allSettled(guests);
        }
      });
    } finally {
      host = undefined;
      admit(undefined);
      guests.clear();
    }
  }

  return {
    engine: 'embedded',
    prisma,
    read,
    transaction: (work) => prisma.$transaction(work),
    bulkTransaction(work) {
      const result = lastBulk.then(() => hostReads(work));
      lastBulk = result.catch(() => undefined);
      return result;
    },
    pools: () => [],
    statementCount: () => statements,
    async close() {
      clearInterval(maintenance);
      await prisma.$disconnect();
      await closeFolder();
    },
  };
}

async function start(
  dataDir: string,
  prepare: ConnectionWork,
): Promise<{ pglite: PGlite; close: () => Promise<void> }> {
  const unlock = lockFolder(dataDir);
  let pglite: PGlite | undefined;
  async function close(): Promise<void> {
    await pglite?.close();
    unlock();
  }
  try {
    const opened = (pglite = await openFolder(dataDir));
    await prepare({ script: (sql) => opened.exec(sql), query: (sql, values) => opened.query(sql, values) });
    return { pglite, close };
  } catch (error) {
    await close();
    throw error;
  }
}

export async function withEmbedded(dataDir: string, work: ConnectionWork): Promise<void> {
  await (await start(dataDir, work)).close();
}

export async function openEmbedded(dataDir: string): Promise<Database> {
  const { pglite, close } = await start(dataDir, migrate);
  return connect(pglite, close);
}
