import DataLoader from 'dataloader';
import type { Database, Tx, Work } from './db/database.js';
import { readsUntil } from './db/prisma.js';
import { createMetrics, type Metrics } from './metrics.js';

/** What all requests of a process share. */
export interface Store {
  db: Database;
  metrics: Metrics;
  /** Where people reach the console, once the server listens. */
  publicUrl?: string;
}

/** The first argument of every use case: one request. The callers module adds who is calling. */
export interface Context {
  store: Store;
  /** Aborts when the connection closes before the answer is complete. Decisions are too quick to need one. */
  signal?: AbortSignal;
}

export const createStore = (db: Database): Store => ({ db, metrics: createMetrics(db) });

/** One value for each owner, made on first use. It is how a module keeps a cache or a batcher for a store. */
export function onePer<Owner extends object, Value>(create: (owner: Owner) => Value): (owner: Owner) => Value {
  const values = new WeakMap<Owner, Value>();
  return (owner) => {
    if (!values.has(owner)) values.set(owner, create(owner));
    return values.get(owner) as Value;
  };
}

/** The client for a request's own reads, which stop when its client leaves. */
export const clientOf = onePer(({ store, signal }: Context): Tx =>
  signal ? readsUntil(signal, store.db) : store.db.prisma,
);

/** Asks as one what the items of a list each ask. Nothing is remembered, as the request may write in between. */
export function loader<Question extends object, Answer>(
  ask: (client: Tx, questions: readonly Question[]) => Promise<Answer[]>,
): (context: Context, question: Question) => Promise<Answer> {
  const loaderOf = onePer(
    (context: Context) =>
      new DataLoader<Question, Answer>((questions) => ask(clientOf(context), questions), { cache: false }),
  );
  return (context, question) => loaderOf(context).load(question);
}

/** One change. It is undone if its client leaves before the commit. */
export const transact = <Result>({ store, signal }: Context, work: Work<Result>): Promise<Result> =>
  store.db.transaction(work, { signal });
