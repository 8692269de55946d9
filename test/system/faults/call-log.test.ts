import { afterAll, expect, onTestFinished, test } from 'vitest';
import { startCluster } from '../../../scripts/postgres-cluster.js';
import { serve, startApp } from '../../support/app.js';
import { DAY, logCalls, loggedCalls, readServer } from '../../support/calls.js';
import { testStorage } from '../../support/cleanup.js';
import type { Client } from '../../support/client.js';
import { CREDENTIAL_ENV } from '../../support/credentials.js';
import { newDatabase } from '../../support/database.js';
import { inHours, refusal } from '../../support/fixtures.js';
import { setLimits } from '../../support/limits.js';
import { eventually, times } from '../../support/load.js';
import { runCli } from '../../support/process.js';
import { newServer, type Server, toolCall } from '../../support/scenario.js';
import { POSTGRES_URL, postgresStorage } from '../../support/storage.js';

const loan = await newDatabase();
afterAll(loan.release);
const start = (days: number) => serve({ ...loan, release: async () => {} }, { GRANTLINE_CALL_LOG_DAYS: String(days) });

const callMany = async ({ http }: Client, server: Server, count: number) =>
  (
    await http('POST', `${server.pdp}/evaluations`, {
      json: { ...toolCall('ann', 'about'), context: { purpose: 'call' }, evaluations: times(count, () => ({})) },
    })
  ).status;
const statusOf = async ({ gql }: Client) => (await gql('{ callLog { days reachesBackTo dropped } }')).callLog;
const countOn = async (client: Client, server: Server) =>
  (await readServer(client, server, 'calls { totalCount }')).calls.totalCount;

test('the log is written at shutdown, trimmed to its days, and deleted once it is off', async () => {
  let app = await start(30);
  onTestFinished(() => app.stop());
  const server = await newServer(app);
  const follow = async (after: string) => app.http('GET', `/authsec/calls/export?after=${after}`);
  const early = (await follow('')).headers.get('grantline-cursor')!;
  await app.db.prisma.callLog.updateMany({ data: { completeFrom: new Date(Date.now() - 20 * DAY) } });
  // One that stays lies among those that go.
  await logCalls(
    app,
    server,
    times(6_000, (n) => ({ at: Date.now() - (n === 5_500 ? 2 : 10) * DAY, outcome: 'refused' })),
  );
  await callMany(app, server, 2);
  const rows = ({ db: { prisma } } = app) =>
    Promise.all([prisma.call.count(), prisma.callHour.count(), prisma.callDenial.count()]);
  async function restart(days: number, isTrimmed = async () => true) {
    await app.stop();
    app = await start(days);
    await eventually(isTrimmed);
  }

  await restart(2, async () => String(await rows()) === '3,2,1');
  expect([await countOn(app, server), (await follow(early)).body.error]).toEqual([
    3,
    expect.stringContaining('have passed their time'),
  ]);
  expect((await follow('')).body.match(/,ann,/g)).toHaveLength(3);
  const { reachesBackTo } = await statusOf(app);
  await restart(30);
  expect([Date.parse(reachesBackTo) > Date.now() - 3 * DAY, (await statusOf(app)).reachesBackTo]).toEqual([
    true,
    reachesBackTo,
  ]);

  await restart(0, async () => String(await rows()) === '0,0,0');
  await callMany(app, server, 1);
  expect(await statusOf(app)).toEqual({ days: 0, reachesBackTo: null, dropped: 0 });
  const unused = readServer(app, server, `unusedExceptions(since: "${inHours(0)}") { totalCount }`);
  expect((await refusal(unused)).message).toContain('The call log is off');
  expect(await follow('')).toMatchObject({ status: 409, body: { error: expect.stringContaining('log is off') } });
  expect((await runCli(['enforce', '--url', app.url, '-s', server.slug], CREDENTIAL_ENV)).stdout).toMatch(
    /^The log has no .*\nWarning: The call log is off/,
  );
  const switchedOn = Date.now();
  await restart(30);
  expect([await countOn(app, server), Date.parse((await statusOf(app)).reachesBackTo) >= switchedOn]).toEqual([
    0,
    true,
  ]);
});

test('while the log cannot be written decisions go on, memory is bounded, and the loss is counted', async () => {
  const app = await start(30);
  onTestFinished(app.stop);
  const server = await newServer(app);
  setLimits({ unwrittenCallBytes: 100_000 });
  const statuses = await app.db.transaction(async (tx) => {
    await tx.$executeRaw`LOCK TABLE calls`;
    return [await callMany(app, server, 1_000), await callMany(app, server, 1_000)];
  });
  await eventually(async () => (await countOn(app, server)) > 0);
  const [kept, { dropped }] = [await countOn(app, server), await statusOf(app)];
  expect([statuses, kept + dropped, kept < 1_000]).toEqual([[200, 200], 2_000, true]);
});

test.runIf(POSTGRES_URL)('calls that were decided just before an outage are written after it', async () => {
  const cluster = await startCluster();
  onTestFinished(cluster.remove);
  const app = await startApp(await testStorage(() => postgresStorage(cluster.url)));
  onTestFinished(app.stop);
  const server = await newServer(app);
  await callMany(app, server, 3);
  cluster.stop('immediate');
  await new Promise((resolve) => setTimeout(resolve, 1_000));
  cluster.start();
  await eventually(() => countOn(app, server).catch(() => 0));
  expect([await loggedCalls(app, server, 3), (await statusOf(app)).dropped]).toMatchObject([{ length: 3 }, 0]);
});

test.runIf(POSTGRES_URL)('a follower of two replicas misses no call, and gets none twice', async () => {
  const storage = await testStorage();
  const replicas = [await startApp(storage), await startApp(storage)];
  for (const replica of replicas) onTestFinished(replica.stop);
  const server = await newServer(replicas[0]!);
  const writing = Promise.all(
    times(40, (n) =>
      logCalls(
        replicas[n % 2]!,
        server,
        times(25, (m) => ({ tool: `${n}.${m}` })),
      ),
    ),
  );
  const seen: string[] = [];
  let after = '';
  await eventually(async () => {
    const { body, headers } = await replicas[0]!.http('GET', `/authsec/calls/export?format=jsonl&after=${after}`);
    seen.push(...(body.match(/"tool":"[^"]+"/g) ?? []));
    after = headers.get('grantline-cursor')!;
    return after === '1000';
  });
  await writing;
  expect([seen.length, new Set(seen).size]).toEqual([1_000, 1_000]);
});
