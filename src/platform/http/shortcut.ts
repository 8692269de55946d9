import type { FastifyInstance } from 'fastify';
import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders, IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Context } from '../context.js';
import { LIMITS } from '../limits.js';
import type { Load } from './load.js';
import { answerFor, type Answer } from './refusals.js';
import type { RequestLog } from './request-log.js';
import { watchReader } from './slow-peers.js';

/** As much of Fastify's request as a shortcut has. A runtime key in its context is still unchecked. */
export interface PlainRequest {
  context: Context;
  params: Record<string, string | undefined>;
  headers: IncomingHttpHeaders;
  body: unknown;
}

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The handler of a quiet POST route again, to be called without Fastify where the request allows. */
    shortcut?: (request: PlainRequest) => Promise<object>;
  }
}

interface Shortcut {
  route: string;
  pattern: RegExp;
  handle: (request: PlainRequest) => Promise<object>;
}

let turn: Promise<void> | undefined;

/**
 * By then Node has read a body that came with its headers, and requests that arrived together go through each step
 * together. That gives a third more `tokenScopes` queries a second.
 */
const nextTurn = (): Promise<void> =>
  (turn ??= new Promise((resolve) => setImmediate(() => resolve((turn = undefined)))));

/**
 * Answers the usual request to a route with a `shortcut` on plain node:http, and hands every other to Fastify.
 * It gives a fifth more evaluations a second.
 */
export function takeShortcuts(app: FastifyInstance, load: Load, log: RequestLog): RequestListener {
  const shortcuts: Shortcut[] = [];
  app.addHook('onRoute', ({ url: route, config }) => {
    if (!config?.shortcut) return;
    const pattern = new RegExp(`^${route.replace(/:(\w+)/g, String.raw`(?<$1>[\w-]+)`)}$`);
    shortcuts.push({ route, pattern, handle: config.shortcut });
  });

  /** Small and all here, with nothing to wait for, refuse or tell a browser. */
  const isUsual = ({ complete, headers }: IncomingMessage, response: ServerResponse): boolean =>
    complete &&
    Number(headers['content-length']) <= LIMITS.anonymousBodyBytes &&
    headers.origin === undefined &&
    response.socket !== null &&
    load.requests < LIMITS.decisionsInFlight &&
    app.server.listening;

  async function serve(
    { route, pattern, handle }: Shortcut,
    request: IncomingMessage,
    response: ServerResponse,
  ): Promise<void> {
    const startedAt = performance.now();
    const { headers, url = '' } = request;
    const id = (headers['x-request-id'] as string | undefined) || randomUUID();
    let answer: Answer;
    load.requests++;
    try {
      const context = { store: app.store, caller: await app.auth.identify(headers.authorization) };
      const params = pattern.exec(url)?.groups ?? {};
      answer = {
        status: 200,
        body: await handle({ context, params, headers, body: request.read() ?? Buffer.alloc(0) }),
      };
    } catch (error) {
      answer = answerFor(error, (cause) => log.report(id, cause));
    }
    load.requests--;
    const json = JSON.stringify(answer.body);
    response.writeHead(answer.status, {
      'content-type': 'application/json',
      'content-length': Buffer.byteLength(json),
      'cache-control': 'no-store',
      'x-request-id': id,
      ...answer.headers,
    });
    watchReader(response.end(json), json);
    log.record({ id, method: 'POST', route, quiet: true, status: answer.status, startedAt });
  }

  return (request, response) => {
    const shortcut = request.method === 'POST' && shortcuts.find(({ pattern }) => pattern.test(request.url ?? ''));
    void nextTurn().then(() =>
      shortcut && isUsual(request, response) ? serve(shortcut, request, response) : app.routing(request, response),
    );
  };
}
