import { once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { type AuthSettings, createAuthenticator } from '../../modules/callers/authenticate.js';
import { allRoutes } from '../../routes.js';
import type { Store } from '../context.js';
import { LIMITS } from '../limits.js';
import { createHandler } from './handler.js';
import { localUrl } from './local-url.js';

export interface HttpSettings {
  host: string;
  port: number;
  publicUrl: string | undefined;
  corsOrigins: string[];
  introspection: boolean;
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

export async function startServer(
  store: Store,
  settings: HttpSettings & AuthSettings,
  log: Logger,
): Promise<RunningServer> {
  const server = createServer({
    headersTimeout: LIMITS.headersSeconds * 1000,
    requestTimeout: LIMITS.requestSeconds * 1000,
    keepAliveTimeout: KEEP_ALIVE_SECONDS * 1000,
    connectionsCheckingInterval: 1000,
  });
  server.maxConnections = LIMITS.connections;
  const url = await listen(server, settings);
  const load = { requests: 0, receiving: 0, bodyBytes: 0 };
  const handle = createHandler({
    routes: allRoutes(settings.publicUrl ?? url, settings.introspection),
    store,
    auth: createAuthenticator(store, settings),
    log,
    corsOrigins: settings.corsOrigins,
    load,
  });
  server.on('request', (request, response: ServerResponse) => {
    if (!server.listening) response.setHeader('connection', 'close');
    void handle(request, response);
  });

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
