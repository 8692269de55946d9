import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { signJwt } from '../../support/credentials.js';
import { enabledServer, inHours, momentBetween, outcome, refusal, someone } from '../../support/fixtures.js';
import {
  DeleteRole,
  DeleteScope,
  DismissAllDrift,
  DismissDrift,
  EditException,
  EditRole,
  EditServer,
  ImportCsv,
  RevokeKey,
  SaveClient,
  SaveScope,
  SaveTool,
} from '../../support/mutations.js';
import { auditOf, catalogOf, driftOf, userOf } from '../../support/queries.js';
import { newServer, type Server, WIKI } from '../../support/scenario.js';

const app = await useApp();

async function eventsOf(change: () => Promise<unknown>) {
  const from = await momentBetween();
  await change();
  return auditOf(app, { from });
}

describe('rule 19', () => {
  test('every change records its actor, and what was before and after', async () => {
    let server!: Server;
    const { subject, email, verified } = someone();
    const check = async (
      change: () => Promise<unknown>,
      actor: string,
      ...expected: [string, object | null, object | null][]
    ) =>
      expect(await eventsOf(change)).toMatchObject(
        expected.map(([action, before, after]) => ({ action, actor, before, after })),
      );

    await check(async () => (server = await newServer(app, null, { name: 'Old' })), 'admin-1', [
      'server.registered',
      null,
      { name: 'Old' },
    ]);
    await check(
      () => app.gql(EditServer, { input: { id: server.id, name: 'New' } }, signJwt({ sub: 'admin-2' })),
      'admin-2',
      ['server.updated', { name: 'Old' }, { name: 'New' }],
    );
    await check(
      () =>
        server.apply({
          scopes: [{ name: 'read' }],
          roles: [
            { name: 'viewer', scopes: ['read'] },
            { name: 'guest', scopes: [] },
          ],
        }),
      'admin-1',
      ['scope.created', null, { name: 'read' }],
      ['role.updated', { scopes: [] }, { scopes: ['read'] }],
      ['role.created', null, { name: 'guest' }],
    );
    await check(() => server.setPolicy({ enabled: true }), 'admin-1', [
      'policy.updated',
      { enabled: false },
      { enabled: true, defaultRole: 'viewer' },
    ]);
    await check(
      () => server.login(subject),
      'identity-provider',
      ['user.first_login', null, { subject }],
      ['binding.created', null, { role: 'viewer', source: 'default_policy' }],
    );
    await check(() => server.login(subject, verified), 'identity-provider', [
      'user.updated',
      { email: null },
      { email, emailVerified: true },
    ]);
    await check(
      () => server.add(subject, 'guest', { replaceDefault: true }),
      'admin-1',
      ['binding.removed', { role: 'viewer' }, null],
      ['binding.created', null, { role: 'guest' }],
    );
    const [guest] = await server.bindings(subject);
    await check(() => app.gql(EditException, { input: { id: guest!.id, note: 'Why' } }), 'admin-1', [
      'binding.updated',
      { note: null },
      { note: 'Why' },
    ]);
    await check(
      async () => app.gql(DeleteRole, { id: await server.roleId('guest'), removeBindings: true }),
      'admin-1',
      ['binding.removed', { role: 'guest' }, null],
      ['role.deleted', { name: 'guest' }, null],
    );
  });

  test("a key's creation and revocation are recorded, and its secret is stored nowhere", async () => {
    const server = await newServer(app, null);
    const { id, secret } = await server.createKey();
    const row = await app.db.prisma.runtimeKey.findUniqueOrThrow({ where: { id } });
    await app.gql(RevokeKey, { id });
    const events = (await auditOf(app, { resourceServerId: server.id })).slice(1);
    expect(events).toMatchObject([
      { action: 'runtime_key.created', after: { id } },
      { action: 'runtime_key.revoked', before: { id } },
    ]);
    expect(JSON.stringify([row, events])).not.toContain(secret.slice(4, -4));
  });

  test('a call that changes nothing, or is refused, records nothing and raises no version', async () => {
    const [server, { subject, verified }, expiresAt] = [await enabledServer(app), someone(), inHours(1)];
    await server.login(subject, verified);
    const { id } = await server.add(subject, 'editor', { note: 'Cover', expiresAt });
    const events = await eventsOf(async () => {
      await server.login(subject, verified);
      expect(await server.apply({ ...WIKI, prune: true })).toEqual({ created: 0, updated: 0, deleted: 0 });
      await server.apply({ scopes: [{ name: 'new' }], dryRun: true });
      expect((await server.setPolicy({ enabled: true })).version).toBe(2);
      expect(
        (await app.gql(EditRole, { input: { id: await server.roleId('owner'), scopes: ['read', 'admin', 'read'] } }))
          .updateRole.version,
      ).toBe(1);
      expect(
        (await app.gql(EditServer, { input: { id: server.id, slug: server.slug } })).updateResourceServer.version,
      ).toBe(1);
      await app.gql(EditException, { input: { id, note: 'Cover', expiresAt } });
      await app.gql(ImportCsv, { id: server.id, csv: `subject,role\n${subject},editor` });
      await app.gql(DismissAllDrift, { id: server.id });
      expect(await outcome(server.add(subject, 'editor', { replaceDefault: true }))).toBe('CONFLICT');
    });
    expect(events).toEqual([]);
  });

  test('a change whose event cannot be written does not happen', async ({ onTestFinished }) => {
    const [server, { subject }] = [await enabledServer(app), someone()];
    const before = await catalogOf(app, server);
    await app.db.prisma
      .$executeRaw`ALTER TABLE audit_events ADD CONSTRAINT closed CHECK (action = 'user.first_login') NOT VALID`;
    onTestFinished(async () => void (await app.db.prisma.$executeRaw`ALTER TABLE audit_events DROP CONSTRAINT closed`));
    for (const change of [
      () => server.login(subject),
      () => server.add(subject, 'editor'),
      () => server.apply({ tools: [], prune: true }),
      () => server.setPolicy({ enabled: false }),
    ]) {
      expect(await refusal(change())).toMatchObject({
        code: 'INTERNAL_SERVER_ERROR',
        message: expect.not.stringContaining('audit_events'),
      });
    }
    expect(await userOf(app, { subject })).toBeNull();
    expect(await catalogOf(app, server)).toEqual(before);
    expect((await server.setPolicy({})).enabled).toBe(true);
  });

  describe('expectedVersion', async () => {
    const server = await newServer(app);
    const [resourceServerId, editor] = [server.id, await server.roleId('editor')];
    await server.apply({ clients: [{ clientId: 'desktop', allowedScopes: [] }] });
    const edits: Record<string, (expectedVersion: number) => Promise<unknown>> = {
      policy: (expectedVersion) => server.setPolicy({ enabled: true, expectedVersion }),
      server: (expectedVersion) => app.gql(EditServer, { input: { id: server.id, name: 'New', expectedVersion } }),
      role: (expectedVersion) => app.gql(EditRole, { input: { id: editor, scopes: [], expectedVersion } }),
      scope: (expectedVersion) =>
        app.gql(SaveScope, { input: { resourceServerId, name: 'read', description: 'New', expectedVersion } }),
      tool: (expectedVersion) =>
        app.gql(SaveTool, { input: { resourceServerId, name: 'about', public: false, expectedVersion } }),
      client: (expectedVersion) =>
        app.gql(SaveClient, {
          input: { resourceServerId, clientId: 'desktop', allowedScopes: ['read'], expectedVersion },
        }),
    };

    test.each(Object.entries(edits))('of a %s must be the current one', async (_, edit) => {
      const outcomes = [];
      for (const version of [0, 2, 1, 1, 2]) outcomes.push(await outcome(edit(version)));
      expect(outcomes).toEqual(['CONFLICT', 'CONFLICT', 'ok', 'CONFLICT', 'ok']);
    });

    test.each([
      ['scopes', "scope 'publish'", { name: 'publish', description: 'New' }],
      ['tools', "tool 'get_page'", { name: 'get_page', public: true }],
      ['roles', "role 'owner'", { name: 'owner', scopes: [] }],
      ['clients', "client 'bot'", { clientId: 'bot', allowedScopes: ['read'] }],
    ])("of one of a catalog's %s holds back the whole catalog", async (list, named, entry) => {
      const target = await newServer(app, { ...WIKI, clients: [{ clientId: 'bot', allowedScopes: [] }] });
      const apply = (expectedVersion: number, dryRun = false) => {
        const lists: Record<string, object[]> = { scopes: [{ name: 'added', expectedVersion: 0 }] };
        (lists[list] ??= []).push({ ...entry, expectedVersion });
        return target.apply({ ...lists, dryRun });
      };
      for (const dryRun of [true, false]) {
        const { code, message } = await refusal(apply(2, dryRun));
        expect([code, message]).toEqual(['CONFLICT', expect.stringContaining(`${named} was changed`)]);
      }
      const outcomes = await Promise.allSettled([apply(1), apply(1)]);
      expect(outcomes.filter(({ status }) => status === 'fulfilled')).toMatchObject([
        { value: { created: 1, updated: 1 } },
      ]);
    });

    test('of 0 means "must be new" only where an entry can be created', async () => {
      expect((await refusal(edits.scope!(0))).message).toContain('already exists');
      expect((await refusal(edits.policy!(0))).message).toContain('reload');
    });
  });

  test('the log is filtered by server, user, actor, action and time', async () => {
    const [server, other, { subject }] = [await newServer(app), await newServer(app), someone()];
    await server.add(subject, 'editor');
    const between = await momentBetween();
    const { id } = await other.add(subject, 'owner');
    await momentBetween();
    await app.gql(EditException, { input: { id, note: 'Why' } }, signJwt({ sub: 'admin-3' }));
    const all = await auditOf(app, { user: { subject } });
    const [first, second, third] = all;
    const only = (filters: object) => auditOf(app, { user: { subject }, ...filters });
    expect(all).toHaveLength(3);
    expect(await only({ resourceServerId: server.slug })).toEqual([first]);
    expect(await only({ action: 'binding.created' })).toEqual([first, second]);
    expect(await only({ to: between })).toEqual([first]);
    expect(await only({ from: second!.occurredAt, to: third!.occurredAt })).toEqual([second]);
    expect(await auditOf(app, { actor: 'admin-3' })).toEqual([third]);
    expect(await auditOf(app, { user: { subject: 'nobody' } })).toEqual([]);
  });
});

describe('rule 20', () => {
  test.each<[string, (server: Server) => Promise<unknown>, string[]]>([
    [
      'disabling the policy, twice',
      async (s) => [await s.setPolicy({ enabled: false }), await s.setPolicy({ enabled: false })],
      ['default_role_disabled'],
    ],
    [
      'choosing another default',
      async (s) => s.setPolicy({ defaultRoleId: await s.roleId('editor') }),
      ['default_role_changed'],
    ],
    [
      'emptying the default role',
      (s) => s.apply({ roles: [{ name: 'viewer', scopes: [] }] }),
      ['default_role_emptied'],
    ],
    [
      'unmapping a mapped and a public tool',
      (s) =>
        s.apply({
          tools: [
            { name: 'get_page', requires: [] },
            { name: 'about', public: false },
          ],
        }),
      ['tool_unmapped', 'tool_unmapped'],
    ],
    [
      "deleting the default role's only scope",
      (s) => app.gql(DeleteScope, { id: s.id, name: 'read' }),
      ['default_role_emptied', 'scope_deleted', 'tool_unmapped'],
    ],
    [
      'emptying another role and adding an unmapped tool',
      (s) => s.apply({ roles: [{ name: 'editor', scopes: [] }], tools: [{ name: 'new' }] }),
      [],
    ],
    [
      'pruning a public, a mapped and an unmapped tool',
      (s) => s.apply({ prune: true, tools: [{ name: 'edit_page' }, { name: 'publish_page' }] }),
      ['tool_deleted', 'tool_deleted'],
    ],
    ['a dry run', (s) => s.apply({ scopes: [], prune: true, dryRun: true }), []],
  ])('%s', async (_, change, types) => {
    const server = await enabledServer(app);
    await change(server);
    expect((await driftOf(app, server)).map((event) => event.type).sort()).toEqual(types);
  });

  test("an admin dismisses one event or all of a server's, and a repeat changes nothing", async () => {
    const [server, other] = [await newServer(app), await newServer(app)];
    for (const { id } of [server, other]) await app.gql(DeleteScope, { id, name: 'read' });
    const [first, ...rest] = await driftOf(app, server);
    const dismissal = await app.gql(DismissDrift, { id: first!.id });
    expect(dismissal.dismissDriftEvent.dismissedBy).toBe('admin-1');
    expect(await app.gql(DismissDrift, { id: first!.id })).toEqual(dismissal);
    expect(await driftOf(app, server)).toEqual(rest);
    expect(await app.gql(DismissAllDrift, { id: server.slug })).toEqual({ dismissAllDriftEvents: 2 });
    expect(await driftOf(app, server)).toEqual([]);
    expect(await driftOf(app, server, true)).toHaveLength(3);
    expect(await driftOf(app, other)).toHaveLength(3);
    expect(await auditOf(app, { resourceServerId: server.id, action: 'drift.dismissed' })).toHaveLength(3);
  });
});
