import { expect, test } from 'vitest';
import { testServer, testStorage } from '../../support/cleanup.js';
import type { Client } from '../../support/client.js';
import { eventually, printCounts, tally, times } from '../../support/load.js';
import { login, newServer } from '../../support/scenario.js';
import { census } from './census.js';

const ROWS = 4000;

test('kill -9 during logins', { timeout: 180_000 }, async () => {
  const env = await testStorage();
  let server = await testServer(env);
  for (let n = 0; n < 2; n++) await (await newServer(server)).setPolicy({ enabled: true });
  const acknowledged: string[] = [];
  let sent = 0;
  for (const killAt of [30, 70]) {
    const workers = times(8, async () => {
      for (const running = server; ;) {
        const subject = `user-${sent++}`;
        await login(running, subject);
        if (acknowledged.push(subject) === killAt) running.child.kill('SIGKILL');
      }
    });
    await Promise.allSettled(workers);
    expect(acknowledged.length).toBeGreaterThanOrEqual(killAt);
    await server.exited;
    server = await testServer(env);
  }
  const stored = await census(server, 'user-');
  const lost = acknowledged.filter((subject) => !stored.has(subject));
  printCounts({ sent, acknowledged: acknowledged.length, stored: stored.size, lost: lost.length });
  expect(lost).toEqual([]);
  expect(tally([...stored.values()])).toEqual({ '2/2/1': stored.size });
});

const statements = async (client: Client) =>
  Number(/^grantline_db_statements_total (\d+)/m.exec((await client.http('GET', '/metrics')).body)![1]);

test('kill -9 during an import', { timeout: 180_000 }, async () => {
  const env = await testStorage();
  let server = await testServer(env);
  const { rest } = await newServer(server);
  const importAs = (prefix: string) =>
    server.http('POST', `${rest}/role-bindings/import`, {
      body: ['subject,role', ...times(ROWS, (n) => `${prefix}${n},editor`)].join('\n'),
    });
  const before = await statements(server);
  expect((await importAs('done-')).body.created).toBe(ROWS);
  const after = await statements(server);

  const interrupted = importAs('cut-').then(
    ({ status }) => status,
    () => 'no answer',
  );
  await eventually(async () => (await statements(server)) > after + 0.7 * (after - before));
  await server.stop('SIGKILL');
  server = await testServer(env);
  const [done, cut] = [await census(server, 'done-'), await census(server, 'cut-')];
  printCounts({
    rows: ROWS,
    keptOfAcknowledged: done.size,
    interrupted: await interrupted,
    keptOfInterrupted: cut.size,
  });
  expect(tally([...done.values()])).toEqual({ '1/1/0': ROWS });
  // On a busy machine the kill can come after the commit.
  expect(tally([...cut.values()])).toEqual(cut.size === 0 && (await interrupted) !== 200 ? {} : { '1/1/0': ROWS });
  expect((await importAs('cut-')).body).toMatchObject({ applied: true, created: ROWS - cut.size });
});
