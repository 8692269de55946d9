import type { Tx } from './database.js';

// Writers lock in this order: imports, server, policies, addresses, users. Each lock lasts until the commit.

export type LockMode = 'shared' | 'exclusive';

const FAMILIES = { servers: 4_726_002, policies: 4_726_003, imports: 4_726_004 };

export async function advisoryLock(tx: Tx, name: keyof typeof FAMILIES, key: string, mode: LockMode): Promise<void> {
  const family = FAMILIES[name];
  if (mode === 'shared') await tx.$executeRaw`SELECT pg_advisory_xact_lock_shared(${family}::int, hashtext(${key}))`;
  else await tx.$executeRaw`SELECT pg_advisory_xact_lock(${family}::int, hashtext(${key}))`;
}
