import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { mintAdminJwt } from '../dist/modules/callers/admin-jwt.js';
import { openDatabase } from '../dist/platform/db/open.js';
import { createStore } from '../dist/platform/context.js';
import { freePort, startCluster } from '../scripts/postgres-cluster.js';
import { becomesReady, fileHere, onCleanup, scratchFolder, startProcess } from './processes.js';

const [secret, internalToken] = [randomBytes(32).toString('hex'), randomBytes(32).toString('hex')];
const adminToken = mintAdminJwt(
  { key: { secret }, issuer: 'grantline', audience: 'grantline-admin', rolesClaim: 'roles' },
  { subject: 'benchmark', role: 'admin', seconds: 24 * 3600 },
);

async function newStorage(engine) {
  if (engine === 'embedded') return { dataDir: scratchFolder() };
  const cluster = await startCluster();
  onCleanup(cluster.remove);
  return { databaseUrl: cluster.url, cluster };
}

async function restartWith(cluster, settings) {
  const client = new pg.Client(cluster.url);
  await client.connect();
  for (const [name, value] of Object.entries(settings)) await client.query(`ALTER SYSTEM SET ${name} = '${value}'`);
  await client.end();
  cluster.stop();
  cluster.start();
}

async function fill(storage, seed) {
  const db = await openDatabase({ ...storage, poolSize: 2 });
  await seed({ store: createStore(db), caller: { kind: 'admin', subject: 'benchmark', servers: 'all' } });
  for (const statement of ['VACUUM (ANALYZE)', 'CHECKPOINT']) await db.prisma.$executeRawUnsafe(statement);
  await db.close();
}

/** The built product with its default settings and `env`, on a database of its own that `seed` has filled. */
export async function startGrantline(engine, seed, env) {
  const { cluster, ...storage } = await newStorage(engine);
  await fill(storage, seed);
  const server = await startProcess({
    args: [fileHere('../dist/cli/main.js'), 'serve'],
    env: {
      DATABASE_URL: storage.databaseUrl,
      GRANTLINE_DATA_DIR: storage.dataDir,
      GRANTLINE_ADMIN_JWT_SECRET: secret,
      GRANTLINE_INTERNAL_TOKEN: internalToken,
      ...env,
    },
    port: await freePort(),
    readyPath: '/readyz',
  });

  async function post(path, body, token = adminToken) {
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
    const reply = await fetch(server.url + path, {
      method: 'POST',
      headers,
      body: typeof body === 'string' ? body : JSON.stringify(body),
    });
    const answer = await reply.json();
    if (!reply.ok || answer.errors)
      throw new Error(`${path} answered ${reply.status}: ${JSON.stringify(answer).slice(0, 500)}`);
    return answer;
  }
  const gql = async (query, variables, token) => (await post('/graphql', { query, variables }, token)).data;

  return {
    ...server,
    internalToken,
    post,
    /** Returns the answer's size. It is not kept or parsed, which would hold up this process's own probes. */
    async download(path, body) {
      const headers = { authorization: `Bearer ${adminToken}`, 'content-type': 'application/json' };
      const reply = await fetch(server.url + path, { method: body ? 'POST' : 'GET', headers, body });
      if (!reply.ok) throw new Error(`${path} answered ${reply.status}.`);
      let bytes = 0;
      for await (const chunk of reply.body) bytes += chunk.length;
      return bytes;
    },
    gql,
    connect: storage.databaseUrl && (() => new pg.Client(storage.databaseUrl)),
    async restartPostgres(settings) {
      await restartWith(cluster, settings);
      if (!(await becomesReady(`${server.url}/readyz`))) throw new Error('Grantline did not find PostgreSQL again.');
    },
    newKey: async (id) =>
      (
        await gql('mutation ($id: ID!) { createRuntimeKey(resourceServerId: $id, name: "benchmark") { secret } }', {
          id,
        })
      ).createRuntimeKey.secret,
    roleId: async (id, name) =>
      (
        await gql('query ($id: ID!, $name: String!) { resourceServer(id: $id) { role(name: $name) { id } } }', {
          id,
          name,
        })
      ).resourceServer.role.id,
    /** The sum over its labels. */
    async metric(name) {
      const text = await (await fetch(`${server.url}/metrics`)).text();
      const values = [...text.matchAll(new RegExp(`^${name}(?:{.*})? (\\S+)$`, 'gm'))];
      return values.map(([, value]) => Number(value)).reduce((sum, value) => sum + value);
    },
  };
}
