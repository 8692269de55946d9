// Runs a command with TEST_DATABASE_URL set: to your own value, or else to a throwaway PostgreSQL.
import { spawnSync } from 'node:child_process';
import { startCluster } from './postgres-cluster.js';

const [command, ...args] = process.argv.slice(2);
// A zone far from UTC shows any time that is shifted on its way in or out. A test that crashes PostgreSQL starts its own.
const cluster = process.env.TEST_DATABASE_URL
  ? undefined
  : await startCluster({ timezone: 'Asia/Kathmandu', max_connections: 200, fsync: 'off' });
process.on('SIGINT', () => undefined);
const { status } = spawnSync(command, args, {
  stdio: 'inherit',
  env: { ...process.env, ...(cluster && { TEST_DATABASE_URL: cluster.url }) },
});
cluster?.remove();
process.exitCode = status ?? 1;
