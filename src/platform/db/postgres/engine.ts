import { PrismaPg } from '@prisma/adapter-pg';
import { quote } from '../../wording.js';
import { type Engine, PING, type Statement, STATEMENT_TIMEOUT_MS } from '../database.js';
import { publicError } from '../errors.js';
import { migrate } from '../migrate.js';
import { createPrisma } from '../prisma.js';
import { withPostgres } from './connect.js';
import { createPool, watchForFreeze } from './pool.js';
import type { Settings } from './session.js';
import { until, WATCH_CLIENT } from './stopping.js';

const READ_CONNECTIONS = 4;
const READ_TIMEOUT_MS = 3_000;
const POOL_WAIT_MS = 10_000;

const MAIN_SETTINGS: Settings = {
  statement_timeout: STATEMENT_TIMEOUT_MS,
  lock_timeout: `'60s'`,
  idle_in_transaction_session_timeout: `'60s'`,
};
// These statements are all look-ups by index, and must stay so while the statistics lag behind the data.
const READ_SETTINGS: Settings = {
  plan_cache_mode: 'force_generic_plan',
  enable_seqscan: 'off',
  statement_timeout: READ_TIMEOUT_MS,
};

export async function openPostgres(url: string, poolSize: number): Promise<Engine> {
  const target = await withPostgres(url, migrate);
  const { schema, askedSchema = schema, behindPooler } = target;
  if (askedSchema !== schema) {
    process.emitWarning(
      `DATABASE_URL names the schema ${quote(askedSchema)}, but the tables stay in ${quote(schema)}.`,
    );
  }
  let statements = 0;
  const reads = createPool(target, READ_SETTINGS, {
    max: READ_CONNECTIONS,
    // A new connection is slow until it has planned its statements and touched the indexes' pages.
    idleTimeoutMillis: 0,
    connectionTimeoutMillis: READ_TIMEOUT_MS,
    query_timeout: READ_TIMEOUT_MS,
  });
  const mainSettings = { ...MAIN_SETTINGS, ...(target.canWatchClients && WATCH_CLIENT) };
  const main = createPool(target, mainSettings, {
    max: poolSize,
    connectionTimeoutMillis: POOL_WAIT_MS,
    query_timeout: behindPooler ? STATEMENT_TIMEOUT_MS + POOL_WAIT_MS : undefined,
  });
  // A full pooler keeps a ping waiting just as a frozen server does, so there a transaction under way has only the long timeout.
  const stopWatching = behindPooler ? undefined : watchForFreeze(main, () => reads.query(PING.text, [null]));
  const prisma = createPrisma(
    Object.assign(new PrismaPg(main, { schema }), { until }),
    POOL_WAIT_MS,
    () => statements++,
  );

  async function read<Row>({ name, text, idle }: Statement, argument: unknown): Promise<Row[]> {
    if (!idle) statements++;
    try {
      const { rows } = await reads.query({ name, text, values: [JSON.stringify(argument)] });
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
      stopWatching?.();
      // A frozen server never answers the goodbye, and its sockets would keep the process alive.
      setTimeout(() => [main, reads].forEach((pool) => pool.cutOff()), READ_TIMEOUT_MS).unref();
      await prisma.$disconnect();
      await Promise.all([main.end(), reads.end()]);
    },
  };
}
