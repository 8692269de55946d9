import type { Logger } from 'pino';
import { auditRoutes } from './modules/audit/routes.js';
import { backupRoutes } from './modules/backup/routes.js';
import { type AuthSettings, createAuthenticator } from './modules/callers/authenticate.js';
import { authzenRoutes } from './modules/decisions/authzen/routes.js';
import { grantRoutes } from './modules/grants/routes.js';
import type { Store } from './platform/context.js';
import { graphqlRoutes } from './platform/http/graphql-routes.js';
import { operationRoutes } from './platform/http/operation-routes.js';
import type { Routes } from './platform/http/request.js';
import { type HttpSettings, type RunningServer, serveHttp } from './platform/http/server.js';
import { webRoutes } from './platform/http/web-routes.js';
import { schema } from './schema.js';

export const allRoutes =
  ({ introspection }: Pick<HttpSettings, 'introspection'>): Routes =>
  (app) => {
    app.register(graphqlRoutes, { schema, introspection });
    for (const routes of [operationRoutes, webRoutes, auditRoutes, grantRoutes, authzenRoutes, backupRoutes])
      app.register(routes);
  };

export const startServer = (store: Store, settings: HttpSettings & AuthSettings, log: Logger): Promise<RunningServer> =>
  serveHttp({ store, auth: createAuthenticator(store, settings), routes: allRoutes(settings), log }, settings);
