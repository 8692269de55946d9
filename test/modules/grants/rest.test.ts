import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { enabledServer, held, inHours } from '../../support/fixtures.js';
import { driftOf } from '../../support/queries.js';
import { newServer } from '../../support/scenario.js';

const app = await useApp();

test('the policy is read and written, and a field left out keeps its value', async () => {
  const server = await newServer(app, {
    scopes: [{ name: 'a' }, { name: 'b' }],
    roles: [{ name: 'writer', description: 'Writes', scopes: ['a', 'b'] }],
  });
  const [viewer, writer] = [await server.roleId('viewer'), await server.roleId('writer')];
  const path = `/authsec/resource-servers/${server.slug}/access-policy`;
  const put = (json: object) => app.http('PUT', path, { json });
  expect((await app.http('GET', path)).body).toEqual({
    enabled: false,
    default_role_id: viewer,
    default_role_name: 'viewer',
    assignment_trigger: 'first_successful_login',
    assignment_source: 'default_policy',
    role_options: [
      { role_id: viewer, name: 'viewer', description: null, permissions: 0 },
      { role_id: writer, name: 'writer', description: 'Writes', permissions: 2 },
    ],
  });
  expect((await put({ enabled: true })).body).toMatchObject({ enabled: true, default_role_id: viewer });
  const changed = await put({ default_role_id: writer });
  expect(changed).toMatchObject({ status: 200, body: { enabled: true, default_role_name: 'writer' } });
  expect((await put(changed.body)).body).toEqual((await app.http('GET', path)).body);
  expect((await put({ default_role_id: null })).status).toBe(400);
  expect((await put({ enabled: false, default_role_id: null })).body).toMatchObject({
    default_role_id: null,
    default_role_name: null,
  });
  expect((await driftOf(app, server)).map((event) => event.type)).toContain('default_role_disabled');
});

describe('role bindings', async () => {
  const server = await enabledServer(app);
  const [path, role_id] = [`${server.rest}/role-bindings`, await server.roleId('editor')];

  test('are created once, with who, when and why', async () => {
    const json = { user_id: 'ann', role_id, note: 'Cover', expires_at: '2090-01-01T12:00:00+02:00' };
    expect(await app.http('POST', path, { json })).toMatchObject({
      status: 201,
      body: {
        id: expect.any(String),
        user_id: 'ann',
        role_id,
        role_name: 'editor',
        assignment_source: 'manual',
        assignment_metadata: { assigned_by: 'admin-1', assigned_at: expect.any(String), note: 'Cover' },
      },
    });
    expect(await server.bindings('ann')).toMatchObject([{ expiresAt: '2090-01-01T10:00:00.000Z' }]);
    expect(await app.http('POST', path, { json })).toMatchObject({ status: 409, body: { code: 'CONFLICT' } });
  });

  test('are removed for one role or for all, on this server only', async () => {
    const [other, subject] = [await enabledServer(app), 'https://idp.example/u|1?x'];
    await server.login(subject);
    for (const role of ['editor', 'owner']) await server.add(subject, role);
    const remove = (query = '') => app.http('DELETE', `${path}/${encodeURIComponent(subject)}${query}`);
    expect(await remove(`?role_id=${role_id}`)).toMatchObject({ status: 200, body: { status: 'deleted' } });
    for (const query of [`?role_id=${role_id}`, '?role_id=', '?role_id=owner'])
      expect((await remove(query)).status).toBe(404);
    expect((await remove(`?roleId=${role_id}`)).status).toBe(400);
    expect(await held(server, subject)).toEqual(['owner manual', 'viewer default']);
    expect([(await remove()).status, (await remove()).status]).toEqual([200, 404]);
    expect([await held(server, subject), await held(other, subject)]).toEqual([[], ['viewer default']]);
  });

  test('name a user who has no subject yet by ID', async () => {
    const { user } = await server.add({ email: 'new@mail.example' }, 'owner');
    expect((await app.http('POST', path, { json: { user_id: user.id, role_id } })).body.user_id).toBe(user.id);
    expect(await held(server, { email: 'new@mail.example' })).toEqual(['editor manual', 'owner manual']);
    expect((await app.http('DELETE', `${path}/${user.id}`)).status).toBe(200);
    expect(await held(server, { email: 'new@mail.example' })).toEqual([]);
  });

  test('are listed in pages', async () => {
    const own = await newServer(app);
    for (const subject of ['a', 'b', 'c']) await own.add(subject, 'editor');
    const first = (await app.http('GET', `${own.rest}/role-bindings?limit=2`)).body;
    const last = (await app.http('GET', `${own.rest}/role-bindings?limit=2&cursor=${first.next_cursor}`)).body;
    expect(first.bindings).toMatchObject([{ user_id: 'c', role_name: 'editor' }, { user_id: 'b' }]);
    expect(last).toMatchObject({ bindings: [{ user_id: 'a' }], next_cursor: null });
  });

  test.each([
    ['POST', '', { role_id }, 400, 'user_id is missing'],
    ['POST', '', { user_id: 'b\0b', role_id }, 400, 'null byte'],
    ['POST', '', { user_id: 'bob', role_id: 'editor' }, 400, 'no role'],
    ['POST', '', { user_id: 'bob', role_id, expires_at: 'tomorrow' }, 400, 'expires_at'],
    ['POST', '', { user_id: 'bob', role_id, expires_at: inHours(-1) }, 400, 'has passed'],
    ['POST', '', [], 400, 'JSON object'],
    ['GET', '?limit=many', undefined, 400, 'limit'],
    ['GET', '?limit=501', undefined, 413, 'limit is over'],
    ['GET', '?cursor=%00', undefined, 400, 'null byte'],
    ['GET', '?source=robot', undefined, 400, 'source'],
    ['DELETE', '/%00', undefined, 400, 'null byte'],
    ['DELETE', '/%E0%A4', undefined, 400, 'percent-encoding'],
    ['DELETE', '/nobody', undefined, 404, 'no such binding'],
  ])('refuse a bad request with its cause (%s %s, case %#)', async (method, rest, json, status, cause) => {
    expect(await app.http(method, path + rest, { json })).toMatchObject({
      status,
      body: { error: expect.stringContaining(cause), code: expect.any(String) },
    });
  });
});

test.each(['missing', '00000000-0000-0000-0000-000000000000', '%00', "'%20OR%201=1"])(
  'the server %s is not found on any route',
  async (id) => {
    const base = `/authsec/resource-servers/${id}`;
    const replies = await Promise.all([
      app.http('GET', `${base}/access-policy`),
      app.http('PUT', `${base}/access-policy`, { json: {} }),
      app.http('GET', `${base}/role-bindings`),
      app.http('POST', `${base}/role-bindings`, { json: { user_id: 'ann', role_id: 'x' } }),
      app.http('POST', `${base}/role-bindings/import`, { body: 'subject,role\nann,viewer' }),
      app.http('DELETE', `${base}/role-bindings/ann`),
    ]);
    for (const { status } of replies) expect(id === '%00' ? [400, 404] : [404]).toContain(status);
  },
);

test('a misspelt expiry is refused, and grants nothing', async () => {
  const server = await newServer(app);
  const json = { user_id: 'typo', role_id: await server.roleId('editor'), expiresAt: inHours(1) };
  const { status, body } = await app.http('POST', `${server.rest}/role-bindings`, { json });
  expect([status, body.error]).toEqual([400, expect.stringContaining('expires_at')]);
  expect(await server.bindings()).toEqual([]);
});

test.each([{ enable: false }, { defaultRoleId: null, Enabled: false }, { default_role_name: 'editor' }])(
  'a policy of unknown fields alone, such as %j, is refused',
  async (json) => {
    const server = await enabledServer(app);
    const put = (json: object) => app.http('PUT', `${server.rest}/access-policy`, { json });
    expect(await put(json)).toMatchObject({
      status: 400,
      body: { code: 'BAD_USER_INPUT', error: expect.stringContaining('enabled, default_role_id') },
    });
    expect(await put({})).toMatchObject({ status: 200, body: { enabled: true } });
  },
);
