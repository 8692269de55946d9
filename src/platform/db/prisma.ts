import type { PrismaPg } from '@prisma/adapter-pg';
import PQueue from 'p-queue';
import { cutOff } from '../errors.js';
import { type Engine, TRANSACTION_TIMEOUT_MS, type Tx, type Work } from './database.js';
import { isOutage } from './errors.js';
import { PrismaClient } from './generated/prisma/client.js';

export type Adapter = Omit<Awaited<ReturnType<PrismaPg['connect']>>, 'underlyingDriver'>;
export type Queryable = Pick<Adapter, 'queryRaw' | 'executeRaw'>;
type Transaction = Awaited<ReturnType<Adapter['startTransaction']>>;
type Statement = Parameters<Adapter['queryRaw']>[0];

interface AdapterFactory {
  adapterName: string;
  connect: () => Promise<Adapter>;
  /** The adapter, or a transaction of it, with statements that stop as soon after `signal` as the engine can stop them. */
  until?: (queryable: Queryable, signal: AbortSignal) => Queryable;
}

// Prisma takes no signal, and tells an adapter nothing of a statement but its transaction. So a signal travels as a
// transaction's first statement, which is never sent. AsyncLocalStorage would slow every promise of the process.
const TIE = 'TIE TO SIGNAL';
const travelling = new Map<unknown, AbortSignal>();
let tickets = 0;

/** From here on, the transaction's statements fail once `signal` has aborted. Its commit is never interrupted. */
export async function tieTo(signal: AbortSignal, tx: Tx): Promise<void> {
  const ticket = String(++tickets);
  travelling.set(ticket, signal);
  await tx.$executeRawUnsafe(TIE, ticket).finally(() => travelling.delete(ticket));
}

/** PostgreSQL has no such level. Here it asks for a transaction in name only, which costs no round trip. */
const IN_NAME_ONLY = { prisma: 'ReadUncommitted', adapter: 'READ UNCOMMITTED' } as const;

const inNameOnly = (adapter: Adapter): Transaction =>
  Object.assign(Object.create(adapter) as Adapter, {
    options: { usePhantomQuery: true },
    commit: () => Promise.resolve(),
    rollback: () => Promise.resolve(),
  });

/**
 * A client for one request's reads, which stop with `signal`. Each runs by itself, so Prisma never joins it with another
 * request's. They take turns at a few connections, so that a query with many slow fields leaves the others free.
 */
export function readsUntil(signal: AbortSignal, { prisma, connections }: Engine): Tx {
  const turns = new PQueue({ concurrency: Math.max(2, Math.floor(connections * 0.3)) });
  let outage: Error | undefined;
  async function read(work: Work<unknown>): Promise<unknown> {
    // Or each turn would wait out its own timeout.
    if (outage) throw outage;
    try {
      signal.throwIfAborted();
      return await prisma.$transaction(async (tx) => (await tieTo(signal, tx), work(tx)), {
        isolationLevel: IN_NAME_ONLY.prisma,
      });
    } catch (error) {
      if (signal.aborted) throw cutOff();
      if (isOutage(error)) outage = error as Error;
      throw error;
    }
  }
  const tied =
    (ownerIn: (tx: Tx) => object, method: string) =>
    (...args: unknown[]): Promise<unknown> =>
      turns.add(() =>
        read((tx) => Reflect.apply(Reflect.get(ownerIn(tx), method) as () => unknown, tx, args) as Promise<unknown>),
      );
  const model = (name: string): object =>
    new Proxy({}, { get: (_, method: string) => tied((tx) => Reflect.get(tx, name) as object, method) });
  return new Proxy({} as Tx, {
    get: (_, name: string) => (name.startsWith('$') ? tied((tx) => tx, name) : model(name)),
  });
}

type Send = <Result>(statement: Statement, call: (queryable: Queryable) => Promise<Result>) => Promise<Result>;

/** The adapter keeps its last 100 statements for debugging. After bulk writes, their values came to 20 MB or more. */
function forgetting<Result>(statement: Statement, run: (copy: Statement) => Promise<Result>): Promise<Result> {
  const copy = { ...statement };
  return run(copy).finally(() => (copy.args = []));
}

const sendingBy = <Source extends Queryable>(source: Source, send: Send): Source =>
  Object.assign(Object.create(source) as Source, {
    queryRaw: (given: Statement) =>
      forgetting(given, (statement) => send(statement, (queryable) => queryable.queryRaw(statement))),
    executeRaw: (given: Statement) =>
      forgetting(given, (statement) => send(statement, (queryable) => queryable.executeRaw(statement))),
  });

/** A Prisma client that reports each statement. */
export function createPrisma(factory: AdapterFactory, maxWait: number, onStatement: () => void): PrismaClient {
  function watch(transaction: Transaction): Transaction {
    // A transaction has one connection, and the driver wants one statement at a time on it.
    const turns = new PQueue({ concurrency: 1 });
    let signal: AbortSignal | undefined;
    return sendingBy(transaction, ({ sql, args }, call) => {
      if (sql === TIE) {
        signal = travelling.get(args[0]);
        return Promise.resolve(0 as never);
      }
      onStatement();
      return turns.add(() => {
        if (!signal || sql === 'COMMIT' || sql === 'ROLLBACK') return call(transaction);
        signal.throwIfAborted();
        return call(factory.until?.(transaction, signal) ?? transaction);
      });
    });
  }

  async function connect(): Promise<Adapter> {
    const adapter = await factory.connect();
    const startTransaction: Adapter['startTransaction'] = async (level) =>
      watch(level === IN_NAME_ONLY.adapter ? inNameOnly(adapter) : await adapter.startTransaction(level));
    return Object.assign(
      sendingBy(adapter, (_, call) => (onStatement(), call(adapter))),
      { startTransaction },
    );
  }
  const adapter = { provider: 'postgres' as const, adapterName: factory.adapterName, connect };
  return new PrismaClient({ adapter, transactionOptions: { maxWait, timeout: TRANSACTION_TIMEOUT_MS } });
}
