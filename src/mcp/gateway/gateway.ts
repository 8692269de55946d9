import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { Refusal, RPC_CODE, sendJson } from '../refusal.js';
import { messageOf, SetupError, tryAgain } from './faults.js';
import { HeldBytes } from './held-bytes.js';
import { LIMITS } from './limits.js';
import { createMetrics, type Metrics } from './metrics.js';
import { RequestBytes } from './request-bytes.js';
import { isLocal, isLoopback, pathOf, requireDistinctAddresses, serverFor } from './routes.js';
import { ServedServer } from './served-server.js';
import type { GatewaySettings } from './types.js';

const DEFAULT_PORT = 8080;
const RETRY_MS = 1000;
const LONGEST_RETRY_MS = 5000;
const POLL_MS = 20;
const LAST_ERRORS_MS = 1000;
const OWN_PATHS = ['/healthz', '/readyz', '/metrics'];

const HTTP_OPTIONS = {
  headersTimeout: 10_000,
  requestTimeout: 60_000,
  connectionsCheckingInterval: 1000,
  // Longer than a load balancer's, so that it never reuses a connection that is just being closed.
  keepAliveTimeout: 72_000,
  keepAlive: true,
  keepAliveInitialDelay: 60_000,
};

const LISTEN_FAULTS: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is in use',
  EACCES: 'the port needs privileges',
  EADDRNOTAVAIL: 'this machine has no such address',
  ENOTFOUND: 'the host is unknown',
};

/** Serves any number of MCP servers on one port. */
export class Gateway {
  readonly servers: ServedServer[] = [];
  readonly #metrics: Metrics;
  readonly #listeners: Server[] = [];
  #state: 'starting' | 'ready' | 'stopping' = 'starting';

  constructor(
    private readonly settings: GatewaySettings,
    private readonly log: Logger,
  ) {
    const memory = { held: new HeldBytes(), requestBytes: new RequestBytes() };
    this.#metrics = createMetrics(this.servers, memory);
    const shared = { url: settings.url, log, metrics: this.#metrics, ...memory };
    this.servers.push(...settings.servers.map((server) => new ServedServer(server, shared)));
  }

  /** Resolves with the port once it is ready. An error is one line for the operator. */
  async start(): Promise<number> {
    const { host, port, metricsHost, metricsPort } = this.settings;
    await Promise.all(this.servers.map((server) => this.#retryAtStart(server, () => server.locate())));
    requireDistinctAddresses(this.servers);
    const bound = await this.#listen(
      host,
      port ?? this.#defaultPort(),
      (request, response) => void this.#route(request, response),
    );
    if (metricsPort !== undefined) {
      await this.#listen(metricsHost, metricsPort, (request, response) => this.#serveHealth(request, response, true));
    }
    await this.#openAll();
    if (this.#state === 'starting') this.#state = 'ready';
    return bound;
  }

  #defaultPort(): number {
    const resource = this.servers[0]?.resource;
    return (resource?.protocol === 'http:' && isLoopback(resource.hostname) && Number(resource.port)) || DEFAULT_PORT;
  }

  /** Grantline or an upstream may be starting at the same moment. */
  async #retryAtStart(server: ServedServer, step: () => Promise<void>): Promise<void> {
    const deadline = performance.now() + this.settings.waitSeconds * 1000;
    for (;;) {
      try {
        return await step();
      } catch (error) {
        const isFinal = error instanceof SetupError;
        if (isFinal || this.#state === 'stopping' || performance.now() + RETRY_MS > deadline) {
          const line = `${server.name}: ${server.redact(messageOf(error))}`;
          throw new (isFinal ? SetupError : Error)(line.endsWith('.') ? line : `${line}.`);
        }
      }
      await sleep(RETRY_MS);
    }
  }

  /** An upstream that is down must not keep the others from being served. */
  async #openAll(): Promise<void> {
    const failures = await Promise.all(
      this.servers.map((server) =>
        this.#retryAtStart(server, () => server.open()).then(
          () => [],
          (error: Error) => (error instanceof SetupError ? Promise.reject(error) : [{ server, error }]),
        ),
      ),
    ).then((each) => each.flat());
    if (failures[0] && failures.length === this.servers.length) throw failures[0].error;
    for (const { server, error } of failures) {
      this.log.error({ server: server.name }, `${error.message} It will be served once it answers.`);
      void this.#openLate(server);
    }
  }

  async #openLate(server: ServedServer): Promise<void> {
    for (let pause = RETRY_MS; !server.isReady; pause = Math.min(2 * pause, LONGEST_RETRY_MS)) {
      await sleep(pause);
      if (this.#state === 'stopping') return;
      await server
        .open()
        .catch((error: unknown) => this.log.debug({ server: server.name }, server.redact(messageOf(error))));
    }
    this.log.info({ server: server.name }, 'ready');
  }

  async #listen(host: string, port: number, listener: RequestListener): Promise<number> {
    const server = createServer(HTTP_OPTIONS, listener);
    server.maxConnections = LIMITS.connections;
    this.#listeners.push(server.listen(port, host));
    await once(server, 'listening').catch(({ code = '' }: NodeJS.ErrnoException) => {
      throw new SetupError(`Cannot listen on ${host}:${port}: ${LISTEN_FAULTS[code] ?? code}. Choose another.`);
    });
    server.on('error', (error) => this.log.warn(error.message));
    return (server.address() as AddressInfo).port;
  }

  async #route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (this.#state === 'stopping') response.setHeader('connection', 'close');
    // Node never tells a pipelined request's response that its client has left, so it would hold its place for ever.
    if (!response.socket) return tryAgain('An earlier request on this connection is still open.').send(response);
    const server = serverFor(this.servers, request) ?? (await this.#movedServer(request));
    if (server) void server.handle(request, response);
    else this.#serveHealth(request, response, this.settings.metricsPort === undefined && isLocal(request));
  }

  /** A resource URI may have changed, and challenges name the new one at once. */
  async #movedServer(request: IncomingMessage): Promise<ServedServer | undefined> {
    if (OWN_PATHS.includes(pathOf(request))) return undefined;
    await Promise.allSettled(this.servers.map((server) => server.locate()));
    return serverFor(this.servers, request);
  }

  #serveHealth(request: IncomingMessage, response: ServerResponse, mayReadMetrics: boolean): void {
    const path = request.method === 'GET' || request.method === 'HEAD' ? pathOf(request) : undefined;
    const { registry } = this.#metrics;
    if (path === '/healthz') {
      sendJson(response, 200, { status: 'ok' }, {});
    } else if (path === '/readyz') {
      void this.#readiness().then((status) => sendJson(response, status === 'ready' ? 200 : 503, { status }, {}));
    } else if (path === '/metrics' && mayReadMetrics) {
      void registry.metrics().then((text) => response.setHeader('content-type', registry.contentType).end(text));
    } else {
      new Refusal(404, RPC_CODE.invalidRequest, "Nothing is served here. Use the server's resource URI.").send(
        response,
      );
    }
  }

  async #readiness(): Promise<string> {
    if (this.#state !== 'ready') return this.#state;
    const serving = this.servers.filter(({ isReady }) => isReady);
    return Promise.any(serving.map((server) => server.locate())).then(
      () => 'ready',
      () => 'Grantline is unavailable',
    );
  }

  /** Lets calls finish, then ends every process. It listens meanwhile, as a call may wait for its client's answer. */
  async stop(drainSeconds = LIMITS.drainSeconds): Promise<void> {
    this.#state = 'stopping';
    for (const { requests } of this.servers) requests.drain();
    await this.#waitForRequests(drainSeconds * 1000);
    for (const listener of this.#listeners) listener.close();
    await Promise.all(this.servers.map((server) => server.close()));
    // Calls that were cut short are being told so.
    await this.#waitForRequests(LAST_ERRORS_MS);
    for (const listener of this.#listeners) listener.closeAllConnections();
  }

  async #waitForRequests(ms: number): Promise<void> {
    const deadline = performance.now() + ms;
    while (this.servers.some(({ openRequests }) => openRequests > 0) && performance.now() < deadline)
      await sleep(POLL_MS);
  }
}
