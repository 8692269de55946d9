import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { purge } from '../../../src/modules/removals/purge.js';
import { useApp } from '../../support/app.js';
import { enabledServer, held, momentBetween, outcome, someone } from '../../support/fixtures.js';
import { setLimits } from '../../support/limits.js';
import { eventually, times } from '../../support/load.js';
import { CreateRole, DeleteRole, DeleteScope, DeleteServer } from '../../support/mutations.js';
import { auditOf, callersOf } from '../../support/queries.js';
import { newServer, type Server, toolCall } from '../../support/scenario.js';

const app = await useApp();
const { prisma } = app.db;
beforeEach(() => setLimits({ purgedAtOnce: 2 }));

/** Lets a deletion take its first step, and keeps the job from the next until `resume`. */
function pausePurge() {
  const { step } = purge;
  const spy = vi.spyOn(purge, 'step').mockImplementationOnce(step);
  spy.mockImplementation(async () => new Promise((resolve) => setTimeout(resolve, 20, false)));
  onTestFinished(() => spy.mockRestore());
  return async () => {
    spy.mockRestore();
    await eventually(async () => (await prisma.job.count()) === 0);
  };
}

async function withEditors() {
  const [server, people] = [await enabledServer(app), times(7, someone)];
  const bindings = [];
  for (const { subject } of people) bindings.push(await server.add(subject, 'editor'));
  for (const { subject } of people) await server.login(subject);
  const { secret: token } = await server.createKey();
  const evaluate = (subject: string) =>
    app.http('POST', `${server.pdp}/evaluation`, { token, json: toolCall(subject, 'edit_page') });
  return { server, people, bindings, evaluate };
}

const removals = async (server: Server) => auditOf(app, { resourceServerId: server.id, action: 'binding.removed' });

test('a deleted role is gone at once in every read, and its bindings are purged afterwards', async () => {
  const { server, people, bindings, evaluate } = await withEditors();
  const [roleId, before, resume] = [await server.roleId('editor'), await momentBetween(), pausePurge()];
  await app.gql(DeleteRole, { id: roleId, removeBindings: true });
  const after = await momentBetween();
  const left = await prisma.roleBinding.findMany({ where: { roleId }, include: { user: true } });
  expect(left).toHaveLength(5);

  async function expectGone() {
    for (const { subject } of people) {
      expect((await server.access(subject, before)).scopes).toEqual(['write']);
      expect((await server.simulate(subject, 'edit_page', { at: after })).reason).toBe('NO_BINDING');
    }
    expect(await callersOf(app, server, 'edit_page', before)).toHaveLength(7);
  }
  await expectGone();
  for (const { subject } of people) expect((await evaluate(subject)).body.context.reason).toBe('NO_BINDING');
  expect(await server.bindings()).toEqual([]);
  expect((await app.gql(`{ resourceServer(id: "${server.id}") { bindingCount } }`)).resourceServer.bindingCount).toBe(
    0,
  );
  for (const binding of bindings) expect(await outcome(server.remove(binding))).toBe('NOT_FOUND');
  const subject = left[0]!.user.subject!;
  expect(await server.login(subject)).toEqual(['viewer']);
  await app.gql(DeleteScope, { id: server.id, name: 'write' });
  await app.gql(CreateRole, { input: { resourceServerId: server.id, name: 'editor' } });
  await server.add(subject, 'editor');

  await resume();
  await expectGone();
  expect(await held(server, subject)).toEqual(['editor manual', 'viewer default']);
  expect(await prisma.role.count({ where: { id: roleId } })).toBe(0);
  expect(await removals(server)).toMatchObject(times(7, () => ({ actor: 'admin-1', before: { role: 'editor' } })));
});

test('a deleted server is gone at once, frees its names, and leaves only its audit events', async () => {
  const { server, people, evaluate } = await withEditors();
  const resume = pausePurge();
  await app.gql(DeleteServer, { id: server.id });
  expect(await prisma.roleBinding.count({ where: { resourceServerId: server.id } })).toBe(5);

  const seen = await app.gql(`{
    resourceServer(id: "${server.id}") { id }
    resourceServers(search: "${server.slug}") { totalCount }
    users(first: 7) { nodes { roleBindings { nodes { resourceServer { id } } } } }
  }`);
  expect(seen).toMatchObject({ resourceServer: null, resourceServers: { totalCount: 0 } });
  expect(JSON.stringify(seen)).not.toContain(server.id);
  expect((await evaluate(people[6]!.subject)).status).toBe(401);
  expect((await app.http('POST', `${server.pdp}/evaluation`, { json: toolCall('ann', 'about') })).status).toBe(404);
  expect(await outcome(app.gql(DeleteServer, { id: server.id }))).toBe('NOT_FOUND');
  const again = await newServer(app, undefined, { slug: server.slug, resourceUri: server.resourceUri });
  await again.add('ann', 'editor');

  await resume();
  expect(await prisma.resourceServer.count({ where: { id: server.id } })).toBe(0);
  expect(await removals(server)).toHaveLength(7);
  expect(
    (await app.http('POST', `${again.pdp}/evaluation`, { json: toolCall('ann', 'edit_page') })).body.decision,
  ).toBe(true);
});

test('a small deletion needs no job', async () => {
  const server = await newServer(app);
  await server.add('ann', 'editor');
  await app.gql(DeleteServer, { id: server.id });
  expect([await prisma.job.count(), await prisma.resourceServer.count({ where: { id: server.id } })]).toEqual([0, 0]);
});
