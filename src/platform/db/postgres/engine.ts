import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { messageOf } from '../../errors.js';
import { type Engine, PING, type Statement } from '../database.js';
import { publicError } from '../errors.js';
import { type ConnectionWork, migrate } from '../migrate.js';
import { createPrisma } from '../prisma.js';

const OLDEST_MAJOR = 15;
const READ_CONNECTIONS = 4;
const READ_TIMEOUT_MS = 3_000;
const POOL_WAIT_MS = 10_000;
const WATCH_INTERVAL_MS = 500;

// The Prisma adapter shifts times unless the zone is UTC, and the locks assume READ COMMITTED.
const SESSION = `SET TIME ZONE 'UTC'; SET jit = off; SET default_transaction_isolation = 'read committed';`;
const MAIN_SESSION = `${SESSION} SET statement_timeout = '120s'; SET lock_timeout = '60s';
  SET idle_in_transaction_session_timeout = '60s'`;
// These statements are all look-ups by index, and must stay so while the statistics lag behind the data.
const READ_SESSION = `${SESSION} SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off;
  SET statement_timeout = ${READ_TIMEOUT_MS}`;

const ignore = (): void => undefined;

type Pool = pg.Pool & { cutOff: () => void };

function createPool(url: string, session: string, options: pg.PoolConfig): Pool {
  // The pool's own events miss a client that is still connecting.
  const clients = new Set<pg.Client>();
  class Client extends pg.Client {
    constructor(config?: string | pg.ClientConfig) {
      super(config);
      clients.add(this);
      this.once('end', () => clients.delete(this));
    }
  }
  const onConnect = (client: pg.ClientBase): unknown => client.query(session);
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'grantline',
    keepAlive: true,
    onConnect,
    Client,
    ...options,
  });
  // A broken connection fails its own query and leaves the pool; unheard, the event would end the process.
  pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
  return Object.assign(pool, { cutOff: () => clients.forEach((client) => client.connection.stream.destroy()) });
}

/** One connection with no time limits, to a database that is not migrated for it. */
export async function withPostgres(url: string, work: ConnectionWork): Promise<void> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: POOL_WAIT_MS });
  client.on('error', ignore);
  const place = `${client.host}:${client.port}/${client.database}`;
  await client.connect().catch((error: NodeJS.ErrnoException) => {
    throw new Error(
      `Cannot connect to the database at ${place} (${messageOf(error) || error.code}); check DATABASE_URL.`,
    );
  });
  try {
    const { rows } = await client.query<{ major: number; encoding: string }>(
      `SELECT current_setting('server_version_num')::int / 10000 AS major, current_setting('server_encoding') AS encoding`,
    );
    if (!rows.every(({ major, encoding }) => major >= OLDEST_MAJOR && encoding === 'UTF8')) {
      throw new Error(`The database at ${place} must be PostgreSQL ${OLDEST_MAJOR} or newer, with the UTF8 encoding.`);
    }
    await client.query(SESSION);
    await work({ script: (sql) => client.query(sql), query: (sql, values) => client.query(sql, values) });
  } finally {
    await client.end();
  }
}

/**
 * Admin statements may rightly run long, so no short timeout can tell them from a frozen server.
 * While any is running, the server is pinged, and they are cut off when it stops answering.
 */
function watchForFreeze(pool: Pool, ping: () => Promise<unknown>): () => void {
  let pinging = false;
  const timer = setInterval(() => {
    if (pinging || pool.totalCount === pool.idleCount) return;
    pinging = true;
    void ping()
      .catch(pool.cutOff)
      .finally(() => (pinging = false));
  }, WATCH_INTERVAL_MS).unref();
  return () => clearInterval(timer);
}

export async function openPostgres(url: string, poolSize: number): Promise<Engine> {
  await withPostgres(url, migrate);
  let statements = 0;
  const reads = createPool(url, READ_SESSION, {
    max: READ_CONNECTIONS,
    // A new connection is slow until it has planned its statements and touched the indexes' pages.
    idleTimeoutMillis: 0,
    connectionTimeoutMillis: READ_TIMEOUT_MS,
    query_timeout: READ_TIMEOUT_MS,
  });
  const main = createPool(url, MAIN_SESSION, { max: poolSize, connectionTimeoutMillis: POOL_WAIT_MS });
  const stopWatching = watchForFreeze(main, () => reads.query(PING.text, [null]));
  const prisma = createPrisma(new PrismaPg(main), POOL_WAIT_MS, () => statements++);

  async function read<Row>(statement: Statement, argument: unknown): Promise<Row[]> {
    if (!statement.idle) statements++;
    try {
      const { rows } = await reads.query({ ...statement, values: [JSON.stringify(argument)] });
      return rows as Row[];
    } catch (error) {
      throw publicError(error) ?? error;
    }
  }

  return {
    engine: 'postgres',
    prisma,
    read,
    connections: poolSize,
    ping: () => read(PING, null),
    pools: () =>
      Object.entries({ main, reads }).map(([name, pool]) => ({
        name,
        open: pool.totalCount,
        idle: pool.idleCount,
        waiting: pool.waitingCount,
      })),
    statementCount: () => statements,
    async close() {
      stopWatching();
      // A frozen server never answers the goodbye, and its sockets would keep the process alive.
      setTimeout(() => [main, reads].forEach((pool) => pool.cutOff()), READ_TIMEOUT_MS).unref();
      await prisma.$disconnect();
      await Promise.all([main.end(), reads.end()]);
    },
  };
}
