// Migrates a throwaway PostgreSQL as the server does, and fails if Prisma sees it differ from schema.prisma.
import { spawnSync } from 'node:child_process';
import { openDatabase } from '../dist/platform/db/open.js';
import { startCluster } from './postgres-cluster.js';

const cluster = await startCluster();
try {
  await (await openDatabase({ databaseUrl: cluster.url, poolSize: 2 })).close();
  const args = [
    'migrate',
    'diff',
    '--from-config-datasource',
    '--to-schema',
    'prisma/schema.prisma',
    '--script',
    '--exit-code',
  ];
  const { status } = spawnSync('prisma', args, {
    stdio: 'inherit',
    env: { ...process.env, DATABASE_URL: cluster.url },
  });
  const verdicts = { 0: 'The migrations match the Prisma schema.', 2: 'Put the SQL above in a new migration.' };
  console.log(verdicts[status] ?? 'Prisma could not compare them; run this as `npm run check:migrations`.');
  process.exitCode = status ?? 1;
} finally {
  cluster.remove();
}
