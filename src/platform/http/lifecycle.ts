import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { Readable } from 'node:stream';
import { LIMITS } from '../limits.js';
import { awaitTurn, type Load, Share, tooManyWaiting } from './load.js';
import type { RequestLog } from './request-log.js';
import { dropIfStalled, watchReader } from './slow-peers.js';

declare module 'fastify' {
  interface FastifyRequest {
    share: Share;
    /** Undefined once the request has ended. */
    startedAt: number | undefined;
  }
}

export interface Lifecycle {
  begin: (request: FastifyRequest, reply: FastifyReply) => void;
  end: (request: FastifyRequest, reply: FastifyReply) => void;
}

/** What every request goes through: an ID, its turn, the bound on load, the log and metrics. */
export function addLifecycle(app: FastifyInstance, load: Load, log: RequestLog): Lifecycle {
  function begin(request: FastifyRequest, reply: FastifyReply): void {
    request.startedAt = performance.now();
    request.share = new Share(load);
    request.report = (error) => log.report(request.id, error);
    reply.header('x-request-id', request.id);
    if (!app.server.listening) reply.header('connection', 'close');
  }

  function end(request: FastifyRequest, { statusCode: status }: FastifyReply): void {
    const { id, method, routeOptions, startedAt } = request;
    if (startedAt === undefined) return;
    request.startedAt = undefined;
    request.share.release();
    const route = (method !== 'OPTIONS' && routeOptions.url) || 'unknown';
    log.record({ id, method, route, quiet: routeOptions.config.quiet, status, startedAt });
  }

  for (const name of ['context', 'report', 'share', 'startedAt']) app.decorateRequest(name);
  app.addHook('onRequest', (request, reply, done) => {
    begin(request, reply);
    awaitTurn(request, reply, done);
  });
  // Not `onResponse`, which never comes for a client that has left.
  app.addHook('onSend', (request, reply, payload, done) => {
    const isStream = payload instanceof Readable;
    if (isStream) dropIfStalled(reply.raw);
    done();
    if (!isStream) watchReader(reply.raw, payload);
    // A download is work until it is over, but anyone may read the UI's files as slowly as they like.
    if (isStream && !request.routeOptions.config.quiet) payload.once('close', () => end(request, reply));
    else end(request, reply);
  });
  return { begin, end };
}

export function limitLoad(app: FastifyInstance, load: Load): void {
  app.addHook('onRequest', (request, _reply, done) => {
    const { url, config } = request.routeOptions;
    const places = config.quiet ? LIMITS.decisionsInFlight : LIMITS.requestsInFlight;
    if (load.requests >= places && url !== '/healthz') return done(tooManyWaiting());
    request.share.setWorking(true);
    done();
  });
}
