import { describe, expect, test } from 'vitest';
import { LIMITS } from '../../../src/platform/limits.js';
import { useApp } from '../../support/app.js';
import { ADMIN, AUDITOR, memberToken } from '../../support/credentials.js';
import { inHours, outcome, refusal, someone } from '../../support/fixtures.js';
import { Erase, Lift, Offboard } from '../../support/mutations.js';
import { suspend } from '../../support/people.js';
import { newServer, type Server, serverOn, toolCall } from '../../support/scenario.js';

const app = await useApp();
const viewerOf = async (token: string) =>
  (await app.gql('{ viewer { role canWrite ownedServerCount } }', {}, token)).viewer;
const roleOf = (subject: string) =>
  viewerOf(memberToken(subject)).then(
    ({ role }) => role,
    ({ code }) => code,
  );
const ownerEvents = async ({ id }: Server) =>
  (await app.gql(`{ auditEvents(resourceServerId: "${id}") { nodes { action } } }`)).auditEvents.nodes
    .map(({ action }: any) => action)
    .filter((action: string) => action.startsWith('owner.'))
    .reverse();

/** A new server, and a client that speaks as its owner. */
async function owned() {
  const [server, { subject }] = [await newServer(app), someone()];
  await server.setOwner(subject);
  const token = memberToken(subject);
  const ask = (document: any, variables?: any) => app.gql(document, variables, token);
  return { server, subject, token, ask, client: { ...app, gql: ask } };
}

describe('an ownership', () => {
  test('holds from the next request on, opens no tool, and a repeat changes nothing', async () => {
    const [server, { subject }] = [await newServer(app), someone()];
    expect(await viewerOf(memberToken(subject))).toEqual({ role: 'MEMBER', canWrite: false, ownedServerCount: 0 });
    await server.setOwner(subject);
    expect(await server.setOwner(subject)).toMatchObject([{ user: { subject } }]);
    expect(await viewerOf(memberToken(subject))).toEqual({ role: 'OWNER', canWrite: true, ownedServerCount: 1 });
    expect((await server.access(subject)).scopes).toEqual([]);
    await server.setOwner(subject, false);
    expect(await server.setOwner(subject, false)).toEqual([]);
    expect(await roleOf(subject)).toBe('MEMBER');
    expect(await ownerEvents(server)).toEqual(['owner.added', 'owner.removed']);
  });

  test('adds nothing to an auditor, and a suspension takes nothing from an admin', async () => {
    const server = await newServer(app);
    await server.setOwner('auditor-1');
    await suspend(app, 'admin-1');
    expect(await viewerOf(AUDITOR)).toEqual({ role: 'AUDITOR', canWrite: false, ownedServerCount: 0 });
    expect(await viewerOf(ADMIN)).toMatchObject({ role: 'ADMIN', canWrite: true });
  });

  test('of an address waits, says so, and goes to whoever verifies it', async () => {
    const [server, second, { subject, email, verified }] = [await newServer(app), await newServer(app), someone()];
    expect(await server.setOwner({ email })).toEqual([
      { user: { subject: null, email }, warnings: [expect.stringContaining('waits')] },
    ]);
    for (const user of [{ email }, subject]) await second.setOwner(user);
    await server.login(subject, { email });
    expect(await viewerOf(memberToken(subject))).toMatchObject({ ownedServerCount: 1 });
    expect(await refusal(server.setOwner({ email }))).toMatchObject({
      code: 'CONFLICT',
      message: expect.stringContaining(subject),
    });
    await server.login(subject, verified);
    expect(await viewerOf(memberToken(subject))).toMatchObject({ ownedServerCount: 2 });
    expect(await second.setOwner({ email })).toEqual([{ user: { subject, email }, warnings: [] }]);
    expect(await ownerEvents(server)).toEqual(['owner.added', 'owner.claimed']);
  });

  test('of someone unknown is not removed with a false "done"', async () => {
    const { server, subject } = await owned();
    expect(await outcome(server.setOwner(subject.toUpperCase(), false))).toBe('NOT_FOUND');
  });

  test('that waits is removed by its address, although someone has that unverified', async () => {
    const [server, { subject, email }] = [await newServer(app), someone()];
    await server.setOwner({ email });
    await server.login(subject, { email });
    await server.setOwner(subject);
    expect(await outcome(server.setOwner({ email }, false))).toBe('CONFLICT');
    await server.setOwner(subject, false);
    expect(await server.setOwner({ email }, false)).toEqual([]);
  });

  test('rests while a suspension holds there, and the membership while one holds everywhere', async () => {
    const { server, subject, ask } = await owned();
    const second = await newServer(app);
    await second.setOwner(subject);
    const here = await suspend(app, subject, { resourceServerId: server.id });
    expect((await server.setOwner(subject))[0]!.warnings).toContainEqual(expect.stringContaining('suspended'));
    expect((await ask('{ resourceServers { nodes { id } } }')).resourceServers.nodes).toEqual([{ id: second.id }]);
    await app.gql(Lift, { id: here.id });
    const { id } = await suspend(app, subject, { until: inHours(1) });
    expect(await roleOf(subject)).toBe('FORBIDDEN');
    const hoursAgo = (hours: number) => new Date(inHours(-hours));
    await app.db.prisma.suspension.update({ where: { id }, data: { createdAt: hoursAgo(2), expiresAt: hoursAgo(1) } });
    expect(await viewerOf(memberToken(subject))).toMatchObject({ ownedServerCount: 2 });
  });

  test.each<[string, (owner: Awaited<ReturnType<typeof owned>>) => Promise<unknown>]>([
    [
      'offboarding, for good',
      async ({ subject }) => {
        await app.gql(Offboard, { user: { subject } });
        const { id } = await app.db.prisma.suspension.findFirstOrThrow({ where: { subject } });
        await app.gql(Lift, { id });
      },
    ],
    ['erasing', ({ subject }) => app.gql(Erase, { user: { subject } })],
    ['deleting the server', ({ server }) => app.gql(`mutation { deleteResourceServer(id: "${server.id}") }`)],
  ])('ends with %s', async (_, end) => {
    const owner = await owned();
    await end(owner);
    expect(await roleOf(owner.subject)).toBe('MEMBER');
    expect(await ownerEvents(owner.server)).toEqual(['owner.added', 'owner.removed']);
  });

  test('is one of a bounded number', async () => {
    const server = await newServer(app, null);
    await app.db.prisma.$executeRaw`
      WITH added AS (
        INSERT INTO users (id, subject, search_text, created_at)
        SELECT gen_random_uuid(), 'crowd-' || n, '', now() FROM generate_series(1, ${LIMITS.owners}::int) n RETURNING id
      ) INSERT INTO server_owners SELECT gen_random_uuid(), ${server.id}::uuid, id, 'admin-1', now() FROM added`;
    expect(await outcome(server.setOwner('one-more'))).toBe('LIMIT_EXCEEDED');
    expect(await outcome(server.setOwner('crowd-1'))).toBe('ok');
  });
});

describe('a runtime key that an owner made', () => {
  async function withKey() {
    const owner = await owned();
    await serverOn(owner.client, owner.server).createKey();
    return owner;
  }
  const driftOn = async ({ id }: Server) =>
    (await app.gql(`{ resourceServer(id: "${id}") { driftEvents { nodes { type message } } } }`)).resourceServer
      .driftEvents.nodes;
  const keyWarningsFor = async (subject: string, token?: string) =>
    (await app.gql(`{ user(ref: { subject: "${subject}" }) { suspensions { warnings } } }`, {}, token)).user.suspensions
      .flatMap(({ warnings }: any) => warnings)
      .filter((warning: string) => warning.includes('runtime key'));

  test.each<[string, (owner: Awaited<ReturnType<typeof owned>>) => Promise<unknown>]>([
    ['removed', ({ server, subject }) => server.setOwner(subject, false)],
    ['offboarded', ({ subject }) => app.gql(Offboard, { user: { subject } })],
    ['erased', ({ subject }) => app.gql(Erase, { user: { subject } })],
  ])('raises drift, which names no one, when they are %s', async (_, end) => {
    const [owner, keyless] = [await withKey(), await newServer(app)];
    await keyless.setOwner(owner.subject);
    await keyless.createKey();
    await end(owner);
    const drift = await driftOn(owner.server);
    expect(drift).toEqual([{ type: 'runtime_key_orphaned', message: expect.stringContaining("'test'") }]);
    expect(drift[0].message).not.toContain(owner.subject);
    expect(await driftOn(keyless)).toEqual([]);
  });

  test("is named by their suspension until it is revoked, but not to another server's owner", async () => {
    const [{ server, subject }, other] = [await withKey(), await owned()];
    await suspend(app, subject, { resourceServerId: other.server.id });
    expect(await keyWarningsFor(subject)).toEqual([]);
    await suspend(app, subject);
    expect(await keyWarningsFor(subject)).toEqual([expect.stringMatching(`'test'.*'${server.slug}'`)]);
    expect(await keyWarningsFor(subject, other.token)).toEqual([]);
    const { id } = await app.db.prisma.runtimeKey.findFirstOrThrow({ where: { resourceServerId: server.id } });
    await app.gql(`mutation { revokeRuntimeKey(id: "${id}") }`);
    expect(await keyWarningsFor(subject)).toEqual([]);
  });
});

describe('an owner', async () => {
  const [{ server, subject, token, ask, client }, other] = [await owned(), await newServer(app)];
  const UPDATE = 'mutation ($input: UpdateResourceServerInput!) { updateResourceServer(input: $input) { slug } }';
  const update = (input: object) => ask(UPDATE, { input: { id: server.id, ...input } });

  test('is named as the actor', async () => {
    expect(await serverOn(client, server).add('ann', 'editor')).toMatchObject({ createdBy: subject });
  });

  test('changes every setting but the URI and the audiences', async () => {
    const kept = { resourceUri: server.resourceUri, audiences: [] };
    expect(await outcome(update({ ...kept, name: 'Ours', scopePrefix: 'api://ours/', enforcement: 'ENFORCE' }))).toBe(
      'ok',
    );
    for (const input of [
      { resourceUri: 'https://new.example' },
      { resourceUri: other.resourceUri },
      { audiences: ['x'] },
    ])
      expect(await outcome(update(input))).toBe('FORBIDDEN');
  });

  test('cannot take a slug that another server has or had, and is not told whose it is', async () => {
    const [renamed, deleted] = [await newServer(app, null), await newServer(app, null)];
    await app.gql(UPDATE, { input: { id: renamed.id, slug: `${renamed.slug}-2` } });
    await app.gql(`mutation { deleteResourceServer(id: "${deleted.id}") }`);
    for (const { slug } of [other, renamed, deleted])
      expect(await refusal(update({ slug }))).toMatchObject({
        code: 'CONFLICT',
        message: expect.not.stringContaining(slug),
      });
    for (const slug of [`${server.slug}-2`, server.slug]) expect(await outcome(update({ slug }))).toBe('ok');
  });

  test('cannot tell another server from one that does not exist', async () => {
    const answerFor = async (slug: string) => [
      await refusal(ask(`mutation { dismissAllDriftEvents(resourceServerId: "${slug}") }`)),
      (await app.http('GET', `/authsec/resource-servers/${slug}/access-policy`, { token })).body,
      (await app.http('POST', `/pdp/${slug}/access/v1/evaluation`, { token, json: toolCall('ann', 'about') })).body,
    ];
    expect(await answerFor(other.slug)).toEqual(await answerFor('no-such-server'));
  });

  test("gets nowhere with another server's IDs beside their own", async () => {
    const [mine, theirs] = [await server.add('dee', 'editor'), await other.add('dee', 'editor')];
    const roleId = await other.roleId('owner');
    const asOwner = serverOn(client, server);
    expect([
      await outcome(ask(`mutation { removeRoleBindings(ids: ["${mine.id}", "${theirs.id}"]) }`)),
      await outcome(
        ask(
          `{ changeImpact(resourceServerId: "${server.id}", change: { removeRoleBinding: "${theirs.id}" }) { usersLosing } }`,
        ),
      ),
      await outcome(ask(`{ auditEvents(resourceServerId: "${other.id}") { totalCount } }`)),
      await outcome(asOwner.add('dee', 'viewer', { roleId })),
      await outcome(asOwner.setPolicy({ defaultRoleId: roleId })),
    ]).toEqual(['FORBIDDEN', 'FORBIDDEN', 'FORBIDDEN', 'BAD_USER_INPUT', 'BAD_USER_INPUT']);
    expect(await other.bindings('dee')).toHaveLength(1);
  });

  test('suspends and lifts on their server alone', async () => {
    const [{ id }, everywhere] = [
      await suspend(client, 'eve', { resourceServerId: server.id }),
      await suspend(app, 'eve'),
    ];
    expect(await outcome(suspend(client, 'eve'))).toBe('FORBIDDEN');
    expect(await outcome(ask(Lift, { id: everywhere.id }))).toBe('FORBIDDEN');
    expect(await outcome(ask(Lift, { id }))).toBe('ok');
  });

  test("cannot use up a user's suspensions for other servers", async () => {
    const { id } = await suspend(client, 'fay', { resourceServerId: server.id });
    await app.db.prisma.$executeRaw`
      INSERT INTO suspensions (id, user_id, resource_server_id, source, created_by, created_at)
      SELECT gen_random_uuid(), user_id, resource_server_id, source, created_by, created_at
      FROM suspensions, generate_series(2, ${LIMITS.suspensions}::int) WHERE id = ${id}::uuid`;
    expect(await outcome(suspend(client, 'fay', { resourceServerId: server.id, note: 'More' }))).toBe('LIMIT_EXCEEDED');
    expect(await outcome(suspend(app, 'fay'))).toBe('ok');
  });

  test('looks users up only by a whole subject or address', async () => {
    await other.login('Gus-1', { email: 'gus@mail.example', name: 'Gus Example' });
    const found = async (search: string) =>
      (await ask(`{ users(search: "${search}") { nodes { subject } } }`)).users.nodes.length;
    const terms = ['Gus-1', 'GUS@mail.example', 'gus-1', 'Gus', 'Gus Example', 'mail.example', '%'];
    expect(await Promise.all(terms.map(found))).toEqual([1, 1, 0, 0, 0, 0, 0]);
    for (const args of ['', '(search: " ")', '(suspended: true)'])
      expect(await outcome(ask(`{ users${args} { totalCount } }`))).toBe('FORBIDDEN');
  });

  test("changes no user's profile by an import", async () => {
    await other.login('hal', { email: 'hal@mail.example', emailVerified: true, name: 'Hal' });
    const body = 'subject,email,name,role\nhal,own@mail.example,Own,editor\nnew,ivy@mail.example,Ivy,editor';
    expect((await app.http('POST', `${server.rest}/role-bindings/import`, { token, body })).body.created).toBe(2);
    expect(
      await app.gql('{ a: user(ref: { subject: "hal" }) { email name } b: user(ref: { subject: "new" }) { email } }'),
    ).toEqual({
      a: { email: 'hal@mail.example', name: 'Hal' },
      b: { email: null },
    });
  });
});
