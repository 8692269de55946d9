import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Store } from '../../platform/context.js';
import { isOutage } from '../../platform/db/errors.js';
import type { WebhookEvent } from '../../platform/db/generated/prisma/client.js';
import { type JobRunner, runLoop } from '../../platform/jobs.js';
import { LIMITS } from '../../platform/limits.js';
import {
  dropExcess,
  leaseEvent,
  noteDelivery,
  noteFailure,
  readQueueState,
  releaseEvent,
  withPeople,
} from './queue.js';
import { messageFor } from './rules/message.js';
import { retrySeconds, type WebhookSettings } from './rules/receiver.js';
import { send } from './send.js';

const SLOW_MS = 60_000;

export interface Webhook extends WebhookSettings {
  /** The base of the links in its events. */
  consoleUrl: string;
}

declare module '../../platform/context.js' {
  interface Store {
    /** Undefined if no URL is set. */
    webhook?: Webhook;
  }
}

interface Pacer {
  waitForTurn: (signal: AbortSignal) => Promise<void>;
  slowDown: () => void;
}

/**
 * For a while after a failure, it lets what is left of a burst through, and the rest at a rate that a chat tool takes. A
 * receiver that takes everything sets the pace itself, or the queue would drop what it could have had.
 */
function createPacer(): Pacer {
  let [nextAt, slowUntil] = [-Infinity, -Infinity];
  return {
    async waitForTurn(signal) {
      const [now, intervalMs] = [performance.now(), 1000 / LIMITS.webhooksPerSecond];
      nextAt = Math.max(nextAt, now - LIMITS.webhookBurst * intervalMs) + intervalMs;
      if (now > slowUntil) nextAt = Math.min(nextAt, now);
      if (nextAt > now) await sleep(nextAt - now, undefined, { signal });
    },
    slowDown: () => void (slowUntil = performance.now() + SLOW_MS),
  };
}

/** Sends one event at a time. While it waits for the receiver it holds a lease, and no transaction or connection. */
export function runDelivery(store: Store, webhook: Webhook, log: Logger): JobRunner {
  store.webhook = webhook;
  const { db, metrics } = store;
  const { waitForTurn, slowDown } = createPacer();
  for (const outcome of ['delivered', 'failed']) metrics.webhookAttempts.inc({ outcome }, 0);

  async function deliver(event: WebhookEvent, signal: AbortSignal): Promise<void> {
    const occurrence = (await withPeople(db.prisma, [event]))(event);
    const failure = await send(webhook, event.id, messageFor(occurrence, webhook.consoleUrl), signal);
    metrics.webhookAttempts.inc({ outcome: failure ? 'failed' : 'delivered' });
    if (!failure) return noteDelivery(db.prisma, event);
    slowDown();
    const seconds = retrySeconds(event.failures + 1, failure, Math.random());
    await noteFailure(db.prisma, event, failure.error, seconds);
    const about = { event: event.id, type: event.type, error: failure.error };
    if (seconds === null) log.error(about, 'webhook failed, and is given up');
    else log.warn(about, 'webhook failed, and will be tried again');
  }

  async function poll(signal: AbortSignal): Promise<boolean> {
    const { hasDue, hasExcess, ...counts } = await readQueueState(db);
    for (const [state, events] of Object.entries(counts)) metrics.webhookEvents.set({ state }, events);
    if (hasExcess) {
      const dropped = await dropExcess(db.prisma);
      metrics.webhooksDropped.inc(dropped);
      log.warn({ dropped }, 'webhook events were too many or too old to keep');
    }
    if (!hasDue) return false;
    await waitForTurn(signal);
    const event = await leaseEvent(db.prisma);
    if (!event) return false;
    try {
      await deliver(event, signal);
    } catch (error) {
      if (!signal.aborted) throw error;
      await releaseEvent(db.prisma, event);
    }
    return true;
  }

  return runLoop((signal) =>
    poll(signal).catch((error: unknown) => {
      if (!signal.aborted && !isOutage(error)) log.error({ error }, 'webhook delivery failed');
      return false;
    }),
  );
}
