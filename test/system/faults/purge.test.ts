import { expect, test } from 'vitest';
import { testServer, testStorage } from '../../support/cleanup.js';
import type { Client } from '../../support/client.js';
import { limitsEnv } from '../../support/limits.js';
import { eventually, tally, times } from '../../support/load.js';
import { DeleteRole, DeleteServer, ImportCsv } from '../../support/mutations.js';
import { newServer, serverOn } from '../../support/scenario.js';
import { POSTGRES_URL } from '../../support/storage.js';
import { download, rowsOf } from '../backup/sample.js';
import { killOneInMidStep, untilNoJob } from './jobs.js';

const USERS = 600;

/** Deletes one server whole and a role of another. Every user had that role on both, and keeps a second one. */
async function beginPurges(client: Client) {
  const [gone, kept] = [await newServer(client), await newServer(client)];
  const csv = (...roles: string[]) =>
    ['subject,role', ...roles.flatMap((role) => times(USERS, (n) => `u${n},${role}`))].join('\n');
  await client.gql(ImportCsv, { id: gone.id, csv: csv('editor') });
  await client.gql(ImportCsv, { id: kept.id, csv: csv('editor', 'publisher') });
  await gone.addRule('staff', 'editor');
  const roleId = await kept.roleId('editor');
  await client.gql(DeleteServer, { id: gone.id });
  await client.gql(DeleteRole, { id: roleId, removeBindings: true });
  return { gone, kept, roleId };
}

type Purges = Awaited<ReturnType<typeof beginPurges>>;

const removed = async ({ gql }: Client) =>
  (await gql('{ auditEvents(action: "binding.removed") { totalCount } }')).auditEvents.totalCount;

async function expectPurgedOnce(client: Client, { gone, kept, roleId }: Purges) {
  expect((await serverOn(client, kept).access(`u${USERS - 1}`)).scopes).toEqual(['publish']);
  await untilNoJob(client);
  const rows = rowsOf(await download(client));
  const tablesNaming = (id: string) =>
    tally(rows.flatMap(({ table, row }) => (Object.values(row).includes(id) ? table : [])));
  expect(Object.keys(tablesNaming(gone.id))).toEqual(['audit_events']);
  expect(tablesNaming(roleId)).toEqual({ role_binding_history: USERS, catalog_history: 1 });
  expect(tablesNaming(kept.id).role_bindings).toBe(USERS);
  const removals = rows.flatMap(({ row }) =>
    row.action === 'binding.removed' ? `${row.resource_server_id} ${row.user_id}` : [],
  );
  expect([removals.length, new Set(removals).size]).toEqual([2 * USERS, 2 * USERS]);
}

test('purges that kill -9 cuts short end after the restart, on PostgreSQL with two replicas at them', async () => {
  const env = await testStorage();
  const first = await testServer({ ...env, ...limitsEnv({ purgedAtOnce: 2 }) });
  const purges = await beginPurges(first);
  await eventually(async () => (await removed(first)) > 20);
  const beforeKill = await removed(first);
  await first.stop('SIGKILL');
  expect(beforeKill).toBeLessThan(USERS);

  const restarted = { ...env, ...limitsEnv({ purgedAtOnce: POSTGRES_URL ? 10 : 200 }) };
  const replicas = await Promise.all(times(POSTGRES_URL ? 2 : 1, () => testServer(restarted)));
  await expectPurgedOnce(replicas[0]!, purges);
  for (const { stop } of replicas) expect((await stop()).stderr).not.toContain('job failed');
});

test.runIf(POSTGRES_URL)('a purge whose replica dies in mid-step is ended by the other', async () => {
  let purges!: Purges;
  const survivor = await killOneInMidStep(await testStorage(), async (doomed) => (purges = await beginPurges(doomed)));
  await expectPurgedOnce(survivor, purges);
});
