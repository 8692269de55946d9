import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { Authenticator } from '../../modules/callers/authenticate.js';
import type { Store } from '../context.js';
import { publicError } from '../db/errors.js';
import { notFound, unavailable } from '../errors.js';
import { LIMITS } from '../limits.js';
import { errorReporter } from '../log.js';
import { quote } from '../wording.js';
import { applyCors } from './cors.js';
import { type Exchange, type Load, type Route, sendError, sendJson } from './exchange.js';
import { createRouter } from './router.js';
import { letFinishSending, watchReader } from './slow-peers.js';

export interface HandlerParts {
  routes: readonly Route[];
  store: Store;
  auth: Authenticator;
  log: Logger;
  corsOrigins: readonly string[];
  load: Load;
}

const LONGEST_LOGGED_ID = 200;

let turn: Promise<void> | undefined;

/** Requests that arrive together go through each step together, which keeps the processor's caches warm. */
const nextTurn = (): Promise<void> =>
  (turn ??= new Promise((resolve) => setImmediate(() => resolve((turn = undefined)))));

function fail(
  response: ServerResponse,
  route: Route | undefined,
  error: unknown,
  report: (error: unknown) => void,
): void {
  const known = publicError(error);
  if (!known || known.code === 'UNAVAILABLE') report(error);
  // An answer that has begun cannot be taken back, and must not look complete.
  if (response.headersSent) return void response.destroy();
  letFinishSending(response.req, response);
  if (!known)
    return sendJson(response, 500, {
      error: 'Unexpected error; the server logged it under this request ID.',
      code: 'INTERNAL_SERVER_ERROR',
    });
  if (known.code === 'UNAUTHENTICATED') response.setHeader('www-authenticate', 'Bearer realm="grantline"');
  if (known.code === 'UNAVAILABLE') response.setHeader('retry-after', '1');
  (route?.refuse ?? sendError)(response, known);
}

/** What every request goes through: an ID, CORS, the bound on load, its route, errors, the log and metrics. */
export function createHandler({
  routes,
  store,
  auth,
  log,
  corsOrigins,
  load,
}: HandlerParts): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  const findRoute = createRouter(routes);
  const reportError = errorReporter(log);

  return async (request, response) => {
    const started = performance.now();
    await nextTurn();
    const { url = '/', method = 'GET' } = request;
    const givenId = request.headers['x-request-id'];
    const id = typeof givenId === 'string' && givenId !== '' ? givenId : randomUUID();
    const requestId = id.slice(0, LONGEST_LOGGED_ID);
    const report = (error: unknown): void => reportError(requestId, error);
    let route: Route | undefined;
    let exchange: Exchange | undefined;
    load.requests++;
    try {
      const queryStart = url.indexOf('?');
      const [path, search] = queryStart < 0 ? [url, ''] : [url.slice(0, queryStart), url.slice(queryStart + 1)];
      const match = findRoute(method, path);
      if (!('route' in match && match.route.sendsOwnId)) response.setHeader('x-request-id', id);
      if (applyCors(corsOrigins, request, response)) return;
      if ('route' in match) {
        route = match.route;
        const places = route.quiet ? LIMITS.decisionsInFlight : LIMITS.requestsInFlight;
        // Slow senders are not counted, or a few of them could shut everyone out.
        if (load.requests - load.receiving > places && path !== '/healthz')
          throw unavailable('The server has too many requests waiting; try again shortly.');
        exchange = { id, request, response, params: match.params, search, store, auth, load, bodyBytes: 0, report };
        await route.handle(exchange);
      } else if (match.allowed.length > 0) {
        response.setHeader('allow', match.allowed.join(', '));
        sendJson(response, 405, {
          error: `This route takes ${match.allowed.join(' or ')}, not ${method}.`,
          code: 'BAD_USER_INPUT',
        });
      } else throw notFound(`There is no route ${quote(path)}.`);
    } catch (error) {
      if (!response.headersSent) response.setHeader('x-request-id', id);
      fail(response, route, error, report);
    } finally {
      load.requests--;
      load.bodyBytes -= exchange?.bodyBytes ?? 0;
      if (response.writableLength > 0) watchReader(request, response);
      const [ms, status] = [performance.now() - started, response.statusCode];
      // The route's pattern, not the URL, which can hold users' text and misplaced secrets.
      const pattern = route?.path ?? 'unknown';
      store.metrics.timeRequest(pattern, status, ms / 1000);
      const level = route?.quiet && status < 400 ? 'debug' : 'info';
      if (log.isLevelEnabled(level))
        log[level]({ requestId, method, route: pattern, status, ms: Math.round(ms * 10) / 10 }, 'request');
    }
  };
}
