import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startApp } from '../../support/app.js';
import { testFolder, testServer, testStorage } from '../../support/cleanup.js';
import type { Client } from '../../support/client.js';
import { CREDENTIAL_ENV } from '../../support/credentials.js';
import { enabledServer } from '../../support/fixtures.js';
import { limitsEnv } from '../../support/limits.js';
import { eventually, times } from '../../support/load.js';
import { runCli } from '../../support/process.js';
import { serverOn, toolCall } from '../../support/scenario.js';
import { POSTGRES_URL } from '../../support/storage.js';
import { download, rowsOf } from '../backup/sample.js';
import { killOneInMidStep, untilNoJob } from './jobs.js';

const ROWS = 4_000;
const DAY_MS = 86_400_000;

/** Small steps make a trim last without many rows. */
const retention = (rowsPerStep: number) => ({
  GRANTLINE_AUDIT_LOG_DAYS: '30',
  GRANTLINE_HISTORY_DAYS: '60',
  ...limitsEnv({ trimmedAtOnce: rowsPerStep }),
});

// In statements of a hundred, as each makes a batch of the feed. Only the first digits of an ID are its time.
const OLD_ROWS = `DO $$ BEGIN
  DELETE FROM audit_events; DELETE FROM audit_batches;
  FOR batch IN 1..${ROWS / 100} LOOP
    INSERT INTO audit_events (id, action, actor, occurred_at)
    SELECT ('01700000' || lpad(to_hex(batch * 100 + n), 24, '0'))::uuid, 'old', 'admin', '2020-02-01' FROM generate_series(0, 99) n;
  END LOOP;
  INSERT INTO role_binding_history
    (id, binding_id, user_id, role_id, resource_server_id, assignment_source, assignment_metadata, valid_from, valid_to)
  SELECT gen_random_uuid(), id, user_id, role_id, resource_server_id, assignment_source, assignment_metadata, '2020-01-01', '2020-02-01'
  FROM role_bindings, generate_series(1, ${ROWS});
END $$`;

const oldEvents = async ({ gql }: Client) =>
  (await gql('{ auditEvents(action: "old") { totalCount } }')).auditEvents.totalCount;
const reach = async ({ gql }: Client) => (await gql('{ retention { historyFrom auditLogFrom } }')).retention;
const rowsIn = (backup: Buffer, table: string) => rowsOf(backup).filter((row) => row.table === table).length;

async function expectTrimmedOnce(replica: Client) {
  await untilNoJob(replica);
  const trimmed = await download(replica);
  expect([await oldEvents(replica), rowsIn(trimmed, 'role_binding_history')]).toEqual([0, 0]);
  const runs = rowsOf(trimmed).flatMap(({ row }) => (row.action?.endsWith('.trimmed') ? row.action : []));
  expect(runs.sort()).toEqual(['audit_log.trimmed', 'history.trimmed']);
}

test('a long trim outlasts kill -9, holds up no decision or login, and needs the setting', async () => {
  const env = await testStorage();
  const setUp = await startApp(env);
  const server = await enabledServer(setUp);
  await server.login('ann');
  const { secret: token } = await server.createKey();
  await setUp.db.prisma.$executeRawUnsafe(OLD_ROWS);
  await setUp.stop();

  const first = await testServer({ ...env, ...retention(2) });
  await eventually(async () => (await oldEvents(first)) < ROWS && (await reach(first)).historyFrom);
  const [horizons, backup] = await Promise.all([reach(first), download(first)]);
  await first.stop('SIGKILL');
  const daysBack = (moment: string) => Math.floor((Date.now() - Date.parse(moment)) / DAY_MS);
  expect([horizons.auditLogFrom, horizons.historyFrom].map(daysBack)).toEqual([30, 60]);
  expect(rowsIn(backup, 'jobs')).toBe(2);

  const replicas = await Promise.all(
    times(POSTGRES_URL ? 2 : 1, () => testServer({ ...env, ...retention(POSTGRES_URL ? 10 : 100) })),
  );
  const replica = replicas[0]!;
  /** How many events were left, each time that a new user had logged in and been allowed a call. */
  const left: number[] = [];
  do {
    const subject = `user-${left.length}`;
    expect(await serverOn(replica, server).login(subject)).toEqual(['viewer']);
    const json = toolCall(subject, 'get_page');
    expect((await replica.http('POST', `${server.pdp}/evaluation`, { token, json })).body.decision).toBe(true);
    left.push(await oldEvents(replica));
  } while (left.at(-1)! > 0 && new Set(left).size < 3);
  expect(new Set(left.filter(Boolean)).size).toBeGreaterThan(1);
  await expectTrimmedOnce(replica);
  for (const { stop } of replicas) expect((await stop()).stderr).not.toContain('job failed');

  // The backup has both jobs, half done.
  const [file, elsewhere] = [join(testFolder(), 'backup.gz'), await testStorage()];
  writeFileSync(file, backup);
  expect((await runCli(['restore', file], elsewhere)).status).toBe(0);
  const restored = await startApp(elsewhere);
  onTestFinished(restored.stop);
  const { job, auditEvent, bindingHistory } = restored.db.prisma;
  await eventually(async () => (await job.count()) === 0);
  expect([await auditEvent.count(), await bindingHistory.count()]).toEqual(
    ['audit_events', 'role_binding_history'].map((table) => rowsIn(backup, table)),
  );
  expect(await reach(restored)).toEqual(horizons);
  const check = [
    'check',
    '--url',
    restored.url,
    '-s',
    server.slug,
    ...'--subject ann get_page --at 2020-01-15'.split(' '),
  ];
  expect(await runCli(check, CREDENTIAL_ENV)).toMatchObject({
    stdout: '',
    stderr: expect.stringContaining(horizons.historyFrom),
  });
});

test.runIf(POSTGRES_URL)('a trim whose replica dies in mid-step is ended by the other', async () => {
  const env = await testStorage();
  const setUp = await startApp(env);
  await (await enabledServer(setUp)).login('ann');
  await setUp.db.prisma.$executeRawUnsafe(OLD_ROWS);
  await setUp.stop();
  await expectTrimmedOnce(await killOneInMidStep({ ...env, ...retention(500) }));
});
