import { randomBytes, randomUUID } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { enabledServer, held, outcome, refusal } from '../../support/fixtures.js';
import { DeleteServer, EditServer } from '../../support/mutations.js';
import { auditOf, tokenScopesOf } from '../../support/queries.js';
import { newServer, toolCall } from '../../support/scenario.js';

const app = await useApp();
const register = (resourceUri: string) => newServer(app, null, { resourceUri });
const lookUp = (resourceServerId: string) =>
  outcome(tokenScopesOf(app, { resourceServerId, subject: 'ann', consentedScopes: [] }));

describe('rule 6', () => {
  test.each([
    ['https://a.example/mcp', 'HTTPS://A.Example/mcp'],
    ['https://b.example/mcp', 'https://b.example:443/mcp'],
    ['http://c.example:80/mcp', 'http://c.example/mcp'],
    ['https://d.example', 'https://d.example/'],
    ['http://[::1]:8080/', 'http://[::1]:8080'],
  ])('%s and %s are one resource', async (first, second) => {
    await register(first);
    expect(await outcome(register(second))).toBe('CONFLICT');
    expect(await lookUp(second)).toBe('ok');
  });

  test.each([
    ['https://e.example/mcp', 'https://e.example/mcp/'],
    ['https://f.example/mcp', 'https://f.example/MCP'],
    ['https://g.example/mcp', 'https://g.example:80/mcp'],
    ['https://h.example/mcp', 'http://h.example/mcp'],
    ['https://i.example/mcp', 'https://i.example/mcp?tenant=1'],
  ])('%s and %s differ', async (first, second) => {
    await register(first);
    expect(await lookUp(second)).toBe('NOT_FOUND');
    expect(await outcome(register(second))).toBe('ok');
  });

  test.each([
    'https://j.example/mcp#top',
    'https://j.example/mcp#',
    '/mcp',
    'j.example/mcp',
    'localhost:3000/mcp',
    'https://ann:pw@j.example',
    'https://j.example/a b',
    '',
  ])('%j is refused', async (uri) =>
    expect(await refusal(register(uri))).toMatchObject({ code: 'BAD_USER_INPUT', field: 'resourceUri' }),
  );

  test('a URI is limited in bytes, as its index is', async () => {
    const path = String.fromCharCode(
      ...new Uint16Array(randomBytes(3000).buffer).map((code) => 0x4e00 + (code % 20_000)),
    );
    expect(await refusal(register(`https://k.example/${path}`))).toMatchObject({
      code: 'LIMIT_EXCEEDED',
      field: 'resourceUri',
    });
  });
});

test('a slug is unique, and cannot be mistaken for an ID or a URI', async () => {
  const { slug } = await newServer(app, null);
  expect(await outcome(newServer(app, null, { slug }))).toBe('CONFLICT');
  for (const bad of [randomUUID(), 'urn:wiki', 'Wiki', 'a/b', '..', '']) {
    expect(await refusal(newServer(app, null, { slug: bad })), bad).toMatchObject({
      code: 'BAD_USER_INPUT',
      field: 'slug',
    });
  }
});

test("an edit keeps what it leaves out, and cannot take another server's slug or URI", async () => {
  const [server, other] = [await newServer(app, null), await newServer(app, null)];
  const edit = (patch: object) => app.gql(EditServer, { input: { id: server.id, ...patch } });
  expect((await edit({ slug: 'renamed', resourceUri: 'HTTPS://New.example:443/' })).updateResourceServer).toEqual({
    slug: 'renamed',
    name: server.slug,
    resourceUri: 'https://new.example',
    requireRegisteredClient: false,
    version: 2,
  });
  expect([await lookUp('renamed'), await lookUp(server.slug), await lookUp(server.resourceUri)]).toEqual([
    'ok',
    'NOT_FOUND',
    'NOT_FOUND',
  ]);
  expect(await outcome(edit({ slug: other.slug }))).toBe('CONFLICT');
  expect(await outcome(edit({ resourceUri: other.resourceUri }))).toBe('CONFLICT');
  expect(await refusal(edit({ name: null }))).toMatchObject({ code: 'BAD_USER_INPUT', field: 'name' });
});

test('a deleted server takes its bindings and keys along, leaves its audit events, and frees its slug', async () => {
  const [server, other] = [await enabledServer(app), await enabledServer(app)];
  const { secret } = await server.createKey();
  await server.login('ann');
  expect(await app.gql(DeleteServer, { id: server.slug })).toEqual({ deleteResourceServer: server.id });
  expect(await outcome(app.gql(DeleteServer, { id: server.id }))).toBe('NOT_FOUND');
  expect((await auditOf(app, { resourceServerId: server.id })).slice(-2)).toMatchObject([
    { action: 'binding.removed', before: { role: 'viewer' } },
    { action: 'server.deleted', before: { slug: server.slug }, after: null },
  ]);
  expect(await held(other, 'ann')).toEqual(['viewer default']);

  const successor = await newServer(app, undefined, { slug: server.slug, resourceUri: server.resourceUri });
  expect(await successor.bindings()).toEqual([]);
  expect(
    (await app.http('POST', `${successor.pdp}/evaluation`, { token: secret, json: toolCall('ann', 'about') })).status,
  ).toBe(401);
});

describe('the database itself refuses', async () => {
  const [server, other] = [await enabledServer(app), await newServer(app)];
  await server.login('bob');
  await server.add('bob', 'editor');
  await server.add({ email: 'one@mail.example' }, 'owner');
  await server.add({ email: 'two@mail.example' }, 'owner');
  const [viewer, editor, foreign] = [
    await server.roleId('viewer'),
    await server.roleId('editor'),
    await other.roleId('viewer'),
  ];
  const here = `resource_server_id = '${server.id}'`;
  const policy = (set: string) => `UPDATE resource_server_access_policies SET ${set} WHERE ${here}`;
  const binding = (roleId: string, set: string) => `UPDATE role_bindings SET ${set} WHERE role_id = '${roleId}'`;

  test.each([
    [
      "a binding to another server's role",
      binding(editor, `role_id = '${foreign}'`),
      'role_bindings_role_id_resource_server_id_fkey',
    ],
    [
      "another server's role as the default",
      policy(`default_role_id = '${foreign}'`),
      'access_policies_default_role_fkey',
    ],
    ['an enabled policy with no role', policy('default_role_id = NULL'), 'enabled_policy_has_role'],
    [
      'a second policy',
      `UPDATE resource_server_access_policies SET resource_server_id = '${server.id}' WHERE resource_server_id = '${other.id}'`,
      'policies_resource_server_id_key',
    ],
    [
      'a second binding to one role',
      binding(editor, `role_id = '${viewer}'`),
      'user_id_resource_server_id_role_id_key',
    ],
    [
      'an expiry that is not after the start',
      binding(editor, 'starts_at = now(), expires_at = now()'),
      'binding_starts_before_expiry',
    ],
    ['a default binding that expires', binding(viewer, 'expires_at = now()'), 'default_binding_has_no_dates'],
    [
      'deleting a role that is held',
      `DELETE FROM roles WHERE id = '${editor}'`,
      'role_bindings_role_id_resource_server_id_fkey',
    ],
    ["deleting the policy's role", `DELETE FROM roles WHERE id = '${foreign}'`, 'access_policies_default_role_fkey'],
    ['a scope name with a space', `UPDATE scopes SET name = name || ' x' WHERE ${here}`, 'scope_name_is_token'],
    [
      'an empty alternative',
      `UPDATE tools SET requires = '[["read"], []]' WHERE NOT public AND ${here}`,
      'tool_has_no_empty_alternative',
    ],
    ['a mapped tool that is public', `UPDATE tools SET public = true WHERE ${here}`, 'public_tool_requires_nothing'],
    [
      'an address that waits twice',
      `UPDATE users SET email_key = 'one@mail.example' WHERE subject IS NULL`,
      'users_waiting_address_key',
    ],
    [
      'a revision that names a missing scope',
      `WITH gone AS (DELETE FROM scopes WHERE ${here}) INSERT INTO catalog_revisions VALUES ('${server.id}', now(), false)`,
      'does not have',
    ],
  ])('%s', (_, sql, constraint) => expect(app.db.prisma.$executeRawUnsafe(sql)).rejects.toThrow(constraint));

  test('and stores sources and triggers under their documented names', async () => {
    expect(
      await app.db.prisma.$queryRawUnsafe(
        `SELECT assignment_trigger::text, assignment_source::text FROM resource_server_access_policies WHERE ${here}`,
      ),
    ).toEqual([{ assignment_trigger: 'first_successful_login', assignment_source: 'default_policy' }]);
    expect(
      await app.db.prisma.$queryRawUnsafe(
        `SELECT DISTINCT assignment_source::text FROM role_bindings WHERE ${here} ORDER BY 1`,
      ),
    ).toEqual([{ assignment_source: 'default_policy' }, { assignment_source: 'manual' }]);
  });
});
