import type { IncomingMessage } from 'node:http';
import { badInput, type GrantlineError, limitExceeded, unavailable } from '../rules/errors.js';
import { LIMITS } from '../rules/limits.js';
import type { Caller } from '../services/caller.js';
import type { Exchange } from './exchange.js';

// Large bodies are counted until their answers are sent, as what is parsed from them lives that long.
let bufferedBytes = 0;

const sizeOf = (bytes: number): string => (bytes >= 1024 * 1024 ? `${bytes / 1024 / 1024} MB` : `${bytes / 1024} KB`);

function collect({ request, response }: Exchange, limit: number, tooLarge: () => GrantlineError): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let [size, counted] = [0, 0];
    function stop(error: GrantlineError): void {
      chunks.length = 0;
      request.off('data', onData).off('end', onEnd);
      reject(error);
    }
    function onData(chunk: Buffer): void {
      size += chunk.length;
      if (size > limit) return stop(tooLarge());
      chunks.push(chunk);
      if (size <= LIMITS.anonymousBodyBytes) return;
      if (counted === 0) response.once('close', () => (bufferedBytes -= counted));
      bufferedBytes += size - counted;
      counted = size;
      if (bufferedBytes > LIMITS.bufferedBodyBytes)
        stop(unavailable('The server is busy with other large requests; try again shortly.'));
    }
    const onEnd = (): void => resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks));
    if (request.destroyed) return reject(badInput('body', 'The request was cut off.'));
    request
      .on('data', onData)
      .on('end', onEnd)
      .on('error', () => stop(badInput('body', 'The request was cut off.')));
  });
}

/** Reads at most `limit` bytes, or far fewer without a valid credential. A declared excess is refused unread. */
export async function readBody(exchange: Exchange, caller: Caller, limit: number): Promise<Buffer> {
  const declared = Number(exchange.request.headers['content-length']);
  const confirmed = declared <= LIMITS.anonymousBodyBytes ? caller : await exchange.auth.confirm(caller);
  const trusted = confirmed.kind !== 'anonymous' && confirmed.kind !== 'roleless';
  const allowed = trusted ? limit : LIMITS.anonymousBodyBytes;
  function tooLarge(): GrantlineError {
    if (confirmed.kind === 'anonymous' && confirmed.problem.code === 'UNAVAILABLE') return confirmed.problem;
    const cure =
      confirmed.kind === 'anonymous'
        ? ` without a valid credential. ${confirmed.problem.message}`
        : '; send less at a time.';
    return limitExceeded(`The request body is over the limit of ${sizeOf(allowed)}${cure}`);
  }
  if (declared > allowed) throw tooLarge();
  return collect(exchange, allowed, tooLarge);
}

export const isJson = (request: IncomingMessage): boolean =>
  /^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? '');

export function parseJsonObject(request: IncomingMessage, body: Buffer): Record<string, unknown> {
  if (!isJson(request)) throw badInput('content-type', 'The Content-Type must be application/json.');
  let value: unknown;
  try {
    value = JSON.parse(body.toString());
  } catch {
    throw badInput(
      'body',
      body.length === 0 ? 'The body is empty; send a JSON object.' : 'The body is not valid JSON.',
    );
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw badInput('body', 'The body must be a JSON object.');
  return value as Record<string, unknown>;
}
