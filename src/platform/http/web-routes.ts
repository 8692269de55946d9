import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { notFound, unavailable } from '../errors.js';
import { quote } from '../wording.js';
import type { Exchange, Route } from './exchange.js';
import { endWithShared } from './slow-peers.js';

// By way of the package's root, so that it is the same folder from src/ and from dist/.
const BUILT = new URL('../../../dist/web/', import.meta.url);
/** The UI's own URLs. Any other unknown path stays a JSON 404. */
const PAGES = ['/', '/servers', '/servers/*', '/users', '/users/*', '/audit'];
const ASSET_NAME = /^[\w-]+\.(js|css|svg)$/;
const TYPES: Record<string, string> = {
  js: 'text/javascript; charset=utf-8',
  css: 'text/css; charset=utf-8',
  svg: 'image/svg+xml',
};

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

async function readBuilt(path: string): Promise<Buffer | undefined> {
  try {
    return await readFile(new URL(path, BUILT));
  } catch (error) {
    if (['ENOENT', 'ENAMETOOLONG'].includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

async function sendPage({ response }: Exchange): Promise<void> {
  const page = await readBuilt('index.html');
  if (!page) throw unavailable('The admin UI has not been built; run `npm run build`.');
  const nonce = randomBytes(16).toString('base64');
  response.writeHead(200, {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': contentPolicy(nonce),
    'cache-control': 'no-store',
    'cross-origin-opener-policy': 'same-origin',
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
  });
  response.end(page.toString().replace('STYLE_NONCE', nonce));
}

// An asset's name holds a hash of its content, so neither this nor a browser's copy goes stale.
const assets = new Map<string, { plain: Buffer; zipped: Buffer }>();

async function sendAsset({ request, response, params: { name = '' } }: Exchange): Promise<void> {
  const type = TYPES[ASSET_NAME.exec(name)?.[1] ?? ''];
  let asset = assets.get(name);
  if (!asset) {
    const plain = type && (await readBuilt(`assets/${name}`));
    if (!plain) throw notFound(`There is no asset ${quote(name)}; reload the page.`);
    assets.set(name, (asset = { plain, zipped: await promisify(gzip)(plain) }));
  }
  const zip = /\bgzip\b(?!;\s*q=0(?:\.0*)?\s*(?:,|$))/.test(request.headers['accept-encoding'] ?? '');
  const body = zip ? asset.zipped : asset.plain;
  response.writeHead(200, {
    'content-type': type,
    'content-length': body.length,
    ...(zip && { 'content-encoding': 'gzip' }),
    'cache-control': 'public, max-age=31536000, immutable',
    vary: [response.getHeader('vary'), 'accept-encoding'].filter(Boolean).join(', '),
    'x-content-type-options': 'nosniff',
  });
  endWithShared(response, body);
}

export const webRoutes: Route[] = [
  { method: 'GET', path: '/assets/:name', quiet: true, handle: sendAsset },
  ...PAGES.map((path): Route => ({ method: 'GET', path, quiet: true, handle: sendPage })),
];
