import { createHmac } from 'node:crypto';
import { LIMITS } from '../../platform/limits.js';
import { count } from '../../platform/wording.js';
import type { Message } from './rules/message.js';
import { type Failure, refusal, type WebhookSettings } from './rules/receiver.js';

/** As Standard Webhooks has them. The time is the attempt's, as a receiver refuses an old one. */
function signedHeaders(keys: Buffer[], id: string, body: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const sign = (key: Buffer): string => createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': keys.map((key) => `v1,${sign(key)}`).join(' '),
  };
}

/** Only the error's code, as its message may have the URL. */
function unreachable(error: unknown): Failure {
  const code = (error as { cause?: { code?: string } }).cause?.code ?? 'no connection';
  return { error: `The receiver could not be reached (${code}). Check that it runs, and GRANTLINE_WEBHOOK_URL.` };
}

/** One attempt. Returns nothing if the receiver took it, and throws only if `signal` ended it. */
export async function send(
  { url, keys, textOnly }: WebhookSettings,
  id: string,
  message: Message,
  signal?: AbortSignal,
): Promise<Failure | undefined> {
  signal?.throwIfAborted();
  const body = JSON.stringify(textOnly ? { text: message.text } : message);
  const attempt = new AbortController();
  const end = (): void => attempt.abort();
  const timer = setTimeout(end, LIMITS.webhookSeconds * 1000);
  signal?.addEventListener('abort', end);
  try {
    const { ok, status, headers } = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': 'application/json', 'user-agent': 'Grantline', ...signedHeaders(keys, id, body) },
      body,
      redirect: 'manual',
      signal: attempt.signal,
    });
    return ok ? undefined : refusal(status, headers.get('retry-after'), textOnly);
  } catch (error) {
    signal?.throwIfAborted();
    if (!attempt.signal.aborted) return unreachable(error);
    return { error: `The receiver did not answer within ${count(LIMITS.webhookSeconds, 'second')}.` };
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', end);
    // The answer's body is never read.
    end();
  }
}
