import type { Routes } from './request.js';

const QUIET = { config: { quiet: true } };

export const operationRoutes: Routes = (app) => {
  app.get('/healthz', QUIET, () => ({ status: 'ok' }));
  app.get('/readyz', QUIET, async () => {
    await app.store.db.ping();
    return { status: 'ready' };
  });
  app.get('/metrics', QUIET, (_request, reply) => {
    const { registry } = app.store.metrics;
    reply.type(registry.contentType);
    return registry.metrics();
  });
};
