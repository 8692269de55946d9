import type { IncomingMessage } from 'node:http';
import type { Caller } from '../../modules/callers/permissions.js';
import { badInput, type GrantlineError, limitExceeded, unavailable } from '../errors.js';
import { LIMITS } from '../limits.js';
import { formatBytes } from '../wording.js';
import type { Exchange } from './exchange.js';
import { checkJsonShape } from './json-shape.js';

const EMPTY = Buffer.alloc(0);

/** Doubles its room, as a list of chunks would take far more than their bytes when each is tiny. */
function append(body: Buffer, size: number, chunk: Buffer, most: number): Buffer {
  const fits = size + chunk.length <= body.length;
  const room = fits ? body : Buffer.allocUnsafe(Math.min(2 * (size + chunk.length), most));
  if (!fits) body.copy(room, 0, 0, size);
  chunk.copy(room, size);
  return room;
}

function collect(exchange: Exchange, declared: number, limit: number, tooLarge: () => GrantlineError): Promise<Buffer> {
  const { request, load } = exchange;
  return new Promise((resolve, reject) => {
    if (request.destroyed) return reject(badInput('body', 'The request was cut off.'));
    let body: Buffer = EMPTY;
    let size = 0;
    function finish(error?: GrantlineError): void {
      load.receiving--;
      request.off('data', onData).off('end', finish).off('error', onError);
      if (error) reject(error);
      else resolve(size === body.length ? body : body.subarray(0, size));
      body = EMPTY;
    }
    function onData(chunk: Buffer): void {
      if (size + chunk.length > limit) return finish(tooLarge());
      body = size === 0 ? chunk : append(body, size, chunk, declared || limit);
      size += chunk.length;
      // A body that arrives in one piece is small, and never waits.
      if (chunk.length === declared) return;
      exchange.bodyBytes += chunk.length;
      if ((load.bodyBytes += chunk.length) > LIMITS.bufferedBodyBytes)
        finish(unavailable('The server is busy with other large requests; try again shortly.'));
    }
    const onError = (): void => finish(badInput('body', 'The request was cut off.'));
    load.receiving++;
    request.on('data', onData).on('end', finish).on('error', onError);
  });
}

/** Reads at most `limit` bytes, or far fewer without a valid credential. A declared excess is refused unread. */
export async function readBody(exchange: Exchange, caller: Caller, limit: number): Promise<Buffer> {
  const declared = Number(exchange.request.headers['content-length']);
  const isSmall = declared <= LIMITS.anonymousBodyBytes;
  if (isSmall && exchange.request.complete) return (exchange.request.read() as Buffer | null) ?? EMPTY;
  const confirmed = isSmall ? caller : await exchange.auth.confirm(caller);
  const trusted = confirmed.kind !== 'anonymous' && confirmed.kind !== 'roleless';
  const allowed = trusted ? limit : LIMITS.anonymousBodyBytes;
  function tooLarge(): GrantlineError {
    if (confirmed.kind === 'anonymous' && confirmed.problem.code === 'UNAVAILABLE') return confirmed.problem;
    const cure =
      confirmed.kind === 'anonymous'
        ? ` without a valid credential. ${confirmed.problem.message}`
        : '; send less at a time.';
    return limitExceeded(`The request body is over the limit of ${formatBytes(allowed)}${cure}`);
  }
  if (declared > allowed) throw tooLarge();
  return collect(exchange, declared, allowed, tooLarge);
}

export const isJson = (request: IncomingMessage): boolean =>
  /^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? '');

export function parseJsonObject(request: IncomingMessage, body: Buffer): Record<string, unknown> {
  if (!isJson(request)) throw badInput('content-type', 'The Content-Type must be application/json.');
  checkJsonShape(body);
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
