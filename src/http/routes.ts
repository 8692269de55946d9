import { authzenRoutes } from './authzen-routes.js';
import { backupRoute } from './backup-route.js';
import type { Route } from './exchange.js';
import { exportRoutes } from './export-routes.js';
import { graphqlRoutes } from './graphql-routes.js';
import { operationRoutes } from './operation-routes.js';
import { restRoutes } from './rest-routes.js';
import { webRoutes } from './web-routes.js';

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
