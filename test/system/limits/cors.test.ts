import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';

const LISTED = 'https://admin.example';
const [closed, open] = [
  await useApp(),
  await useApp({ GRANTLINE_CORS_ORIGINS: `https://other.example, ${LISTED}`, GRANTLINE_INTROSPECTION: 'false' }),
];

async function corsHeaders(app: typeof open, method: string, path: string, origin: string) {
  const { headers } = await app.http(method, path, { headers: { origin, 'access-control-request-method': 'POST' } });
  return Object.fromEntries([...headers].filter(([name]) => name.startsWith('access-control-')));
}

test.each(['/graphql', '/pdp/wiki/access/v1/evaluation', '/backup', '/metrics'])(
  '%s lets in only listed origins, and no cookies',
  async (path) => {
    for (const method of ['OPTIONS', 'GET', 'POST']) {
      expect(await corsHeaders(closed, method, path, LISTED)).toEqual({});
      for (const origin of ['null', `${LISTED}.example`, 'http://admin.example'])
        expect(await corsHeaders(open, method, path, origin)).toEqual({});
      const allowed = await corsHeaders(open, method, path, LISTED);
      expect(allowed['access-control-allow-origin']).toBe(LISTED);
      expect(allowed).not.toHaveProperty('access-control-allow-credentials');
    }
  },
);

test('a request with no route is told so, whatever its body', async () => {
  const send = (method: string, path: string) =>
    open.http(method, path, { body: '{', headers: { 'content-type': '?' } });
  expect(await send('POST', '/nowhere')).toMatchObject({ status: 404, body: { code: 'NOT_FOUND' } });
  for (const method of ['PUT', 'OPTIONS']) {
    const { status, headers } = await send(method, '/graphql');
    expect([status, headers.get('allow')]).toEqual([405, 'GET, POST']);
  }
});

test('switching introspection off removes GraphiQL too', async () => {
  const page = (app: typeof open) => app.http('GET', '/graphql', { token: null, headers: { accept: 'text/html' } });
  expect((await page(closed)).body).toContain('<title>Grantline API</title>');
  expect((await page(open)).status).toBe(406);
  await expect(open.gql('{ ... { s: __schema { types { name } } } }')).rejects.toMatchObject({ code: 'FORBIDDEN' });
});
