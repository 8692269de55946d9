import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../../scripts/postgres-cluster.js';
import { readSettings } from '../../../src/settings.js';
import { migrate } from '../../../src/platform/db/migrate.js';
import { withConnection } from '../../../src/platform/db/open.js';
import { testFolder, testServer, testStorage } from '../../support/cleanup.js';
import { CREDENTIAL_ENV, signJwt } from '../../support/credentials.js';
import { eventually } from '../../support/load.js';
import { launch, runCli } from '../../support/process.js';
import { expectOneLine } from '../../support/refusal.js';
import { POSTGRES_URL } from '../../support/storage.js';

const serve = (env: NodeJS.ProcessEnv) => runCli(['serve'], { PORT: '0', ...CREDENTIAL_ENV, ...env }, testFolder());
const embeddedOnly = test.skipIf(POSTGRES_URL);

async function silentListener() {
  const listener = createServer((socket) => socket.on('error', () => undefined).resume()).listen(0, '127.0.0.1');
  onTestFinished(() => void listener.close());
  await once(listener, 'listening');
  return { listener, port: String((listener.address() as AddressInfo).port) };
}

test.each([
  { PORT: '80a' },
  { PORT: '65536' },
  { DATABASE_URL: 'mysql://user:hunter2@127.0.0.1/db' },
  { DATABASE_URL: 'postgresql://user:hunter2/x@127.0.0.1:port/db' },
  { GRANTLINE_DB_POOL_SIZE: '0' },
  { GRANTLINE_ADMIN_JWT_SECRET: 'hunter2' },
  { GRANTLINE_INTERNAL_TOKEN: 'hunter2' },
  { GRANTLINE_INTERNAL_TOKEN_PREVIOUS: 'hunter2 '.repeat(5) },
  { GRANTLINE_ADMIN_JWKS_URL: 'file:///keys' },
  { GRANTLINE_ADMIN_JWKS_URL: 'https://user:hunter2@idp.example/keys' },
  { GRANTLINE_PUBLIC_URL: 'grantline.example' },
  { GRANTLINE_CORS_ORIGINS: '*' },
  { GRANTLINE_INTROSPECTION: 'maybe' },
  { GRANTLINE_LOG_LEVEL: 'loud' },
])('the setting %j is refused by name, not by value', (env) => {
  expect(() => readSettings(env)).toThrow(new RegExp(`^${Object.keys(env)[0]} must (?!.*hunter2)`));
});

embeddedOnly('a bad setting, a missing secret, an unreachable database and an unusable folder', async () => {
  const DATABASE_URL = `postgresql://user:hunter2@127.0.0.1:${await freePort()}/db`;
  expectOneLine(await serve({ PORT: 'http' }), /PORT must be a whole number/);
  expectOneLine(await serve({ DATABASE_URL, GRANTLINE_INTERNAL_TOKEN: '' }), /GRANTLINE_INTERNAL_TOKEN is required/);
  expectOneLine(await serve({ DATABASE_URL }), /^(?!.*hunter2).*Cannot connect.*ECONNREFUSED.*check DATABASE_URL/);
  const file = join(testFolder(), 'file');
  writeFileSync(file, '');
  expectOneLine(await serve({ GRANTLINE_DATA_DIR: file }), /Cannot use the data folder.*GRANTLINE_DATA_DIR/);
});

test('a taken port', async () => {
  const { port } = await silentListener();
  expectOneLine(await serve({ ...(await testStorage()), PORT: port }), new RegExp(`Port ${port} .* already in use`));
});

test('a database from a newer version is refused untouched', async () => {
  const env = await testStorage();
  async function query(sql: string) {
    let rows: unknown;
    await withConnection(readSettings(env), async (connection) => void ({ rows } = await connection.query(sql)));
    return rows;
  }
  const STATE = `SELECT relname::text FROM pg_class WHERE relnamespace = 'public'::regnamespace
    UNION ALL SELECT migration_name FROM _prisma_migrations ORDER BY 1`;
  let before: unknown;
  await withConnection(readSettings(env), async (connection) => {
    await migrate(connection);
    await connection.script(`UPDATE _prisma_migrations SET migration_name = '9999_' || migration_name`);
    before = (await connection.query(STATE)).rows;
  });
  expectOneLine(await serve(env), /newer version of Grantline.*9999_/);
  expect(await query(STATE)).toEqual(before);
});

embeddedOnly('a first start cut short by SIGTERM, its secrets, and a second process', async () => {
  const folder = join(testFolder(), 'data');
  const env = { PORT: '0', GRANTLINE_DATA_DIR: folder, GRANTLINE_ADMIN_JWT_SECRET: '', GRANTLINE_INTERNAL_TOKEN: '' };
  const first = launch(['serve'], env);
  onTestFinished(() => void first.child.kill('SIGKILL'));
  await eventually(() => existsSync(join(folder, 'database.new')));
  first.child.kill('SIGTERM');
  expect((await first.exited).status).toBe(0);
  const paths = ['admin-jwt-secret', 'internal-token'].map((name) => join(folder, name));
  const [secret, internal] = paths.map((path) => readFileSync(path, 'utf8'));
  expect([folder, ...paths].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600, 0o600]);
  expect(secret).not.toBe(internal);

  const server = await testServer(env);
  expectOneLine(await serve(env), /in use by another Grantline/);
  const LOGIN = 'mutation { recordFirstLogin(input: { subject: "user-1" }) { firstLogin } }';
  await server.gql(LOGIN, {}, internal);
  expect(await server.gql('{ users { totalCount } }', {}, signJwt({}, secret))).toEqual({ users: { totalCount: 1 } });
});

embeddedOnly('SIGTERM ends a start that is waiting for its database', async () => {
  const { listener, port } = await silentListener();
  const { child, exited } = launch(['serve'], {
    ...CREDENTIAL_ENV,
    DATABASE_URL: `postgresql://127.0.0.1:${port}/db?user=a`,
  });
  await once(listener, 'connection');
  child.kill('SIGTERM');
  expect(await exited).toEqual({ status: 0, stdout: '', stderr: '' });
});
