import type { PrismaPg } from '@prisma/adapter-pg';
import { TRANSACTION_TIMEOUT_MS } from './database.js';
import { PrismaClient } from './generated/prisma/client.js';

type Adapter = Awaited<ReturnType<PrismaPg['connect']>>;
type Queryable = Pick<Adapter, 'queryRaw' | 'executeRaw'>;
type AdapterFactory = Pick<PrismaPg, 'adapterName' | 'connect'>;

function observe(queryable: Queryable, onStatement: () => void): void {
  const [query, execute] = [queryable.queryRaw.bind(queryable), queryable.executeRaw.bind(queryable)];
  queryable.queryRaw = (statement) => (onStatement(), query(statement));
  queryable.executeRaw = (statement) => (onStatement(), execute(statement));
}

/** A Prisma client that reports each statement, and sends its own COMMIT on either engine. */
export function createPrisma(factory: AdapterFactory, maxWait: number, onStatement: () => void): PrismaClient {
  async function connect(): Promise<Adapter> {
    const adapter = await factory.connect();
    const start = adapter.startTransaction.bind(adapter);
    observe(adapter, onStatement);
    adapter.startTransaction = async (isolationLevel) => {
      const transaction = await start(isolationLevel);
      observe(transaction, onStatement);
      // PGlite's adapter would commit by itself, and swallow a failure to do so.
      transaction.options.usePhantomQuery = false;
      return transaction;
    };
    return adapter;
  }
  const adapter = { provider: 'postgres' as const, adapterName: factory.adapterName, connect };
  return new PrismaClient({ adapter, transactionOptions: { maxWait, timeout: TRANSACTION_TIMEOUT_MS } });
}
