import { PING } from '../db/database.js';
import { type Route, sendJson } from './exchange.js';

export const operationRoutes: Route[] = [
  { method: 'GET', path: '/healthz', quiet: true, handle: ({ response }) => sendJson(response, 200, { status: 'ok' }) },
  {
    method: 'GET',
    path: '/readyz',
    quiet: true,
    async handle({ response, store }) {
      await store.db.read(PING, null);
      sendJson(response, 200, { status: 'ready' });
    },
  },
  {
    method: 'GET',
    path: '/metrics',
    quiet: true,
    async handle({ response, store }) {
      const { registry } = store.metrics;
      const text = await registry.metrics();
      response.writeHead(200, { 'content-type': registry.contentType }).end(text);
    },
  },
];
