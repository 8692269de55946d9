import type { PrismaPg } from '@prisma/adapter-pg';
import PQueue from 'p-queue';
import { TRANSACTION_TIMEOUT_MS } from './database.js';
import { PrismaClient } from './generated/prisma/client.js';

export type Adapter = Omit<Awaited<ReturnType<PrismaPg['connect']>>, 'underlyingDriver'>;
type Queryable = Pick<Adapter, 'queryRaw' | 'executeRaw'>;
type AdapterFactory = { adapterName: string; connect: () => Promise<Adapter> };

function observe(queryable: Queryable, onStatement: () => void): void {
  const [query, execute] = [queryable.queryRaw.bind(queryable), queryable.executeRaw.bind(queryable)];
  queryable.queryRaw = (statement) => (onStatement(), query(statement));
  queryable.executeRaw = (statement) => (onStatement(), execute(statement));
}

/** A transaction has one connection, and the driver wants one statement at a time on it. */
function oneAtATime(queryable: Queryable): void {
  const [query, execute] = [queryable.queryRaw.bind(queryable), queryable.executeRaw.bind(queryable)];
  const turns = new PQueue({ concurrency: 1 });
  queryable.queryRaw = (statement) => turns.add(() => query(statement));
  queryable.executeRaw = (statement) => turns.add(() => execute(statement));
}

/** A Prisma client that reports each statement. */
export function createPrisma(factory: AdapterFactory, maxWait: number, onStatement: () => void): PrismaClient {
  async function connect(): Promise<Adapter> {
    const adapter = await factory.connect();
    const start = adapter.startTransaction.bind(adapter);
    observe(adapter, onStatement);
    adapter.startTransaction = async (isolationLevel) => {
      const transaction = await start(isolationLevel);
      observe(transaction, onStatement);
      oneAtATime(transaction);
      return transaction;
    };
    return adapter;
  }
  const adapter = { provider: 'postgres' as const, adapterName: factory.adapterName, connect };
  return new PrismaClient({ adapter, transactionOptions: { maxWait, timeout: TRANSACTION_TIMEOUT_MS } });
}
