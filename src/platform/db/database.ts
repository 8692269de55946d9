import type { Prisma, PrismaClient } from './generated/prisma/client.js';

export type Tx = Prisma.TransactionClient;
export type Work<Result> = (tx: Tx) => Promise<Result>;

/** A prepared query whose only parameter, `$1`, is JSON. */
export interface Statement {
  name: string;
  text: string;
}

export interface PoolStatus {
  name: string;
  open: number;
  idle: number;
  waiting: number;
}

/** What both engines offer. */
export interface Database {
  engine: 'embedded' | 'postgres';
  prisma: PrismaClient;
  /** Reads committed data on the path of decisions, which does not queue behind admin work. */
  read: <Row>(statement: Statement, argument: unknown) => Promise<Row[]>;
  /** `work` runs again after a deadlock, so it must have no effect outside `tx`. */
  transaction: <Result>(work: Work<Result>) => Promise<Result>;
  /** A long transaction that adds users and writes bindings. `read` keeps answering meanwhile. */
  bulkTransaction: <Result>(work: Work<Result>) => Promise<Result>;
  pools: () => PoolStatus[];
  statementCount: () => number;
  close: () => Promise<void>;
}

export const TRANSACTION_TIMEOUT_MS = 10 * 60_000;

export const PING: Statement = { name: 'ping', text: 'SELECT $1::json IS NULL AS answered' };

export const readInside =
  (tx: Tx): Database['read'] =>
  (statement, argument) =>
    tx.$queryRawUnsafe(statement.text.replaceAll('$1::json', '$1::text::json'), JSON.stringify(argument));
