import { clientOf, type Context, onePer, transact } from '../../platform/context.js';
import type { WebhookEvent } from '../../platform/db/generated/prisma/client.js';
import { cutOff } from '../../platform/errors.js';
import { newId } from '../../platform/identifiers.js';
import { LIMITS } from '../../platform/limits.js';
import { actorOf, authorize, INSTALLATION } from '../callers/permissions.js';
import { beginWrite, recordAudit, type Write } from '../journal/write.js';
import { type QueueState, readQueueState, withPeople } from './queue.js';
import { tell, testMessage } from './rules/message.js';
import { send } from './send.js';

export interface WebhookStatus extends QueueState {
  origin: string | null;
  textOnly: boolean;
  lastDeliveredAt: Date | null;
  dropped: number;
  lastDroppedAt: Date | null;
}

export type FailedEvent = WebhookEvent & { text: string };

export interface TestResult {
  error: string | null;
}

const FAILED = { dueAt: null };
const HAS_FAILED = { failures: { gt: 0 } };

// The reads are made once for a request, however many aliases ask.

export const readWebhookStatus = onePer(async (context: Context): Promise<WebhookStatus> => {
  authorize(context.caller, 'oversee', INSTALLATION);
  const { db, webhook } = context.store;
  const tally = await clientOf(context).webhookTally.findFirst();
  return {
    ...(await readQueueState(db)),
    origin: webhook ? new URL(webhook.url).origin : null,
    textOnly: webhook?.textOnly ?? false,
    lastDeliveredAt: tally?.lastDeliveredAt ?? null,
    dropped: Number(tally?.dropped ?? 0),
    lastDroppedAt: tally?.lastDroppedAt ?? null,
  };
});

export const listFailures = onePer(async (context: Context): Promise<FailedEvent[]> => {
  authorize(context.caller, 'oversee', INSTALLATION);
  const client = clientOf(context);
  const events = await client.webhookEvent.findMany({
    where: HAS_FAILED,
    orderBy: [{ lastFailedAt: 'desc' }, { id: 'desc' }],
    take: LIMITS.defaultPageSize,
  });
  const occurrenceOf = await withPeople(client, events);
  return events.map((event) => ({ ...event, text: tell(occurrenceOf(event)).sentence }));
});

/** One attempt for a request, past the queue, so that its answer tells what the receiver said. */
export const sendTestWebhook = onePer(async ({ caller, store: { webhook }, signal }: Context): Promise<TestResult> => {
  authorize(caller, 'administer', INSTALLATION);
  if (!webhook) return { error: 'There is no webhook; set GRANTLINE_WEBHOOK_URL and GRANTLINE_WEBHOOK_SECRET.' };
  const message = testMessage(actorOf(caller), new Date(), webhook.consoleUrl);
  const failure = await send(webhook, newId(), message, signal).catch(() => Promise.reject(cutOff()));
  return { error: failure?.error ?? null };
});

function changeQueue(context: Context, action: string, change: (write: Write) => Promise<number>): Promise<number> {
  authorize(context.caller, 'administer', INSTALLATION);
  return transact(context, async (tx) => {
    const write = await beginWrite(tx, context.caller);
    const events = await change(write);
    if (events > 0) await recordAudit(write, [{ action, after: { events } }]);
    return events;
  });
}

export const retryWebhookEvents = (context: Context): Promise<number> =>
  changeQueue(context, 'webhook.retried', async ({ tx: { webhookEvent }, now: dueAt }) => {
    const revived = await webhookEvent.updateMany({ where: FAILED, data: { dueAt, failures: 0 } });
    const hastened = await webhookEvent.updateMany({ where: HAS_FAILED, data: { dueAt } });
    return revived.count + hastened.count;
  });

export const discardFailedWebhookEvents = (context: Context): Promise<number> =>
  changeQueue(
    context,
    'webhook.discarded',
    async ({ tx }) => (await tx.webhookEvent.deleteMany({ where: FAILED })).count,
  );
