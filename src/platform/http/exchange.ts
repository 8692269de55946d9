import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Authenticator } from '../../modules/callers/authenticate.js';
import type { Context, Store } from '../context.js';
import type { ErrorCode, GrantlineError } from '../errors.js';
import { dropIfStalled } from './slow-peers.js';

/** What all requests of a server hold between them. */
export interface Load {
  /** Requests under way. */
  requests: number;
  /** Those of them that are waiting for their own body. */
  receiving: number;
  /** Counted until a request ends, as what is parsed from its body lives that long. */
  bodyBytes: number;
}

/** One request with its answer. */
export interface Exchange {
  /** For the `X-Request-ID` header. */
  id: string;
  request: IncomingMessage;
  response: ServerResponse;
  /** The path's `:name` parts, decoded. */
  params: Record<string, string>;
  /** The query string, without its question mark. */
  search: string;
  store: Store;
  auth: Authenticator;
  load: Load;
  /** This request's share of `load.bodyBytes`. */
  bodyBytes: number;
  /** Logs an error that the caller must not see, or the cause of an UNAVAILABLE. */
  report: (error: unknown) => void;
}

export interface Route {
  method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Such as `/pdp/:server/access/v1/evaluation`. */
  path: string;
  handle: (exchange: Exchange) => Promise<void> | void;
  /** Answers a refusal in the route's own format. */
  refuse?: (response: ServerResponse, error: GrantlineError) => void;
  /** Quick and frequent: a success is logged only at debug level, and a queue of other work leaves it room. */
  quiet?: boolean;
  /** Writes `X-Request-ID` with its other headers, as setting one beforehand slows them all. */
  sendsOwnId?: boolean;
}

export const STATUS_OF: Record<ErrorCode, number> = {
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  BAD_USER_INPUT: 400,
  NOT_FOUND: 404,
  CONFLICT: 409,
  LIMIT_EXCEEDED: 413,
  UNAVAILABLE: 503,
};

export function sendJson(response: ServerResponse, status: number, value: unknown): void {
  const body = JSON.stringify(value);
  response.writeHead(status, {
    'content-type': 'application/json',
    'content-length': Buffer.byteLength(body),
    'cache-control': 'no-store',
  });
  response.end(body);
}

/** A reader that leaves early is no fault of the server's. */
export async function sendStream(
  response: ServerResponse,
  content: Readable,
  headers: OutgoingHttpHeaders,
): Promise<void> {
  response.writeHead(200, { 'cache-control': 'no-store', ...headers });
  dropIfStalled(response);
  await pipeline(content, response).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ERR_STREAM_PREMATURE_CLOSE' && error.code !== 'ERR_STREAM_UNABLE_TO_PIPE') throw error;
  });
}

export function sendError(response: ServerResponse, { code, message }: GrantlineError): void {
  sendJson(response, STATUS_OF[code], { error: message, code });
}

export async function contextOf({ request, auth, store }: Exchange): Promise<Context> {
  return { store, caller: await auth.confirm(await auth.identify(request.headers.authorization)) };
}

export const queryOf = ({ search }: Exchange): Record<string, string> =>
  Object.fromEntries(new URLSearchParams(search));
