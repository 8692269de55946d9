import type { Prisma, PrismaClient } from './generated/prisma/client.js';

export type Tx = Prisma.TransactionClient;
export type Work<Result> = (tx: Tx) => Promise<Result>;

/** A prepared query whose only parameter, `$1`, is JSON. */
export interface Statement {
  name: string;
  text: string;
  /** Sent on a timer, whatever the load, so the count of statements leaves it out. */
  idle?: true;
}

export interface PoolStatus {
  name: string;
  open: number;
  idle: number;
  waiting: number;
}

export type Read = <Row>(statement: Statement, argument: unknown) => Promise<Row[]>;

/** Rows to hold in memory, by key. */
export interface MirrorDefinition<Value> {
  name: string;
  /** A query with the text columns `key` and `value`. */
  source: string;
  /** For each table that `source` reads, an SQL expression for the key, or keys, that one of its rows bears on. */
  keys: Record<string, string>;
  /** `read` sees the same data as `source` did. */
  revive: (value: string, read: Read) => Value | Promise<Value>;
}

/** Every commit changes it, all at once, before that commit is acknowledged. */
export interface Mirror<Value> {
  get: (key: string) => Value | undefined;
}

/** What both engines offer. */
export interface Engine {
  engine: 'embedded' | 'postgres';
  prisma: PrismaClient;
  /** How many transactions can run at once. */
  connections: number;
  /** Reads committed data. On PostgreSQL it does not queue behind admin work. */
  read: Read;
  /** Fails unless decisions can be answered. */
  ping: () => Promise<unknown>;
  /** Only the embedded engine has it: its one connection may be busy for long, and no other process writes. */
  mirror?: <Value>(definition: MirrorDefinition<Value>) => Promise<Mirror<Value>>;
  pools: () => PoolStatus[];
  statementCount: () => number;
  close: () => Promise<void>;
}

export interface TransactionOptions {
  /** Each kind of work queues apart from the others; `change` by default. */
  lane?: 'change' | 'login' | 'import' | 'snapshot' | 'replay' | 'job' | 'calls';
  /** Undoes the transaction, unless its commit has been sent. */
  signal?: AbortSignal;
}

export interface Database extends Engine {
  /**
   * `work` runs again after a deadlock, a cancel or a busy lock, so it must have no effect outside `tx`.
   * A snapshot or replay runs once.
   */
  transaction: <Result>(work: Work<Result>, options?: TransactionOptions) => Promise<Result>;
}

export const TRANSACTION_TIMEOUT_MS = 10 * 60_000;
export const STATEMENT_TIMEOUT_MS = 120_000;

export const PING: Statement = { name: 'ping', text: 'SELECT $1::json IS NULL AS answered' };

export const readInside =
  (tx: Tx): Read =>
  (statement, argument) =>
    tx.$queryRawUnsafe(statement.text.replaceAll('$1::json', '$1::text::json'), JSON.stringify(argument));
