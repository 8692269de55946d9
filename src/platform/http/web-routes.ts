import fastifyStatic from '@fastify/static';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { unavailable } from '../errors.js';
import type { Routes } from './request.js';

// By way of the package's root, so that it is the same folder from src/ and from dist/.
const BUILT = new URL('../../../dist/web/', import.meta.url);
/** The UI's own URLs. Any other unknown path stays a JSON 404. */
const PAGES = [
  '/',
  '/servers',
  '/servers/*',
  '/users',
  '/users/*',
  '/groups',
  '/groups/*',
  '/audit',
  '/webhooks',
  '/me',
  '/me/request',
  '/requests',
];
const ASSET_NAME = /^[\w-]{1,200}\.(js|css|svg)$/;
const QUIET = { config: { quiet: true } };

/** The nonce is for the one style element that a dialog adds to lock the page's scrolling. */
const contentPolicy = (nonce: string): string =>
  [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; ');

export async function sendPage(_request: FastifyRequest, reply: FastifyReply): Promise<string> {
  const page = await readFile(new URL('index.html', BUILT), 'utf8').catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ENOENT' ? unavailable('The admin UI has not been built; run `npm run build`.') : error;
  });
  const nonce = randomBytes(16).toString('base64');
  reply.headers({
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': contentPolicy(nonce),
    'cache-control': 'no-store',
    'cross-origin-opener-policy': 'same-origin',
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
  });
  return page.replace('STYLE_NONCE', nonce);
}

export const webRoutes: Routes = (app) => {
  app.register(fastifyStatic, {
    root: new URL('assets', BUILT),
    serve: false,
    preCompressed: true,
    // An asset's name holds a hash of its content, so a browser's copy never goes stale.
    maxAge: '365d',
    immutable: true,
    etag: false,
    lastModified: false,
    acceptRanges: false,
  });
  app.get<{ Params: { name: string } }>('/assets/:name', QUIET, ({ params: { name } }, reply) => {
    if (ASSET_NAME.test(name)) reply.header('x-content-type-options', 'nosniff').sendFile(name);
    else reply.callNotFound();
  });
  for (const path of PAGES) app.get(path, QUIET, sendPage);
};
