import type { Logger } from 'pino';
import type { Store } from '../../platform/context.js';
import { publicError } from '../../platform/db/errors.js';
import { LIMITS } from '../../platform/limits.js';
import type { DecidedCall } from '../decisions/decided-call.js';
import { isSaved, type Losses, saveCalls } from './writer.js';

export interface Recorder {
  record: (call: DecidedCall) => void;
  /** What this replica has dropped and not yet been able to say so. */
  unreported: Losses;
  /** Writes the next batch now. */
  flush: () => Promise<void>;
  /** Writes what is left, if the database lets it. */
  stop: () => Promise<void>;
}

const WRITE_AFTER_MS = 500;
const CALLS_PER_WRITE = 10_000;
const BYTES_PER_CALL = 120;

const bytesOf = ({ subject, clientId, tool }: DecidedCall): number =>
  BYTES_PER_CALL + 2 * (subject.length + (clientId?.length ?? 0) + tool.length);

/** Keeps calls in memory and writes them in batches, so that no decision waits for the log or fails with it. */
export function startRecorder({ db, metrics }: Store, log: Logger): Recorder {
  const waiting: DecidedCall[] = [];
  const unreported: Losses = { dropped: 0, lastDroppedAt: null };
  let bytes = 0;
  let timer: NodeJS.Timeout | undefined;
  let writing = Promise.resolve();
  /** A write that got as far as its commit. If that was cut off, only the log can say whether it was made. */
  let unconfirmed: { batch: DecidedCall[]; losses: Losses; lastId: number } | undefined;
  let isStopped = false;

  function drop(count: number): void {
    unreported.dropped += count;
    unreported.lastDroppedAt = new Date();
    metrics.callsDropped.inc(count);
  }

  /** Returns false if the database cannot take it now. */
  async function writeBatch(): Promise<boolean> {
    const { batch, losses } = unconfirmed ?? { batch: waiting.slice(0, CALLS_PER_WRITE), losses: { ...unreported } };
    try {
      await db.transaction(
        async (tx) => {
          if (unconfirmed && (await isSaved(tx, batch, unconfirmed.lastId))) return;
          unconfirmed = { batch, losses, lastId: await saveCalls(tx, batch, losses) };
        },
        { lane: 'calls' },
      );
      unreported.dropped -= losses.dropped;
    } catch (error) {
      if (publicError(error)?.code === 'UNAVAILABLE') return false;
      // It would fail again, and keep every later call waiting.
      log.error({ error, calls: batch.length }, 'calls could not be logged');
      drop(batch.length);
    }
    unconfirmed = undefined;
    for (const call of waiting.splice(0, batch.length)) bytes -= bytesOf(call);
    return true;
  }

  const unwritten = (): number => waiting.length + unreported.dropped;

  /** After any write that is under way, it writes one batch, and more while `isDue`. */
  const write = (isDue: () => boolean): Promise<void> =>
    (writing = writing.then(async () => {
      while (unwritten() > 0 && (await writeBatch()) && isDue());
    }));

  function writeSoon(): void {
    if (timer || isStopped || unwritten() === 0) return;
    timer = setTimeout(() => {
      void write(() => waiting.length >= CALLS_PER_WRITE).finally(() => {
        timer = undefined;
        writeSoon();
      });
    }, WRITE_AFTER_MS);
  }

  return {
    unreported,
    record(call) {
      const size = bytesOf(call);
      if (bytes + size > LIMITS.unwrittenCallBytes) drop(1);
      else {
        bytes += size;
        waiting.push(call);
      }
      writeSoon();
    },
    flush: () => write(() => false),
    async stop() {
      isStopped = true;
      clearTimeout(timer);
      await write(() => waiting.length > 0);
      if (unwritten() > 0)
        log.warn({ calls: unwritten() }, 'calls are missing from the log, which does not count them');
    },
  };
}
