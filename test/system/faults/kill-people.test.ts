import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { testServer, testStorage } from '../../support/cleanup.js';
import type { Client } from '../../support/client.js';
import { SCIM_ENV } from '../../support/credentials.js';
import { outcome } from '../../support/fixtures.js';
import { limitsEnv } from '../../support/limits.js';
import { printCounts, tally, times } from '../../support/load.js';
import { testReceiver, untilDelivered } from '../../support/receiver.js';
import { requestsOn, takingRequests } from '../../support/requests.js';
import { newServer, serverOn } from '../../support/scenario.js';
import { directoryOn, workAddress } from '../../support/scim.js';
import { download, rowsOf } from '../backup/sample.js';
import { stallAt } from './stall.js';

/** One write about the person with this name. */
type Step = (client: Client, name: string) => Promise<unknown>;
type Running = Awaited<ReturnType<typeof testServer>>;

const WORKERS = 8;

/** For a name, how many rows are stored about that person: events by action, and requests by status. */
async function readTraces(client: Client) {
  const rows = rowsOf(await download(client)).map((line) => ({ ...line, text: JSON.stringify(line.row) }));
  return (name: string) => {
    const named = rows.filter(({ table, text }) => ['users', 'groups'].includes(table) && text.includes(name));
    const marks = [name, ...named.map(({ row }) => row.id)];
    const theirs = rows.filter(({ text }) => marks.some((mark) => text.includes(mark)));
    return tally(theirs.map(({ table, row }) => row.action ?? row.status ?? table));
  };
}

/**
 * Takes many people through the steps at once, and kills the server at the acknowledgement of each step in `killAt`.
 * After the restart each must have exactly the rows of one who was left in peace after their last acknowledged step, or
 * after the next. Then the rest of their steps must work. Returns the last server, and everyone's rows.
 */
async function killDuring(steps: Step[], killAt: number[], first: Running, env: NodeJS.ProcessEnv) {
  let server = first;
  for (let taken = 1; taken <= steps.length; taken++)
    for (const step of steps.slice(0, taken)) await step(server, `model-${taken}-`);
  const traceOf = await readTraces(server);
  const models = times(steps.length + 1, (taken) => traceOf(`model-${taken}-`));
  expect(new Set(models.map((model) => JSON.stringify(model))).size).toBe(models.length);

  const acknowledged = new Map<string, number>();
  const cutShort: string[] = [];
  for (const fatalStep of killAt) {
    const running = server;
    // Each acknowledged step starts another worker, so that they are at different steps.
    const workers: Promise<unknown>[] = [];
    async function work() {
      for (;;) {
        const name = `person-${acknowledged.size}-`;
        acknowledged.set(name, 0);
        for (const [index, step] of steps.entries()) {
          await step(running, name);
          acknowledged.set(name, index + 1);
          if (workers.length < WORKERS) hire();
          else if (index === fatalStep) running.child.kill('SIGKILL');
        }
      }
    }
    const hire = () => workers.push(work().catch((error) => (running.child.kill('SIGKILL'), error.message)));
    hire();
    await running.exited;
    for (const ending of await Promise.all(workers)) expect(ending).toMatch(/fetch failed|terminated/);

    server = await testServer(env);
    const traceOf = await readTraces(server);
    for (const [name, taken] of acknowledged) {
      const trace = traceOf(name);
      expect(models.slice(taken, taken + 2), `${name} after ${taken} steps`).toContainEqual(trace);
      const stored = models.findIndex((model) => isDeepStrictEqual(model, trace));
      if (taken < steps.length) cutShort.push(stored > taken ? 'committed' : 'undone');
      for (const step of steps.slice(stored)) await step(server, name);
      acknowledged.set(name, steps.length);
    }
  }
  printCounts({ people: acknowledged.size, unanswered: tally(cutShort) });
  return { server, traces: [...acknowledged.keys()].map(await readTraces(server)) };
}

test('kill -9 during SCIM writes', async () => {
  const env = { ...(await testStorage()), ...SCIM_ENV };
  const first = await testServer(env);
  const wiki = await newServer(first);
  const idOf = async (client: Client, name: string) =>
    (await directoryOn(client).find('Users', `userName sw "${name}"`))[0]!;
  const groupOf = async (client: Client, name: string) =>
    `/Groups/${await directoryOn(client).find('Groups', `displayName eq "${name}"`)}`;
  const steps: Step[] = [
    (client, name) => serverOn(client, wiki).add({ email: `${name}@mail.example` }, 'editor'),
    (client, name) => directoryOn(client).addUser(name, workAddress(`${name}@mail.example`)),
    async (client, name) => directoryOn(client).addGroup(name, [{ id: await idOf(client, name) }]),
    async (client, name) =>
      directoryOn(client).patch(`/Users/${await idOf(client, name)}`, {
        op: 'replace',
        value: { externalId: `${name}renamed`, active: false },
      }),
    async (client, name) => directoryOn(client).ok('DELETE', `/Users/${await idOf(client, name)}`),
    async (client, name) => directoryOn(client).ok('DELETE', await groupOf(client, name)),
  ];
  const { traces } = await killDuring(steps, [1, 4], first, env);
  const events = [
    'binding.claimed',
    'binding.removed',
    'user.provisioned',
    'user.renamed',
    'user.deprovisioned',
    'group.provisioned',
    'group.deleted',
  ];
  // Besides the person there are the address that waited and the former subject, which stays suspended too.
  const rows = { users: 3, suspensions: 2, role_binding_history: 2, group_membership_history: 1 };
  for (const trace of traces) expect(trace).toMatchObject({ ...tally(events), ...rows });
});

test('kill -9 during requests and approvals, which are being announced', async () => {
  const receiver = await testReceiver();
  const limits = limitsEnv({ webhookSeconds: 2, webhooksPerSecond: 1000 });
  const env = { ...(await testStorage()), ...receiver.env, ...limits };
  const first = await testServer(env);
  const wiki = await takingRequests(first, await newServer(first));
  const steps: Step[] = [
    (client, name) => requestsOn(client, wiki).ask(name),
    // To ask again gives the open request.
    async (client, name) => requestsOn(client, wiki).approve(await requestsOn(client, wiki).ask(name)),
  ];
  const { server, traces } = await killDuring(steps, [1, 1], first, env);
  const once = tally(['users', 'request.created', 'approved', 'request.approved', 'role_bindings', 'binding.created']);
  for (const trace of traces) expect(trace).toEqual(once);

  await untilDelivered(server);
  const recorded = rowsOf(await download(server)).flatMap(({ row }) =>
    row.action?.startsWith('request.') ? `${row.action} ${row.after.id}` : [],
  );
  // One that came under two IDs is here twice.
  const announced = new Map(receiver.taken.map(({ id, body }) => [id, `${body.type} ${body.data.request.id}`]));
  expect([...announced.values()].sort()).toEqual(recorded.sort());
});

test('kill -9 during an approval, with its last event written', async () => {
  const env = await testStorage();
  const stall = await stallAt(
    env,
    'audit_events',
    `NEW.action = 'request.approved' AND NEW.after ->> 'note' = 'stall here'`,
  );
  const first = await testServer(env);
  const wiki = await takingRequests(first, await newServer(first));
  const request = await wiki.ask('asker');
  const interrupted = outcome(wiki.approve(request, { note: 'stall here' }));
  await Promise.race([stall.reached(), interrupted]);
  await first.stop('SIGKILL');
  await stall.end();
  expect(await interrupted).toMatch(/fetch failed/);

  const second = await testServer(env);
  expect((await readTraces(second))('asker')).toEqual(tally(['users', 'open', 'request.created']));
  await requestsOn(second, wiki).approve(request);
  expect((await serverOn(second, wiki).access('asker')).scopes).toEqual(['write']);
});
