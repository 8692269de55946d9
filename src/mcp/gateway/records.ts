import type { IncomingMessage } from 'node:http';
import type { Logger } from 'pino';
import type { Message } from '../messages.js';
import { METHODS } from '../needs.js';
import { CANCELLED, HTTP_METHODS } from './revisions.js';
import type { FaultKind } from './types.js';

const FAULT_LOG_INTERVAL_MS = 1000;
// Hiding a value such as "1" or "true" would garble every line.
const SHORTEST_SECRET = 6;

/** `method` is one of a fixed few, so that it can label a metric. */
export function describeRequest(request: IncomingMessage, messages: Message[]): { method: string; tool?: unknown } {
  const [first, second] = messages;
  if (!first) return { method: HTTP_METHODS.find((method) => method === request.method) ?? 'other' };
  const { method, params } = first;
  if (second || method === undefined) return { method: second ? 'batch' : 'answer' };
  if (method === 'tools/call' && typeof params?.name === 'string') return { method, tool: params.name.slice(0, 256) };
  return { method: METHODS.has(method) || method === CANCELLED ? method : 'other' };
}

export function redactor(secrets: string[]): (text: string) => string {
  const hidden = secrets
    .flatMap((secret) => secret.split('\n'))
    .filter(({ length }) => length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length);
  return (text) => hidden.reduce((shown, secret) => shown.replaceAll(secret, '[hidden]'), text);
}

/** An outage fails every request alike, so each kind of fault is logged at most once a second. */
export function faultLog(log: Logger): (kind: FaultKind, problem: string) => void {
  const loggedAt = new Map<FaultKind, number>();
  return (kind, problem) => {
    if (performance.now() - (loggedAt.get(kind) ?? -Infinity) < FAULT_LOG_INTERVAL_MS) return;
    loggedAt.set(kind, performance.now());
    log.warn({ fault: kind }, problem);
  };
}
