import { describe, expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { enabledServer, inHours } from '../../support/fixtures.js';
import { DeleteClient, DeleteRole, EditServer } from '../../support/mutations.js';
import { driftOf } from '../../support/queries.js';
import { newServer, type Server, WIKI } from '../../support/scenario.js';

const app = await useApp();

async function impactOf({ id }: Server, change: object) {
  const { changeImpact } = await app.gql(
    `query ($id: ID!, $change: ProposedChange!) { changeImpact(resourceServerId: $id, change: $change) {
      usersGaining usersLosing toolsGained defaultReturns warnings people { nodes { user { subject } toolsGained toolsLost } }
    } }`,
    { id, change },
  );
  const people = changeImpact.people.nodes.map(({ user, ...tools }: any) => [user.subject, tools]);
  return { ...changeImpact, people: Object.fromEntries(people) };
}

describe('a default role that returns', () => {
  test("counts as a gain for those whom only the deleted role's binding kept from it", async () => {
    const server = await enabledServer(app);
    for (const subject of ['alone', 'also-editor', 'viewer-later', 'editor-later'])
      await server.add(subject, 'blocked');
    await server.add('also-editor', 'editor');
    await server.add('viewer-later', 'viewer', { startsAt: inHours(1) });
    await server.add('editor-later', 'editor', { startsAt: inHours(1) });
    await server.add('blocked-later', 'blocked', { startsAt: inHours(1) });
    const id = await server.roleId('blocked');
    const gain = { toolsGained: ['get_page'], toolsLost: [] };
    expect(await impactOf(server, { deleteRole: id })).toEqual({
      usersGaining: 2,
      usersLosing: 0,
      toolsGained: ['get_page'],
      defaultReturns: true,
      warnings: ["2 users would be left with no role, and get the default role 'viewer' at their next login."],
      people: { alone: gain, 'editor-later': gain },
    });

    await app.gql(DeleteRole, { id, removeBindings: true });
    const granted = [];
    for (const subject of ['alone', 'also-editor', 'viewer-later', 'editor-later'])
      granted.push(await server.login(subject));
    expect(granted).toEqual([['viewer'], [], [], ['viewer']]);
  });

  test('counts for one binding too, beside what is lost at once, and not under a disabled policy', async () => {
    const server = await enabledServer(app);
    const changes = [
      { removeRoleBinding: (await server.add('ann', 'editor')).id },
      { deleteRole: await server.roleId('editor') },
    ];
    for (const change of changes) {
      expect(await impactOf(server, change)).toMatchObject({
        warnings: [expect.stringMatching(/^1 user would be left with no role/)],
        people: { ann: { toolsGained: ['get_page'], toolsLost: ['edit_page'] } },
      });
    }
    await server.setPolicy({ enabled: false });
    for (const change of changes) {
      expect(await impactOf(server, change)).toMatchObject({
        usersGaining: 0,
        usersLosing: 1,
        defaultReturns: false,
        warnings: [],
      });
    }
  });
});

describe("a client's limit that goes", () => {
  const clients = ['bot', 'cli'].map((clientId) => ({ clientId, allowedScopes: ['read'] }));
  const driftTypes = async (server: Server) => (await driftOf(app, server)).map((event) => event.type);

  test.each([false, true])('with requireRegisteredClient %s', async (requireRegisteredClient) => {
    const server = await newServer(app, { ...WIKI, clients }, { requireRegisteredClient });
    const prune = { prune: true, clients: clients.slice(1) };
    const { warnings } = await impactOf(server, { applyCatalog: { resourceServerId: server.id, ...prune } });
    expect(warnings).toEqual(requireRegisteredClient ? [] : [expect.stringContaining("client 'bot' lifts a limit")]);
    await server.apply(prune);
    await app.gql(DeleteClient, { id: server.id, name: 'cli' });
    expect(await driftTypes(server)).toEqual(Array(requireRegisteredClient ? 0 : 2).fill('client_limit_removed'));
  });

  test('raises drift when requireRegisteredClient is switched off, and not when it is switched on', async () => {
    const server = await newServer(app);
    await app.gql(EditServer, { input: { id: server.id, requireRegisteredClient: true } });
    expect(await driftTypes(server)).toEqual([]);
    await app.gql(EditServer, { input: { id: server.id, requireRegisteredClient: false } });
    expect(await driftTypes(server)).toEqual(['client_limit_removed']);
  });
});
