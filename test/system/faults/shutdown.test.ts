import { expect, test } from 'vitest';
import { testServer, testStorage } from '../../support/cleanup.js';
import { INTERNAL } from '../../support/credentials.js';
import { eventually, printCounts, tally, times } from '../../support/load.js';
import { login, newServer } from '../../support/scenario.js';
import { openSocket, requestHead } from '../../support/socket.js';
import { census } from './census.js';

test('SIGTERM answers the requests under way, takes no more, and closes the database', async () => {
  const env = await testStorage();
  const server = await testServer(env);
  await (await newServer(server)).setPolicy({ enabled: true });
  const idle = await openSocket(server.url);
  await idle.send(requestHead('GET /healthz'));
  const body = JSON.stringify({
    query: 'mutation { recordFirstLogin(input: { subject: "user-slow" }) { firstLogin } }',
  });
  const slow = await openSocket(server.url);
  await slow.send(
    requestHead('POST /graphql', {
      authorization: `Bearer ${INTERNAL}`,
      'content-length': body.length,
      expect: '100-continue',
    }),
  );
  await slow.read(/100 Continue/);

  const acknowledged = ['user-slow'];
  let sent = 0;
  const workers = times(8, async () => {
    for (;;) {
      const subject = `user-${sent++}`;
      await login(server, subject);
      if (acknowledged.push(subject) === 20) server.child.kill('SIGTERM');
    }
  });
  // Each ends on a connection that is refused or closed, never on an error from the server.
  for (const ended of await Promise.allSettled(workers))
    expect(ended).toMatchObject({ reason: { message: 'fetch failed' } });
  await eventually(() => server.output.stderr.includes('draining'));
  await slow.send(body);
  expect(await slow.read()).toContain('"firstLogin":true');
  const { status, stderr } = await server.exited;
  expect([status, JSON.parse(stderr.trim().split('\n').at(-1)!).msg]).toEqual([0, 'stopped']);

  const stored = await census(await testServer(env), 'user-');
  printCounts({ acknowledged: acknowledged.length, stored: stored.size });
  expect([...stored.keys()].sort()).toEqual(acknowledged.sort());
  expect(tally([...stored.values()])).toEqual({ '1/1/1': stored.size });
});
