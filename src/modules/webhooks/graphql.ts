import { builder } from '../../platform/graphql/builder.js';
import { LIMITS } from '../../platform/limits.js';
import {
  discardFailedWebhookEvents,
  type FailedEvent,
  listFailures,
  readWebhookStatus,
  retryWebhookEvents,
  sendTestWebhook,
  type TestResult,
  type WebhookStatus,
} from './webhook.js';

const FailureType = builder.objectRef<FailedEvent>('WebhookFailure').implement({
  description: 'An event that the receiver did not take when it was last tried.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Its `webhook-id`.' }),
    type: t.exposeString('type', { description: 'Such as `request.created`.' }),
    text: t.exposeString('text', { description: 'Its sentence, without the link.' }),
    occurredAt: t.expose('occurredAt', { type: 'DateTime', description: 'When the change was made.' }),
    attempts: t.exposeInt('failures', { description: 'How often it has been tried.' }),
    error: t.string({ description: 'Why the last attempt failed.', resolve: ({ lastError }) => lastError ?? '' }),
    nextAttemptAt: t.expose('dueAt', { type: 'DateTime', nullable: true, description: 'Null once it is given up.' }),
  }),
});

const StatusType = builder.objectRef<WebhookStatus>('Webhook').implement({
  description: 'Where requests, drift and suspensions are sent, and what has not arrived.',
  fields: (t) => ({
    origin: t.exposeString('origin', {
      nullable: true,
      description: 'Of its URL, whose rest may be a secret. Null if none is set.',
    }),
    textOnly: t.exposeBoolean('textOnly', { description: 'Whether a body has nothing but `text`.' }),
    waiting: t.exposeInt('waiting', { description: 'Events that have yet to be tried.' }),
    retrying: t.exposeInt('retrying', { description: 'Events that will be tried again.' }),
    failed: t.exposeInt('failed', { description: 'Events that have used up their attempts.' }),
    dropped: t.exposeFloat('dropped', { description: 'Events that were too many or too old to keep, in all.' }),
    lastDroppedAt: t.expose('lastDroppedAt', { type: 'DateTime', nullable: true, description: 'When one last was.' }),
    lastDeliveredAt: t.expose('lastDeliveredAt', {
      type: 'DateTime',
      nullable: true,
      description: 'When the receiver last took an event, tests aside.',
    }),
    failures: t.field({
      type: [FailureType],
      description: `Of the retrying and failed events, the ${LIMITS.defaultPageSize} that were tried last.`,
      resolve: (_, __, context) => listFailures(context),
    }),
  }),
});

const TestType = builder.objectRef<TestResult>('WebhookTest').implement({
  description: 'How a test event fared.',
  fields: (t) => ({
    error: t.exposeString('error', { nullable: true, description: 'The cause and its cure; null if it was taken.' }),
  }),
});

builder.queryField('webhook', (t) =>
  t.field({
    type: StatusType,
    access: 'oversee',
    description: 'The webhook and its queue. It spans all servers, so it is for admins and auditors alone.',
    resolve: (_, __, context) => readWebhookStatus(context),
  }),
);

builder.mutationFields((t) => ({
  sendTestWebhook: t.field({
    type: TestType,
    access: 'administer',
    description: 'Sends a `webhook.test` event once, and waits for the answer. Nothing is stored.',
    resolve: (_, __, context) => sendTestWebhook(context),
  }),
  retryWebhookEvents: t.int({
    access: 'administer',
    description: 'Makes every retrying and failed event due now, the failed with new attempts. Returns how many.',
    resolve: (_, __, context) => retryWebhookEvents(context),
  }),
  discardFailedWebhookEvents: t.int({
    access: 'administer',
    description: 'Deletes the events that have used up their attempts. Returns how many.',
    resolve: (_, __, context) => discardFailedWebhookEvents(context),
  }),
}));
