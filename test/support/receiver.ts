import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';
import type { Client } from './client.js';
import { eventually } from './load.js';

export const newWebhookSecret = () => `whsec_${randomBytes(32).toString('base64')}`;

export interface Attempt {
  id: string;
  path: string;
  headers: Record<string, string>;
  raw: string;
  body: any;
}

/** Returns a status, or nothing to answer by itself or never. */
export type Answer = (attempt: Attempt, response: ServerResponse) => number | void;

/** A webhook's receiver on loopback. `env` points Grantline at it, by a URL whose path is a secret. */
export async function startReceiver() {
  const [attempts, taken]: [Attempt[], Attempt[]] = [[], []];
  let answer: Answer = () => 204;
  const server = createServer(async (request, response) => {
    const [raw, headers] = [Buffer.concat(await request.toArray()).toString(), request.headers as Attempt['headers']];
    const attempt = { id: headers['webhook-id']!, path: request.url!, headers, raw, body: JSON.parse(raw || '{}') };
    attempts.push(attempt);
    const status = answer(attempt, response);
    if (status && status < 300) taken.push(attempt);
    if (status) response.writeHead(status).end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return {
    origin,
    env: { GRANTLINE_WEBHOOK_URL: `${origin}/hush-hush?key=hush-hush`, GRANTLINE_WEBHOOK_SECRET: newWebhookSecret() },
    attempts,
    taken,
    answerWith: (next: Answer) => void (answer = next),
    /** The first event taken whose body has these words. */
    arrival: async (words: string) => (await eventually(() => taken.find(({ raw }) => raw.includes(words)))) as Attempt,
    stop: () => void (server.close(), server.closeAllConnections()),
  };
}

export async function testReceiver() {
  const receiver = await startReceiver();
  onTestFinished(receiver.stop);
  return receiver;
}

const STATUS = `{ webhook { origin textOnly waiting retrying failed dropped lastDroppedAt lastDeliveredAt
  failures { id type text attempts error nextAttemptAt } } }`;

export const webhookOf = async ({ gql }: Client) => (await gql(STATUS)).webhook;

export const untilDelivered = (client: Client) =>
  eventually(async () => {
    const { waiting, retrying } = await webhookOf(client);
    return waiting + retrying === 0;
  });

export const testWebhook = async ({ gql }: Client) =>
  (await gql('mutation { sendTestWebhook { error } }')).sendTestWebhook.error as string | null;
