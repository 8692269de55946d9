import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { held, outcome, passHours, inHours, refusal } from '../../support/fixtures.js';
import {
  CreateRole,
  DeleteClient,
  DeleteRole,
  DeleteScope,
  DeleteTool,
  EditRole,
  SaveClient,
  SaveScope,
  SaveTool,
} from '../../support/mutations.js';
import { catalogOf, previewOf } from '../../support/queries.js';
import { type CatalogInput, newServer, WIKI } from '../../support/scenario.js';

const app = await useApp();

test('rule 1: a new server has an empty viewer role and a disabled policy, and new scopes join no role', async () => {
  const server = await newServer(app, null);
  expect(await server.setPolicy({})).toEqual({ enabled: false, version: 1, defaultRole: { name: 'viewer' } });
  await server.apply({ scopes: WIKI.scopes, tools: WIKI.tools });
  expect((await catalogOf(app, server)).roles).toEqual({ viewer: [] });
});

describe('rule 2', () => {
  test('names are case-sensitive', async () => {
    const server = await newServer(app, {
      scopes: [{ name: 'read' }, { name: 'Read' }],
      tools: [
        { name: 'get', requires: [['read']] },
        { name: 'Get', requires: [['Read']] },
      ],
      roles: [{ name: 'Viewer', scopes: ['Read'] }],
    });
    await server.add('ann', 'Viewer');
    expect((await catalogOf(app, server)).roles).toEqual({ Viewer: ['Read'], viewer: [] });
    expect(await server.access('ann')).toEqual({ scopes: ['Read'], tools: ['Get'] });
  });

  test("one server's roles and scopes mean nothing on another", async () => {
    const [server, other] = [await newServer(app), await newServer(app, { scopes: [{ name: 'foreign' }] })];
    const roleId = await other.roleId('viewer');
    expect(await refusal(server.add('ann', 'viewer', { roleId }))).toMatchObject({
      code: 'BAD_USER_INPUT',
      field: 'roleId',
    });
    expect(await refusal(server.setPolicy({ defaultRoleId: roleId }))).toMatchObject({
      code: 'BAD_USER_INPUT',
      field: 'defaultRoleId',
    });
    expect(await outcome(previewOf(app, server, roleId))).toBe('BAD_USER_INPUT');
    expect(await outcome(server.apply({ roles: [{ name: 'viewer', scopes: ['foreign'] }] }))).toBe('BAD_USER_INPUT');
  });

  test('a scope name is any OAuth scope token, and nothing else', async () => {
    const server = await newServer(app, null);
    const good = ['https://a.example/x.read', '!#[]~', "{a,'b'}", 'NULL', '__proto__'];
    await server.apply({ scopes: good.map((name) => ({ name })), roles: [{ name: 'viewer', scopes: good }] });
    expect((await catalogOf(app, server)).roles.viewer).toEqual(good.toSorted());
    for (const name of ['', 'a b', 'a"b', 'a\\b', 'é', 'a\n', '\x7f']) {
      expect(await refusal(server.apply({ scopes: [{ name }] })), name).toMatchObject({
        code: 'BAD_USER_INPUT',
        field: 'scopes.0.name',
      });
    }
  });
});

describe('rule 3', async () => {
  const server = await newServer(app);

  test('implication is transitive, and two paths to one scope are no cycle', async () => {
    const deep = await newServer(app, {
      scopes: [
        { name: 'a', implies: ['b', 'c'] },
        { name: 'b', implies: ['d'] },
        { name: 'c', implies: ['d'] },
        { name: 'd' },
      ],
      roles: [{ name: 'viewer', scopes: ['a'] }],
    });
    expect((await previewOf(app, deep)).viewerScopes).toEqual(['a', 'b', 'c', 'd']);
  });

  test('unmapped and unknown tools are denied even to someone with every scope', async () => {
    await server.add('ann', 'owner');
    expect(await server.simulate('ann', 'experimental')).toMatchObject({ allowed: false, reason: 'UNMAPPED_TOOL' });
    expect(await server.simulate('ann', 'Get_Page')).toMatchObject({ allowed: false, reason: 'UNKNOWN_TOOL' });
  });

  test.each<[string, CatalogInput, string]>([
    ['a scope that implies itself', { scopes: [{ name: 'read', implies: ['read'] }] }, 'scopes.0.implies'],
    [
      'a cycle through saved scopes',
      { scopes: [{ name: 'new' }, { name: 'write', implies: ['admin'] }] },
      'scopes.1.implies',
    ],
    ['an empty alternative', { tools: [{ name: 'new', requires: [['read'], []] }] }, 'tools.0.requires.1'],
    [
      'a tool that is both public and mapped',
      { tools: [{ name: 'new', public: true, requires: [['read']] }] },
      'tools.0.public',
    ],
    [
      'an unknown scope on a tool',
      { scopes: [{ name: 'new' }], tools: [{ name: 'new', requires: [['raed']] }] },
      'tools.0.requires',
    ],
    [
      'an unknown scope on a client',
      { clients: [{ clientId: 'new', allowedScopes: ['raed'] }] },
      'clients.0.allowedScopes',
    ],
    ['an entry listed twice', { tools: [{ name: 'new' }, { name: 'new' }] }, 'tools.1'],
  ])('%s is refused, and nothing of that catalog is kept', async (_, catalog, field) => {
    const before = await catalogOf(app, server);
    expect(await refusal(server.apply(catalog))).toMatchObject({ code: 'BAD_USER_INPUT', field });
    expect(await catalogOf(app, server)).toEqual(before);
  });
});

test.each(['deleteScope', 'prune'])('rule 4: %s drops each alternative that named the scope, whole', async (way) => {
  const server = await newServer(app);
  await server.apply({
    tools: [{ name: 'either', requires: [['write', 'publish'], ['read']] }],
    clients: [{ clientId: 'press', allowedScopes: ['publish'] }],
  });
  await server.add('ann', 'editor');
  if (way === 'deleteScope') await app.gql(DeleteScope, { id: server.id, name: 'publish' });
  else await server.apply({ prune: true, scopes: [{ name: 'read' }, { name: 'write' }, { name: 'admin' }] });
  expect(await catalogOf(app, server)).toMatchObject({
    scopes: { admin: ['write'] },
    tools: { publish_page: 'UNMAPPED', either: [['read']] },
    roles: { publisher: [] },
    clients: { press: [] },
  });
  expect((await server.access('ann')).tools).toEqual(['about', 'edit_page']);
  expect((await server.simulate('ann', 'edit_page', { clientId: 'press' })).reason).toBe('CLIENT_LACKS_SCOPE');

  await server.apply({ scopes: [{ name: 'publish' }] });
  expect(await catalogOf(app, server)).toMatchObject({ tools: { publish_page: 'UNMAPPED' }, roles: { publisher: [] } });
});

describe('rule 5', () => {
  const without = (name: string) => ({ prune: true, roles: WIKI.roles.filter((role) => role.name !== name) });

  test("the policy's role cannot be deleted or pruned, even while the policy is disabled", async () => {
    const server = await newServer(app);
    const id = await server.roleId('viewer');
    expect(await outcome(app.gql(DeleteRole, { id, removeBindings: true }))).toBe('CONFLICT');
    expect(await outcome(server.apply(without('viewer')))).toBe('CONFLICT');
    await server.setPolicy({ defaultRoleId: null });
    expect(await app.gql(DeleteRole, { id })).toEqual({ deleteRole: id });
  });

  test('a role with bindings, even expired ones, goes only with removeBindings', async () => {
    const server = await newServer(app);
    await server.add('ann', 'editor', { expiresAt: inHours(1) });
    await server.add('ann', 'publisher');
    await passHours(app, server, 2);
    const id = await server.roleId('editor');
    expect(await refusal(app.gql(DeleteRole, { id }))).toMatchObject({
      code: 'CONFLICT',
      message: expect.stringContaining('removeBindings'),
    });
    expect(await outcome(server.apply(without('editor')))).toBe('CONFLICT');
    expect(await outcome(server.apply({ ...without('editor'), dryRun: true }))).toBe('CONFLICT');
    await app.gql(DeleteRole, { id, removeBindings: true });
    expect(await held(server, 'ann')).toEqual(['publisher manual']);
    expect(await outcome(app.gql(DeleteRole, { id }))).toBe('NOT_FOUND');
  });

  test('prune completes only the lists that are given, and a dry run counts the same and keeps all', async () => {
    const server = await newServer(app);
    const before = await catalogOf(app, server);
    const edit = {
      prune: true,
      roles: null,
      tools: [{ name: 'about' }, { name: 'get_page', public: true }, { name: 'new' }],
    };
    expect(await server.apply({ ...edit, dryRun: true })).toEqual({ created: 1, updated: 1, deleted: 3 });
    expect(await catalogOf(app, server)).toEqual(before);
    expect(await server.apply(edit)).toEqual({ created: 1, updated: 1, deleted: 3 });
    expect(await catalogOf(app, server)).toEqual({
      ...before,
      tools: { about: 'PUBLIC', get_page: 'PUBLIC', new: 'UNMAPPED' },
    });
  });
});

describe('one entry at a time', async () => {
  const server = await newServer(app);
  const resourceServerId = server.slug;

  test('a scope keeps what is left out and loses what is null', async () => {
    const save = async (patch: object) =>
      (await app.gql(SaveScope, { input: { resourceServerId, name: 'audit', ...patch } })).saveScope;
    expect(await save({ description: 'Logs', implies: ['read'] })).toEqual({
      description: 'Logs',
      implies: ['read'],
      version: 1,
    });
    expect(await save({ description: null })).toEqual({ description: null, implies: ['read'], version: 2 });
    expect(await save({ implies: null })).toEqual({ description: null, implies: [], version: 3 });
    expect(await refusal(save({ implies: ['raed'] }))).toMatchObject({
      field: 'implies',
      message: expect.stringContaining("did you mean 'read'"),
    });
  });

  test('a tool moves between unmapped, mapped and public', async () => {
    const save = async (patch: object) =>
      (await app.gql(SaveTool, { input: { resourceServerId, name: 'export', ...patch } })).saveTool;
    expect(await save({})).toMatchObject({ status: 'UNMAPPED' });
    expect(await save({ public: true })).toMatchObject({ status: 'PUBLIC' });
    expect(await save({ requires: [['read']] })).toMatchObject({ status: 'MAPPED' });
    expect(await save({ description: 'Export' })).toMatchObject({ status: 'MAPPED', requires: [['read']] });
    expect(await save({ requires: null })).toMatchObject({ status: 'UNMAPPED', description: 'Export' });
  });

  test('a renamed role keeps its holders, and cannot take a name in use', async () => {
    const input = { resourceServerId, name: 'intern', description: 'Summer', scopes: ['read'] };
    const { id } = (await app.gql(CreateRole, { input })).createRole;
    await server.add('ann', 'intern');
    expect(await outcome(app.gql(CreateRole, { input }))).toBe('CONFLICT');
    expect(await outcome(app.gql(EditRole, { input: { id, name: 'editor' } }))).toBe('CONFLICT');
    expect(await refusal(app.gql(EditRole, { input: { id, name: null } }))).toMatchObject({
      code: 'BAD_USER_INPUT',
      field: 'name',
    });
    expect((await app.gql(EditRole, { input: { id, name: 'trainee', description: null } })).updateRole).toEqual({
      name: 'trainee',
      description: null,
      scopes: ['read'],
      version: 2,
    });
    expect(await held(server, 'ann')).toEqual(['trainee manual']);
  });

  test('a tool and a client are deleted once, and are then not found', async () => {
    await app.gql(SaveClient, {
      input: { resourceServerId, clientId: 'https://app.example/client.json', allowedScopes: [] },
    });
    const deleteBoth = async () => [
      await outcome(app.gql(DeleteTool, { id: server.id, name: 'about' })),
      await outcome(app.gql(DeleteClient, { id: server.id, name: 'https://app.example/client.json' })),
    ];
    expect(await deleteBoth()).toEqual(['ok', 'ok']);
    expect(await deleteBoth()).toEqual(['NOT_FOUND', 'NOT_FOUND']);
    expect((await server.simulate('ann', 'about')).reason).toBe('UNKNOWN_TOOL');
  });
});
