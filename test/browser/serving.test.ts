import { expect, test } from 'vitest';
import { useApp } from '../support/app.js';
import { newServer } from '../support/scenario.js';

const app = await useApp();

test('pages have a strict CSP and are not cached, assets are, and unknown paths stay JSON', async () => {
  const get = (path: string, headers = {}) => app.http('GET', path, { token: null, headers });
  const [page, again] = [await get('/servers/any/access'), await get('/')];
  const policy = page.headers.get('content-security-policy');
  expect(policy).toContain("default-src 'none'; script-src 'self';");
  expect(policy).not.toContain('unsafe');
  expect(policy).not.toBe(again.headers.get('content-security-policy'));
  expect(page.headers.get('cache-control')).toBe('no-store');

  const script = /src="([^"]+)"/.exec(page.body)![1]!;
  const [zipped, plain] = [await get(script), await get(script, { 'accept-encoding': 'gzip;q=0' })];
  expect([zipped, plain].map(({ headers }) => headers.get('content-encoding'))).toEqual(['gzip', null]);
  expect(zipped.body).toBe(plain.body);
  expect(zipped.headers.get('cache-control')).toContain('immutable');

  for (const path of [
    '/authsec/nothing',
    '/pdp/nothing',
    '/nothing',
    '/assets/gone.js',
    '/assets/..%2F..%2Fcli%2Fmain.js',
  ]) {
    expect(await get(path), path).toMatchObject({ status: 404, body: { code: 'NOT_FOUND' } });
  }
});

test('a pasted tools/list is read beside the catalog', async () => {
  const text = JSON.stringify({ tools: [{ name: 'about' }, { name: 'new', description: 'Is new' }], nextCursor: 'a' });
  const { resourceServer } = await app.gql(
    'query($id: ID!, $text: String!) { resourceServer(id: $id) { readToolsList(text: $text) { complete unlisted tools { name description } } } }',
    { id: (await newServer(app)).id, text },
  );
  expect(resourceServer.readToolsList).toEqual({
    complete: false,
    unlisted: ['edit_page', 'experimental', 'get_page', 'publish_page'],
    tools: [
      { name: 'about', description: null },
      { name: 'new', description: 'Is new' },
    ],
  });
});
