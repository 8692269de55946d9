import { insertRows } from '../../platform/db/bulk.js';
import type { Engine, Statement, Tx } from '../../platform/db/database.js';
import type { User, WebhookEvent } from '../../platform/db/generated/prisma/client.js';
import { newId } from '../../platform/identifiers.js';
import { LIMITS } from '../../platform/limits.js';
import type { JournalListener, Write } from '../journal/write.js';
import { type News, newsOfAudit, newsOfDrift, TOPICS } from './rules/events.js';
import type { Occurrence, Person } from './rules/message.js';

export interface QueueState {
  /** Not yet tried. */
  waiting: number;
  retrying: number;
  /** Out of attempts. */
  failed: number;
  hasDue: boolean;
  hasExcess: boolean;
}

const IS_DUE = 'due_at <= clock_timestamp() AND (leased_until IS NULL OR leased_until <= clock_timestamp())';
const isOlderThan = (days: string): string => `occurred_at < clock_timestamp() - make_interval(days => ${days}::int)`;

const QUEUE_STATE: Statement = {
  name: 'webhook_queue',
  text: `
    SELECT count(*) FILTER (WHERE due_at IS NOT NULL AND failures = 0)::int AS waiting,
      count(*) FILTER (WHERE due_at IS NOT NULL AND failures > 0)::int AS retrying,
      count(*) FILTER (WHERE due_at IS NULL)::int AS failed,
      coalesce(bool_or(${IS_DUE}), false) AS "hasDue",
      coalesce(bool_or(${isOlderThan(`($1::json ->> 'webhookDays')`)}), false) OR EXISTS (
        SELECT FROM webhook_events GROUP BY topic HAVING count(*) > ($1::json ->> 'webhookEvents')::int
      ) AS "hasExcess"
    FROM webhook_events`,
  idle: true,
};

export async function readQueueState(db: Engine): Promise<QueueState> {
  const { webhookDays, webhookEvents } = LIMITS;
  return (await db.read<QueueState>(QUEUE_STATE, { webhookDays, webhookEvents }))[0] as QueueState;
}

/** A change only ever inserts, so it waits for no other change and for no delivery. */
async function enqueue({ tx, actor, now }: Write, news: News[]): Promise<void> {
  const rows = news.map(({ topic, type, server, userId, details }) => ({
    id: newId(now),
    topic,
    type,
    actor,
    occurredAt: now,
    resourceServerId: server?.id,
    resourceServerSlug: server?.slug,
    userId,
    details,
    dueAt: now,
  }));
  await insertRows(tx, 'webhook_events', rows);
}

export const enqueueNews: JournalListener = {
  audit: (write, entries) => enqueue(write, entries.flatMap(newsOfAudit)),
  async drift(write, id, drift) {
    if (drift.length === 0) return;
    const server = await write.tx.resourceServer.findUniqueOrThrow({ where: { id }, select: { id: true, slug: true } });
    await enqueue(write, newsOfDrift(server, drift));
  },
};

/** Takes the most urgent event that is due, for longer than an attempt lasts. If this replica dies, another takes it then. */
export async function leaseEvent(client: Tx): Promise<WebhookEvent | null> {
  const [leased] = await client.$queryRawUnsafe<{ id: string }[]>(
    `WITH next AS MATERIALIZED (
       SELECT id FROM webhook_events WHERE ${IS_DUE}
       ORDER BY array_position($1::text[], topic), failures, due_at, id LIMIT 1 FOR UPDATE SKIP LOCKED)
     UPDATE webhook_events e SET leased_until = clock_timestamp() + make_interval(secs => $2::float8)
     FROM next WHERE e.id = next.id RETURNING e.id`,
    TOPICS,
    LIMITS.webhookSeconds * 2,
  );
  return leased ? client.webhookEvent.findUnique({ where: leased }) : null;
}

export async function releaseEvent(client: Tx, { id, leasedUntil }: WebhookEvent): Promise<void> {
  await client.webhookEvent.updateMany({ where: { id, leasedUntil }, data: { leasedUntil: null } });
}

export async function noteDelivery(client: Tx, { id }: WebhookEvent): Promise<void> {
  await client.$executeRaw`
    WITH delivered AS (DELETE FROM webhook_events WHERE id = ${id}::uuid)
    INSERT INTO webhook_tally (last_delivered_at) VALUES (clock_timestamp())
    ON CONFLICT (id) DO UPDATE SET last_delivered_at = excluded.last_delivered_at`;
}

/** With no `retrySeconds` the event has failed for good. If its lease has passed to another replica, it is left to that one. */
export async function noteFailure(
  client: Tx,
  event: WebhookEvent,
  error: string,
  retrySeconds: number | null,
): Promise<void> {
  await client.$executeRaw`
    UPDATE webhook_events SET failures = failures + 1, last_error = ${error}, last_failed_at = clock_timestamp(),
      leased_until = NULL, due_at = clock_timestamp() + make_interval(secs => ${retrySeconds}::float8)
    WHERE id = ${event.id}::uuid AND leased_until = ${event.leasedUntil}::timestamptz`;
}

/**
 * Drops what is too old, and what a topic has too much of: failed events first, then the oldest of whichever user or
 * server has the most, so that one noisy source costs only itself. Returns how many.
 */
export async function dropExcess(client: Tx): Promise<number> {
  const [{ dropped }] = await client.$queryRawUnsafe<[{ dropped: number }]>(
    `WITH by_source AS (
       SELECT id, topic, due_at IS NULL AS failed, ${isOlderThan('$1')} AS old,
         row_number() OVER (PARTITION BY topic, coalesce(user_id, resource_server_id) ORDER BY id DESC) AS nth
       FROM webhook_events
     ), by_topic AS (
       SELECT id, old, row_number() OVER (PARTITION BY topic ORDER BY old, failed, nth, id DESC) AS place FROM by_source
     ), gone AS (
       DELETE FROM webhook_events WHERE id IN (
         SELECT id FROM webhook_events WHERE id IN (SELECT id FROM by_topic WHERE old OR place > $2::int)
         FOR UPDATE SKIP LOCKED)
       RETURNING id
     ), tallied AS (
       INSERT INTO webhook_tally AS tally (dropped, last_dropped_at)
       SELECT count(*), clock_timestamp() FROM gone HAVING count(*) > 0
       ON CONFLICT (id) DO UPDATE SET dropped = tally.dropped + excluded.dropped, last_dropped_at = excluded.last_dropped_at
     )
     SELECT count(*)::int AS dropped FROM gone`,
    LIMITS.webhookDays,
    LIMITS.webhookEvents,
  );
  return dropped;
}

const personOf = (user: User | undefined): Person | null =>
  user
    ? { id: user.id, subject: user.subject, email: user.email, emailVerified: user.emailKey !== null, name: user.name }
    : null;

/** Reads the people that these events name, as they are now, and returns how to put them into one. */
export async function withPeople(client: Tx, events: WebhookEvent[]): Promise<(event: WebhookEvent) => Occurrence> {
  const [ids, subjects] = [events.flatMap(({ userId }) => userId ?? []), events.map(({ actor }) => actor)];
  const users = await client.user.findMany({ where: { OR: [{ id: { in: ids } }, { subject: { in: subjects } }] } });
  return ({ resourceServerId: id, resourceServerSlug: slug, ...event }) => ({
    ...(event as unknown as News & Pick<WebhookEvent, 'actor' | 'occurredAt'>),
    server: id && slug ? { id, slug } : undefined,
    user: personOf(users.find((user) => user.id === event.userId)),
    actingUser: personOf(users.find((user) => user.subject === event.actor)),
  });
}
