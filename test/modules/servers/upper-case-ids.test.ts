import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { useApp } from '../../support/app.js';
import { suspend } from '../../support/people.js';
import { newServer, toolCall, WIKI } from '../../support/scenario.js';

const app = await useApp();
const up = ({ id }: { id: string }) => id.toUpperCase();

test('every ID works in upper case, on every route', async () => {
  const server = await newServer(app);
  const [id, roleId] = [up(server), (await server.roleId('editor')).toUpperCase()];
  const rest = `/authsec/resource-servers/${id}`;
  const key = await server.createKey();
  const waiting = await server.add({ email: 'upper@example.com' }, 'owner');
  const statuses = [
    await app.http('PUT', `${rest}/access-policy`, { json: { enabled: true, default_role_id: roleId } }),
    await app.http('POST', `${rest}/role-bindings`, { json: { user_id: up(waiting.user), role_id: roleId } }),
    await app.http('DELETE', `${rest}/role-bindings/${up(waiting.user)}?role_id=${roleId}`),
    await app.http('GET', `${rest}/role-bindings/export`),
    await app.http('POST', `/pdp/${id}/access/v1/evaluation`, { json: toolCall('ann', 'about'), token: key.secret }),
    await app.http('GET', `/.well-known/authzen-configuration/pdp/${id}`),
  ].map(({ status }) => status);
  expect(statuses).toEqual([200, 201, 200, 200, 200, 200]);
  expect(await server.bindings({ id: up(waiting.user) })).toHaveLength(1);
  expect((await app.http('GET', `/authsec/audit-events/export?resource_server_id=${id}`)).body).toMatch(/upper@/);

  await server.setPolicy({ enabled: false });
  const drift = await app.db.prisma.driftEvent.findFirstOrThrow({ where: { resourceServerId: server.id } });
  const suspension = await suspend(app, 'upper', { resourceServerId: id });
  const publisher = { id: await server.roleId('publisher') };
  for (const [mutation, target] of Object.entries({
    'dismissDriftEvent(id: $id) { id }': drift,
    'liftSuspension(id: $id)': suspension,
    'revokeRuntimeKey(id: $id)': key,
    'removeRoleBinding(id: $id)': waiting,
    'deleteRole(id: $id)': publisher,
    'deleteResourceServer(id: $id)': server,
  })) {
    expect(JSON.stringify(await app.gql(`mutation ($id: ID!) { ${mutation} }`, { id: up(target) }))).toContain(
      target.id,
    );
  }
});

test("a subject, a client or a tool keeps its case, even if it looks like one of Grantline's IDs", async () => {
  const name = randomUUID().toUpperCase();
  const catalog = {
    ...WIKI,
    tools: [{ name, requires: [['read']] }],
    clients: [{ clientId: name, allowedScopes: [] }],
  };
  const server = await newServer(app, catalog);
  await app.http('POST', `${server.rest}/role-bindings`, {
    json: { user_id: name, role_id: await server.roleId('viewer') },
  });
  expect((await server.simulate(name, name, { clientId: name })).reason).toBe('CLIENT_LACKS_SCOPE');
  expect((await server.simulate(name.toLowerCase(), name)).reason).toBe('NO_BINDING');
});
