import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { startApp } from '../../support/app.js';
import { signJwt } from '../../support/credentials.js';
import { printCounts, tally, times } from '../../support/load.js';
import { login } from '../../support/scenario.js';
import { POSTGRES_URL } from '../../support/storage.js';

function signingKey(kid: string) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const token = (keyid = kid) => signJwt({}, privateKey, { algorithm: 'ES256', keyid });
  return { jwk: { ...publicKey.export({ format: 'jwk' }), kid }, token };
}

test.skipIf(POSTGRES_URL)('a JWKS that is down, hangs and rotates', async () => {
  const [older, newer] = [signingKey('older'), signingKey('newer')];
  let published: object[] | 'an error' | 'a page' | 'silence' = 'an error';
  let fetches = 0;
  const provider = createServer((_, response) => {
    fetches++;
    if (published === 'an error') response.writeHead(502).end();
    else if (published === 'a page') response.end('<html>');
    else if (published !== 'silence') response.end(JSON.stringify({ keys: published }));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => provider.close().closeAllConnections());
  await once(provider, 'listening');
  const url = `http://127.0.0.1:${(provider.address() as AddressInfo).port}/jwks`;
  const app = await startApp({ GRANTLINE_ADMIN_JWT_SECRET: '', GRANTLINE_ADMIN_JWKS_URL: url });
  onTestFinished(app.stop);
  const outcome = (token: string) =>
    app.gql('{ viewer { subject } }', {}, token).then(
      () => 'OK',
      ({ code }) => code,
    );

  for (published of ['an error', 'a page', 'silence'] as const)
    expect(await outcome(older.token())).toBe('UNAVAILABLE');
  expect((await login(app, 'user-1')).firstLogin).toBe(true);

  published = [older.jwk];
  expect(await outcome(older.token())).toBe('OK');
  published = 'an error';
  expect(await outcome(older.token())).toBe('OK');

  published = [newer.jwk];
  expect([await outcome(newer.token()), await outcome(older.token())]).toEqual(['OK', 'UNAUTHENTICATED']);

  const [before, started] = [fetches, performance.now()];
  const unknown = tally(await Promise.all(times(100, (n) => outcome(newer.token(`unknown-${n}`)))));
  printCounts({ unknown, fetches: fetches - before });
  expect(unknown).toEqual({ UNAUTHENTICATED: 100 });
  expect(fetches - before).toBeLessThanOrEqual(1 + (performance.now() - started) / 1000);
});
