import { expect, test } from 'vitest';
import { knownMigrations } from '../../../src/platform/db/migrate.js';
import { testServer, testStorage } from '../../support/cleanup.js';
import { printCounts, tally, times } from '../../support/load.js';
import { login, newServer, serverOn, toolCall } from '../../support/scenario.js';
import { POSTGRES_URL, runSql } from '../../support/storage.js';
import { census } from './census.js';

test.runIf(POSTGRES_URL)('two replicas on one database', async () => {
  const env = await testStorage();
  const replicas = await Promise.all([testServer(env), testServer(env)]);
  expect(await runSql(env.DATABASE_URL!, 'SELECT 1 FROM _prisma_migrations')).toHaveLength(knownMigrations().length);
  const wiki = await newServer(replicas[0]);
  await wiki.setPolicy({ enabled: true });

  // In waves of ten users, each logging in five times at once on either replica.
  const results = [];
  for (let wave = 0; wave < 10; wave++)
    results.push(
      ...(await Promise.all(times(100, (n) => login(replicas[n % 2]!, `user-${wave}-${Math.floor(n / 10)}`)))),
    );
  const stored = tally([...(await census(replicas[1], 'user-')).values()]);
  expect(stored).toEqual({ '1/1/1': 100 });
  expect(tally(results.map(({ firstLogin, granted }) => [firstLogin, granted.length]))).toEqual({
    'true,1': 100,
    'false,0': 900,
  });

  const answers = [];
  for (let round = 0; round < 10; round++) {
    const [writer, reader] = round % 2 ? replicas : [replicas[1], replicas[0]];
    const server = serverOn(writer, wiki);
    const key = await server.createKey();
    const ask = async () => {
      const { status, body } = await reader.http('POST', `${wiki.pdp}/evaluation`, {
        token: key.secret,
        json: toolCall('racer', 'edit_page'),
      });
      return body.context?.reason ?? status;
    };
    const binding = await server.add('racer', 'editor');
    const seen = [await ask()];
    await server.apply({ roles: [{ name: 'editor', scopes: [] }] });
    seen.push(await ask());
    await server.apply({ roles: [{ name: 'editor', scopes: ['write'] }] });
    await server.remove(binding);
    seen.push(await ask());
    await writer.gql(`mutation { revokeRuntimeKey(id: "${key.id}") }`);
    answers.push([...seen, await ask()]);
  }
  printCounts({ logins: results.length, stored, afterEachRevocation: tally(answers) });
  expect(tally(answers)).toEqual({ 'ALLOWED,ROLE_LACKS_SCOPE,NO_BINDING,401': 10 });
});
