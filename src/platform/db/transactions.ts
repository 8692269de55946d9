import { setTimeout as sleep } from 'node:timers/promises';
import PQueue from 'p-queue';
import { cutOff, unavailable } from '../errors.js';
import { LIMITS } from '../limits.js';
import { urgently } from '../pace.js';
import {
  type Database,
  type Engine,
  STATEMENT_TIMEOUT_MS,
  TRANSACTION_TIMEOUT_MS,
  type TransactionOptions,
  type Tx,
  type Work,
} from './database.js';
import { isCancelled, isDeadlock, isLockBusy } from './errors.js';
import { tieTo } from './prisma.js';
import { leavable } from './waiting.js';

interface Lane {
  queue: PQueue;
  /** How long an attempt may wait for its turn. */
  turnMs: number;
  /** How long it may then wait for a lock. Without this it runs once, under the connection's own limit. */
  lockMs?: (attempt: number) => number;
  /** Whether long work gives way to an attempt that is under way. */
  isUrgent?: boolean;
}

const COLLISION_ATTEMPTS = 4;
const TURN_MS = 10_000;
const LONGEST_PAUSE_MS = 500;

/** Logins and changes each get less than half of the connections, so neither waits behind the other. */
function lanesFor({ engine, connections }: Engine): Record<NonNullable<TransactionOptions['lane']>, Lane> {
  const queue = (concurrency: number): PQueue => new PQueue({ concurrency });
  const share = Math.max(1, Math.floor(connections * 0.4));
  // The embedded engine's one connection may be with an import or a backup.
  const turnMs = engine === 'embedded' ? TRANSACTION_TIMEOUT_MS : TURN_MS;
  return {
    // Each attempt waits longer, or a steady flow of logins could keep a policy change out.
    change: { queue: queue(share), turnMs, lockMs: (attempt) => LIMITS.changeLockMs * Math.min(attempt, 5) },
    login: { queue: queue(share), turnMs, lockMs: () => LIMITS.loginLockMs, isUrgent: engine === 'postgres' },
    import: { queue: queue(1), turnMs: TRANSACTION_TIMEOUT_MS, lockMs: () => LIMITS.importLockMs },
    job: { queue: queue(1), turnMs: TRANSACTION_TIMEOUT_MS, lockMs: () => LIMITS.changeLockMs },
    calls: { queue: queue(1), turnMs: TRANSACTION_TIMEOUT_MS, lockMs: () => LIMITS.importLockMs },
    replay: { queue: queue(Math.ceil(share / 2)), turnMs: TRANSACTION_TIMEOUT_MS },
    snapshot: { queue: queue(Infinity), turnMs },
  };
}

/** First attempts go first, so that those who wait for a long import do not hold up strangers. */
function inTurn<Result>(
  lane: Lane,
  attempt: number,
  left: AbortSignal | undefined,
  run: () => Promise<Result>,
): Promise<Result> {
  const waiting = new AbortController();
  const leave = (): void => waiting.abort(cutOff());
  const timer = setTimeout(
    () => waiting.abort(unavailable('Too many changes are waiting for the database; try again shortly.')),
    lane.turnMs,
  );
  function stopWaiting(): void {
    clearTimeout(timer);
    left?.removeEventListener('abort', leave);
  }
  left?.addEventListener('abort', leave);
  return lane.queue
    .add(() => (stopWaiting(), lane.isUrgent ? urgently(run()) : run()), { priority: -attempt, signal: waiting.signal })
    .finally(stopWaiting);
}

/**
 * PostgreSQL can report a lock timeout as a cancel, when the lock comes just then and the statement waits for another.
 * Only the message tells that from a statement's timeout, and messages are translated, so the time taken decides.
 */
const isCollision = (error: unknown, tookMs: number): boolean =>
  isDeadlock(error) || (isCancelled(error) && tookMs < STATEMENT_TIMEOUT_MS);

const engines = new WeakMap<Tx, Engine>();

/** The database that a transaction runs on. */
export const engineOf = (tx: Tx): Engine | undefined => engines.get(tx);

/** A transaction that meets a busy lock is undone and tried later. In between it holds no connection and no lock. */
export function withTransactions(engine: Engine): Database {
  const lanes = lanesFor(engine);

  async function transaction<Result>(work: Work<Result>, options: TransactionOptions = {}): Promise<Result> {
    const [lane, { signal }] = [lanes[options.lane ?? 'change'], options];
    let deadline: number | undefined;
    for (let attempt = 1, collisions = 0; ; attempt++) {
      let began = performance.now();
      const lockMs = engine.engine === 'postgres' && lane.lockMs?.(attempt);
      try {
        return await leavable(signal, (begin, left) =>
          inTurn(lane, attempt, left, () =>
            engine.prisma.$transaction(async (tx) => {
              begin();
              began = performance.now();
              engines.set(tx, engine);
              if (signal) await tieTo(signal, tx);
              if (lockMs) await tx.$executeRawUnsafe(`SET LOCAL lock_timeout = ${lockMs}`);
              const result = await work(tx);
              signal?.throwIfAborted();
              return result;
            }),
          ),
        );
      } catch (error) {
        if (signal?.aborted) throw cutOff();
        deadline ??= performance.now() + LIMITS.lockSeconds * 1000;
        const mayRetry = isCollision(error, performance.now() - began)
          ? ++collisions < COLLISION_ATTEMPTS
          : isLockBusy(error) && performance.now() < deadline;
        if (!lockMs || !mayRetry) throw error;
        await sleep(Math.min(10 * 2 ** attempt, LONGEST_PAUSE_MS) * (0.5 + Math.random() / 2));
      }
    }
  }

  return Object.assign(engine, { transaction });
}
