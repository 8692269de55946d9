import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { NIL, v5 } from 'uuid';
import type { Store } from './context.js';
import { readClock } from './db/clock.js';
import type { Statement, Tx } from './db/database.js';
import type { Prisma } from './db/generated/prisma/client.js';
import { newId } from './identifiers.js';

/** Work too long for a request. It goes in short steps, each a transaction, so it survives a restart. */
export interface Job<Payload extends Prisma.InputJsonObject> {
  /** Stored with the job, so it never changes. */
  kind: string;
  /** Returns whether the job is done. One replica at a time runs a job's steps. */
  step: (tx: Tx, payload: Payload) => Promise<boolean>;
}

/** A job that the passing of time makes due, such as trimming a log. All replicas share one run of it. */
export interface RecurringJob extends Job<Record<string, never>> {
  /** Asked at the start and then every few minutes, so it must be cheap. */
  isDue: (client: Tx) => Promise<boolean>;
}

export interface JobRunner {
  /** Undoes the step under way, and waits for that. */
  stop: () => Promise<void>;
}

const POLL_MS = 2_000;
const DUE_CHECK_MS = 5 * 60_000;
const LONGEST_RETRY_SECONDS = 300;

const QUEUE: Statement = {
  name: 'job_queue',
  text: `SELECT count(*)::int AS queued, bool_or(run_at <= clock_timestamp()) AS due FROM jobs WHERE $1::json IS NOT NULL`,
  idle: true,
};

/** Takes the first step in the caller's transaction, which is all that a small job needs, and queues the rest. */
export async function beginJob<Payload extends Prisma.InputJsonObject>(
  tx: Tx,
  job: Job<Payload>,
  payload: Payload,
): Promise<void> {
  if (await job.step(tx, payload)) return;
  await tx.job.create({ data: { id: newId(), kind: job.kind, payload, runAt: await readClock(tx) } });
}

async function queueIfDue(client: Tx, job: Job<never> | RecurringJob): Promise<void> {
  if (!('isDue' in job) || !(await job.isDue(client))) return;
  await client.$executeRaw`
    INSERT INTO jobs (id, kind, payload, run_at)
    VALUES (${v5(job.kind, NIL)}::uuid, ${job.kind}, '{}', clock_timestamp()) ON CONFLICT DO NOTHING`;
}

/**
 * Calls `poll` until it is stopped: at once after it found work, and else after a pause. A job that waits on another
 * service runs in a loop of its own, as a step would hold a connection and the other jobs meanwhile.
 */
export function runLoop(poll: (stopping: AbortSignal) => Promise<boolean>): JobRunner {
  const stopping = new AbortController();
  async function run({ signal }: AbortController): Promise<void> {
    while (!signal.aborted) {
      // An outage is reported by the requests that it fails.
      const busy = await poll(signal).catch(() => false);
      if (!busy) await sleep(POLL_MS, undefined, { signal }).catch(() => undefined);
    }
  }
  const running = run(stopping);
  return { stop: () => (stopping.abort(), running) };
}

/** Runs the queued jobs of these kinds, a step of each in turn. A kind that it does not know is left for a newer replica. */
export function runJobs({ db, metrics }: Store, jobs: readonly (Job<never> | RecurringJob)[], log: Logger): JobRunner {
  const byKind = new Map(jobs.map((job) => [job.kind, job]));

  /** Returns whether there was a step to take. */
  async function takeStep(signal: AbortSignal): Promise<boolean> {
    let taken: { id: string; kind: string; payload: never } | undefined;
    try {
      await db.transaction(
        async (tx) => {
          [taken] = await tx.$queryRaw<NonNullable<typeof taken>[]>`
            SELECT id, kind, payload FROM jobs WHERE run_at <= clock_timestamp() AND kind = ANY(${[...byKind.keys()]}::text[])
            ORDER BY run_at LIMIT 1 FOR UPDATE SKIP LOCKED`;
          if (!taken) return;
          const where = { id: taken.id };
          if (await byKind.get(taken.kind)?.step(tx, taken.payload)) await tx.job.delete({ where });
          else await tx.job.update({ where, data: { failures: 0, runAt: await readClock(tx) } });
        },
        { lane: 'job', signal },
      );
    } catch (error) {
      if (!taken || signal.aborted) return false;
      log.error({ job: taken.kind, error }, 'job failed, and will be tried again');
      await db.prisma.$executeRaw`
        UPDATE jobs SET failures = failures + 1,
          run_at = clock_timestamp() + make_interval(secs => least(2 ^ least(failures, 20), ${LONGEST_RETRY_SECONDS}::int))
        WHERE id = ${taken.id}::uuid`;
    }
    return taken !== undefined;
  }

  let nextDueCheck = 0;
  return runLoop(async (signal) => {
    if (performance.now() >= nextDueCheck) {
      nextDueCheck = performance.now() + DUE_CHECK_MS;
      for (const job of jobs) {
        if (signal.aborted) return false;
        await queueIfDue(db.prisma, job).catch((error: unknown) =>
          log.warn({ job: job.kind, error }, 'cannot tell whether a job is due, and will ask again'),
        );
      }
    }
    const [queue] = await db.read<{ queued: number; due: boolean | null }>(QUEUE, {});
    metrics.jobsQueued.set(queue?.queued ?? 0);
    return queue?.due === true && takeStep(signal);
  });
}
