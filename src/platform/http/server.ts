import fastifyCors, { type FastifyCorsOptions } from '@fastify/cors';
import Fastify, { type FastifyInstance, type FastifyReply } from 'fastify';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, maxHeaderSize, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Store } from '../context.js';
import { LIMITS } from '../limits.js';
import { readBodies } from './body.js';
import { addLifecycle, limitLoad } from './lifecycle.js';
import { Load } from './load.js';
import { localUrl } from './local-url.js';
import { answerError, answerNoRoute, answerRouterError } from './refusals.js';
import { createRequestLog } from './request-log.js';
import type { Authenticator, Routes } from './request.js';
import { takeShortcuts } from './shortcut.js';

export interface HttpSettings {
  host: string;
  port: number;
  publicUrl: string | undefined;
  corsOrigins: string[];
  introspection: boolean;
}

export interface ServerParts {
  store: Store;
  auth: Authenticator;
  routes: Routes;
  log: Logger;
}

export interface RunningServer {
  url: string;
  /** Stops taking requests, and waits a bounded time for those under way. */
  drain: () => Promise<void>;
}

const IDLE_SWEEP_MS = 50;
// Longer than load balancers keep an idle connection, so that they never reuse one as it closes.
const KEEP_ALIVE_SECONDS = 65;

async function listen(server: Server, { host, port }: HttpSettings): Promise<string> {
  try {
    await once(server.listen({ host, port, backlog: LIMITS.requestsInFlight }), 'listening');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE')
      throw new Error(`Port ${port} on ${host} is already in use; stop what is using it or set PORT.`);
    throw new Error(`Cannot listen on ${host}, port ${port} (${code}); check HOST and PORT.`);
  }
  return localUrl({ host, port: (server.address() as AddressInfo).port });
}

/** Lets the listed origins in, never with cookies. Any other gets no CORS header at all. */
const corsOptions = (origins: readonly string[]): FastifyCorsOptions => ({
  origin: (origin, done) => done(null, origin !== undefined && origins.includes(origin)),
  methods: 'GET, POST, PUT, DELETE',
  allowedHeaders: 'Authorization, Content-Type, X-Request-ID',
  exposedHeaders: 'X-Request-ID, Grantline-Cursor',
  maxAge: 600,
  strictPreflight: false,
});

const asJson = (reply: FastifyReply): FastifyReply =>
  reply.type('application/json').header('cache-control', 'no-store').serializer(JSON.stringify);

function createApp({ store, auth, routes, log }: ServerParts, settings: HttpSettings, load: Load): FastifyInstance {
  const server = createServer({
    headersTimeout: LIMITS.headersSeconds * 1000,
    requestTimeout: LIMITS.requestSeconds * 1000,
    keepAliveTimeout: KEEP_ALIVE_SECONDS * 1000,
    connectionsCheckingInterval: 1000,
  });
  server.maxConnections = LIMITS.connections;
  const app: FastifyInstance = Fastify({
    serverFactory: () => server,
    bodyLimit: LIMITS.jsonBodyBytes,
    requestIdHeader: 'x-request-id',
    genReqId: () => randomUUID(),
    routerOptions: {
      maxParamLength: maxHeaderSize,
      querystringParser: (search) => (search ? Object.fromEntries(new URLSearchParams(search)) : {}),
    },
    // No hook runs for a URL that the router cannot read.
    frameworkErrors(error, request, reply) {
      lifecycle.begin(request, reply);
      answerRouterError(error, request, asJson(reply));
      lifecycle.end(request, reply);
    },
  });
  // Fastify's would write its 400 or 408 into the middle of an answer under way; Node's own does not.
  server.removeAllListeners('clientError');
  app.decorate('store', store).decorate('auth', auth).decorate('errorHandlers', new Map());
  app.addHttpMethod('DELETE', { hasBody: false, overrideExisting: true });
  app.addHttpMethod('OPTIONS', { hasBody: false, overrideExisting: true });
  app.removeAllContentTypeParsers();

  const requestLog = createRequestLog(log, store.metrics);
  server.on('request', takeShortcuts(app, load, requestLog));
  const lifecycle = addLifecycle(app, load, requestLog);
  if (settings.corsOrigins.length > 0) app.register(fastifyCors, corsOptions(settings.corsOrigins));
  app.addHook('preSerialization', (_request, reply, _payload, done) => {
    asJson(reply);
    done();
  });
  app.setErrorHandler(answerError).setNotFoundHandler(answerNoRoute);
  // At once, or Fastify would first look into the body of a request that has no route.
  app.addHook('onRequest', (request, reply, done) => (request.is404 ? answerNoRoute(request, reply) : done()));
  limitLoad(app, load);
  readBodies(app);
  app.register(routes);
  return app;
}

export async function serveHttp(parts: ServerParts, settings: HttpSettings): Promise<RunningServer> {
  const load = new Load();
  const app = createApp(parts, settings, load).decorate('publicUrl', () => settings.publicUrl ?? url);
  await app.ready();
  const { server } = app;
  const url: string = await listen(server, settings);

  async function drain(): Promise<void> {
    let closed = false;
    server.close(() => (closed = true));
    const deadline = performance.now() + LIMITS.drainSeconds * 1000;
    // A request goes on using the database after its client has left.
    while ((!closed || load.requests > 0) && performance.now() < deadline) {
      await sleep(IDLE_SWEEP_MS);
      server.closeIdleConnections();
    }
    server.closeAllConnections();
  }
  return { url, drain };
}
