import { type Finding, finding } from '../../modules/provider/check/findings.js';
import { messageOf } from '../../platform/errors.js';
import { count } from '../../platform/wording.js';
import type { Client } from '../client.js';
import { graphql } from '../generated/index.js';

const CheckWebhook = graphql(`
  query CheckWebhook {
    webhook {
      origin
      retrying
      failed
      failures {
        error
      }
    }
  }
`);
const TestWebhook = graphql(`
  mutation TestWebhook {
    sendTestWebhook {
      error
    }
  }
`);

async function checkQueue(client: Client): Promise<Finding[]> {
  const { origin, retrying, failed, failures } = (await client.graphql(CheckWebhook, {})).webhook;
  if (!origin) return [];
  if (!failures[0]) return [finding('webhook', 'OK', `No event for ${origin} is failing.`)];
  return [
    finding('webhook', 'WARNING', `${origin} has not taken ${count(retrying + failed, 'event')}. ${failures[0].error}`),
  ];
}

async function sendTest(client: Client): Promise<Finding[]> {
  const { error } = (await client.graphql(TestWebhook, {})).sendTestWebhook;
  return [finding('webhook test', error ? 'FAILED' : 'OK', error ?? 'The receiver took a test event.')];
}

/** A test event shows in a channel, so one is sent only when it is asked for. */
export async function checkWebhook(client: Client, sendsTest = false): Promise<Finding[]> {
  try {
    return [...(await checkQueue(client)), ...(sendsTest ? await sendTest(client) : [])];
  } catch (error) {
    return [finding('webhook', 'FAILED', `It could not be checked. ${messageOf(error)}`)];
  }
}
