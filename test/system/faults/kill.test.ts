import { expect, test } from 'vitest';
import { testServer, testStorage } from '../../support/cleanup.js';
import { printCounts, tally, times } from '../../support/load.js';
import { login, newServer } from '../../support/scenario.js';
import { census } from './census.js';
import { stallAtBinding } from './stall.js';

const ROWS = 4000;

test('kill -9 during logins', async () => {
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

test('kill -9 during an import, with its last row written', async () => {
  const env = await testStorage();
  const stall = await stallAtBinding(env, 'stall here');
  let server = await testServer(env);
  const { rest } = await newServer(server);
  const importAs = (prefix: string, lastNote = '') =>
    server.http('POST', `${rest}/role-bindings/import`, {
      body: `subject,role,note\n${times(ROWS, (n) => `${prefix}${n},editor,`).join('\n')}${lastNote}`,
    });
  expect((await importAs('done-')).body.created).toBe(ROWS);

  const interrupted = importAs('cut-', 'stall here').then(
    ({ status }) => status,
    () => 'no answer',
  );
  await Promise.race([stall.reached(), interrupted]);
  await server.stop('SIGKILL');
  await stall.end();
  server = await testServer(env);
  const [done, cut] = [await census(server, 'done-'), await census(server, 'cut-')];
  printCounts({ rows: ROWS, keptOfAcknowledged: done.size, keptOfInterrupted: cut.size });
  expect(await interrupted).toBe('no answer');
  expect(tally([...done.values()])).toEqual({ '1/1/0': ROWS });
  expect(tally([...cut.values()])).toEqual({});
  expect((await importAs('cut-')).body).toMatchObject({ applied: true, created: ROWS });
});
