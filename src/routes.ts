import { exportRoutes } from './modules/audit/routes.js';
import { backupRoute } from './modules/backup/routes.js';
import { authzenRoutes } from './modules/decisions/authzen/routes.js';
import { restRoutes } from './modules/grants/routes.js';
import type { Route } from './platform/http/exchange.js';
import { graphqlRoutes } from './platform/http/graphql-routes.js';
import { operationRoutes } from './platform/http/operation-routes.js';
import { webRoutes } from './platform/http/web-routes.js';

/** Tried in order, so decisions come first. */
export const allRoutes = (publicUrl: string, introspection: boolean): Route[] => [
  ...authzenRoutes(publicUrl),
  ...graphqlRoutes(introspection),
  ...operationRoutes,
  ...restRoutes,
  ...exportRoutes,
  backupRoute,
  ...webRoutes,
];
