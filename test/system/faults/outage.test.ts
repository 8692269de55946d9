import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { startCluster } from '../../../scripts/postgres-cluster.js';
import { testServer, testStorage } from '../../support/cleanup.js';
import { eventually, printCounts, tally, times } from '../../support/load.js';
import { login, newServer, toolCall } from '../../support/scenario.js';
import { POSTGRES_URL, postgresStorage } from '../../support/storage.js';
import { testPooler } from '../postgres/support.js';
import { census } from './census.js';

// The server's own timeouts are 3 and 10 seconds; the rest is for a busy machine.
const PROMPT_MS = 20_000;

describe('PostgreSQL', async () => {
  if (!POSTGRES_URL) return test.skip('needs TEST_DATABASE_URL');
  const cluster = await startCluster();
  afterAll(cluster.remove);

  /** The parent stops first, so that it starts no child that is missed. */
  function freeze() {
    const parent = readFileSync(join(cluster.dataDir, 'postmaster.pid'), 'utf8').split('\n')[0]!;
    process.kill(Number(parent), 'SIGSTOP');
    const children = execFileSync('pgrep', ['-P', parent], { encoding: 'utf8' }).trim().split('\n');
    for (const pid of children) process.kill(Number(pid), 'SIGSTOP');
    const frozen = [...children, parent];
    const thaw = () => frozen.splice(0).forEach((pid) => process.kill(Number(pid), 'SIGCONT'));
    onTestFinished(thaw);
    return thaw;
  }
  const stop = (mode: string) => () => (cluster.stop(mode), () => void cluster.start());
  const start = async () => testServer(await testStorage(() => postgresStorage(cluster.url)));

  test('is stopped, crashed and frozen under load', async () => {
    const server = await start();
    const wiki = await newServer(server);
    await wiki.setPolicy({ enabled: true });
    await wiki.login('regular');
    const { secret: token } = await wiki.createKey();
    const acknowledged: string[] = [];
    let sent = 0;
    const status = async (...args: Parameters<typeof server.http>) => {
      const reply = await server.http(...args);
      if (reply.status !== 200) throw { code: reply.status === 503 ? reply.body.code : reply.status };
    };
    const calls = {
      decision: () => status('POST', `${wiki.pdp}/evaluation`, { token, json: toolCall('regular', 'get_page') }),
      ready: () => status('GET', '/readyz'),
      policy: () => status('GET', `${wiki.rest}/access-policy`),
      query: () => wiki.bindings('regular'),
      returning: () => login(server, 'regular'),
      login: (subject = `user-${sent++}`) => login(server, subject).then(() => acknowledged.push(subject)),
    };

    const log: { phase: string; call: string; outcome: string; ms: number }[] = [];
    let phase: string | undefined = 'up';
    const workers = Object.entries(calls).flatMap(([call, run]) =>
      times(call === 'login' ? 12 : 2, async () => {
        while (phase) {
          const [began, started] = [phase, performance.now()];
          const outcome = await run().then(
            () => 'OK',
            (error) => String(error.code ?? error),
          );
          log.push({ phase: began, call, outcome, ms: performance.now() - started });
          await sleep(50);
        }
      }),
    );
    onTestFinished(() => void (phase = undefined));
    const everyCall = (fits: (entry: (typeof log)[number]) => boolean) =>
      eventually(() =>
        Object.keys(calls).every((call) =>
          log.some((entry) => entry.call === call && entry.phase === phase && fits(entry)),
        ),
      );

    await everyCall(({ outcome }) => outcome === 'OK');
    for (const [name, fault] of Object.entries({ stopped: stop('fast'), crashed: stop('immediate'), frozen: freeze })) {
      const repair = fault();
      phase = name;
      await everyCall(() => true);
      expect((await server.http('GET', '/healthz')).status).toBe(200);
      const during = log.filter((entry) => entry.phase === name);
      phase = `after being ${name}`;
      repair();
      await everyCall(({ outcome }) => outcome === 'OK');
      const slowest = Math.round(Math.max(...during.map(({ ms }) => ms)));
      printCounts({ [name]: tally(during.map(({ outcome }) => outcome)), slowestMs: slowest });
      expect(tally(during.map(({ outcome }) => outcome))).toEqual({ UNAVAILABLE: during.length });
      expect(slowest).toBeLessThan(PROMPT_MS);
    }
    phase = undefined;
    await Promise.all(workers);

    const stored = await census(server, 'user-');
    printCounts({
      ...tally(log.map(({ outcome }) => outcome)),
      acknowledged: acknowledged.length,
      stored: stored.size,
    });
    expect(server.output.stderr.split('\n').filter((line) => !/^$|^\{"level":"(info|warn)"/.test(line))).toEqual([]);
    expect(server.output.stderr).toMatch(/"level":"warn".*"cause":/);
    expect(Object.keys(tally(log.map(({ outcome }) => outcome))).sort()).toEqual(['OK', 'UNAVAILABLE']);
    expect(acknowledged.filter((subject) => !stored.has(subject))).toEqual([]);
    expect(tally([...stored.values()])).toEqual({ '1/1/1': stored.size });
  });

  test('is frozen behind PgBouncer', async () => {
    const env = await testStorage(() => postgresStorage(cluster.url));
    const server = await testServer({ DATABASE_URL: await testPooler(env.DATABASE_URL!) });
    const wiki = await newServer(server);
    const thaw = freeze();
    const refused = await Promise.allSettled([wiki.setPolicy({ enabled: true }), wiki.bindings('regular')]);
    expect(refused).toMatchObject(times(2, () => ({ reason: { code: 'UNAVAILABLE' } })));
    thaw();
    expect((await server.http('GET', `${wiki.rest}/access-policy`)).body.enabled).toBe(false);
  });

  test('is frozen when SIGTERM comes', async () => {
    const server = await start();
    await (await newServer(server)).login('user-1');
    freeze();
    expect((await server.stop()).status).toBe(0);
  });
});
