import { graphql } from '../../generated/index.js';

/** The page and the link to it share this answer, so that they agree. */
export const WebhookStatus = graphql(`
  query Webhook {
    webhook {
      origin
      textOnly
      waiting
      retrying
      failed
      dropped
      lastDroppedAt
      lastDeliveredAt
      failures {
        id
        text
        occurredAt
        attempts
        error
        nextAttemptAt
      }
    }
  }
`);
