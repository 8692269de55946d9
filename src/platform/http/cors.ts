import type { IncomingMessage, ServerResponse } from 'node:http';

/** Lets the listed origins in, never with cookies. Returns true when it has answered a preflight. */
export function applyCors(origins: readonly string[], request: IncomingMessage, response: ServerResponse): boolean {
  if (origins.length === 0) return false;
  response.setHeader('vary', 'Origin');
  const { origin } = request.headers;
  if (origin === undefined || !origins.includes(origin)) return false;
  response.setHeader('access-control-allow-origin', origin);
  response.setHeader('access-control-expose-headers', 'X-Request-ID');
  if (request.method !== 'OPTIONS') return false;
  response.writeHead(204, {
    'access-control-allow-methods': 'GET, POST, PUT, DELETE',
    'access-control-allow-headers': 'Authorization, Content-Type, X-Request-ID',
    'access-control-max-age': '600',
  });
  response.end();
  return true;
}
