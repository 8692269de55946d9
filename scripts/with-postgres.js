// Runs a command with TEST_DATABASE_URL set: to your own value, or else to a throwaway PostgreSQL.
import { spawnSync } from 'node:child_process';
import { startCluster } from './postgres-cluster.js';

const [command, ...args] = process.argv.slice(2);
// A zone far from UTC shows any time that is shifted on its way in or out. A test that crashes PostgreSQL starts its own.
const cluster = process.env.TEST_DATABASE_URL
  ? undefined
  : await startCluster({ timezone: 'Asia/Kathmandu', max_connections: 200, fsync: 'off' });
// Ctrl-C reaches the command too; this process stays to remove the cluster.
process.on('SIGINT', () => undefined);
const { status, error } = spawnSync(command, args, {
  stdio: 'inherit',
  env: { ...process.env, ...(cluster && { TEST_DATABASE_URL: cluster.url }) },
});
cluster?.remove();
if (error) console.error(`Cannot run ${command} (${error.code}).`);
process.exitCode = status ?? 1;
