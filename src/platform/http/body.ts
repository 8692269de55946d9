import { errorCodes, type FastifyInstance, type FastifyRequest } from 'fastify';
import type { Context } from '../context.js';
import { badInput, cutOff, type GrantlineError, limitExceeded, unavailable } from '../errors.js';
import { LIMITS } from '../limits.js';
import { unpaced } from '../pace.js';
import { formatBytes } from '../wording.js';
import { checkJsonShape } from './json-shape.js';

const callerOf = (request: FastifyRequest): Context['caller'] | undefined =>
  (request.context as Context | undefined)?.caller;

/** A route's `bodyLimit` is for callers with a valid credential, other than members who own nothing. */
function isTrusted(request: FastifyRequest): boolean {
  const caller = callerOf(request);
  if (caller?.kind === 'member') return caller.servers.length > 0;
  return caller !== undefined && caller.kind !== 'anonymous';
}

function tooLarge(request: FastifyRequest): GrantlineError {
  const caller = callerOf(request);
  const problem = caller?.kind === 'anonymous' ? caller.problem : undefined;
  if (problem?.code === 'UNAVAILABLE') return problem;
  const limit = isTrusted(request) ? request.routeOptions.bodyLimit : LIMITS.anonymousBodyBytes;
  const cure = problem ? ` without a valid credential. ${problem.message}` : '; send less at a time.';
  return limitExceeded(`The request body is over the limit of ${formatBytes(limit)}${cure}`);
}

/** What Fastify's reader ran into, in our words. */
export function bodyError(error: unknown, request: FastifyRequest): GrantlineError | undefined {
  if (error instanceof errorCodes.FST_ERR_CTP_BODY_TOO_LARGE) return tooLarge(request);
  return error === request.raw.errored ? cutOff() : undefined;
}

/** Fastify knows one limit for each route. This adds the lower one for strangers, and the budget that all bodies share. */
function meter(request: FastifyRequest): GrantlineError | undefined {
  const { raw, share } = request;
  const declared = Number(raw.headers['content-length']);
  const limit = isTrusted(request) ? Infinity : LIMITS.anonymousBodyBytes;
  if (raw.destroyed) return cutOff();
  if (declared > limit) return tooLarge(request);
  let size = 0;
  function onData({ length }: Buffer): void {
    // A body that arrives in one piece is small, and never waits.
    if (length === declared) return;
    if ((size += length) > limit) raw.emit('error', tooLarge(request));
    else if (request.startedAt !== undefined && !share.addBodyBytes(length))
      raw.emit('error', unavailable('The server is busy with other large requests; try again shortly.'));
  }
  raw.on('data', onData).on('error', () => raw.off('data', onData));
  share.setWorking(false);
  return undefined;
}

/** Every body is read as bytes: a route checks its type, and says so in its own way. */
export function readBodies(app: FastifyInstance): void {
  app.addHook('preParsing', (request, _reply, _payload, done) => {
    if (request.method !== 'POST' && request.method !== 'PUT' && request.method !== 'PATCH') return done();
    // Fastify would refuse a malformed type in its own words, and skip the reader where there is none.
    request.headers['content-type'] = isJson(request) ? 'application/json' : 'application/octet-stream';
    done(meter(request));
  });
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (request, body, done) => {
    request.share.setWorking(true);
    done(null, body);
  });
}

type Received = Pick<FastifyRequest, 'headers' | 'body'>;

export const isJson = ({ headers }: Received): boolean =>
  /^application\/json\s*(;|$)/i.test(headers['content-type'] ?? '');

export const notJson = (): GrantlineError => badInput('content-type', 'The Content-Type must be application/json.');

export const bytesOf = ({ body }: Received): Buffer => body as Buffer;

export const notValidJson = (): GrantlineError => badInput('body', 'The body is not valid JSON.');

export function jsonOf(request: Received): Record<string, unknown> {
  if (!isJson(request)) throw notJson();
  const body = bytesOf(request);
  unpaced(checkJsonShape(body));
  let value: unknown;
  try {
    value = JSON.parse(body.toString());
  } catch {
    throw body.length === 0 ? badInput('body', 'The body is empty; send a JSON object.') : notValidJson();
  }
  if (typeof value !== 'object' || value === null || Array.isArray(value))
    throw badInput('body', 'The body must be a JSON object.');
  return value as Record<string, unknown>;
}
