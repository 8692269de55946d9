import type { Tx } from './database.js';

// Writers lock in this order: a SCIM user, imports, server, policies, addresses, users, group names, groups.
// Each lock lasts until the commit.

export type LockMode = 'shared' | 'exclusive';

const FAMILIES = {
  servers: 4_726_002,
  policies: 4_726_003,
  imports: 4_726_004,
  users: 4_726_005,
  auditOrder: 4_726_006,
  scimUsers: 4_726_010,
  groupNames: 4_726_011,
};

export async function advisoryLock(tx: Tx, name: keyof typeof FAMILIES, key: string, mode: LockMode): Promise<void> {
  const family = FAMILIES[name];
  if (mode === 'shared') await tx.$executeRaw`SELECT pg_advisory_xact_lock_shared(${family}::int, hashtext(${key}))`;
  else await tx.$executeRaw`SELECT pg_advisory_xact_lock(${family}::int, hashtext(${key}))`;
}

/** Takes the lock shared, unless someone has it or waits for it exclusively. */
export async function tryAdvisoryLock(tx: Tx, name: keyof typeof FAMILIES, key: string): Promise<boolean> {
  const [{ locked }] = await tx.$queryRaw<[{ locked: boolean }]>`
    SELECT pg_try_advisory_xact_lock_shared(${FAMILIES[name]}::int, hashtext(${key})) AS locked`;
  return locked;
}
