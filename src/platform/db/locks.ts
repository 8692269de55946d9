import type { Tx } from './database.js';

// Writers lock in this order: imports, server, policies, addresses, users. Each lock lasts until the commit.

type Mode = 'shared' | 'exclusive';
const SERVERS = 4_726_002;
const POLICIES = 4_726_003;
const IMPORTS = 4_726_004;

async function advisoryLock(tx: Tx, family: number, key: string, mode: Mode): Promise<void> {
  if (mode === 'shared') await tx.$executeRaw`SELECT pg_advisory_xact_lock_shared(${family}::int, hashtext(${key}))`;
  else await tx.$executeRaw`SELECT pg_advisory_xact_lock(${family}::int, hashtext(${key}))`;
}

/** Exclusive to change a server, its catalog or its policy; shared to change its bindings. */
export const lockServer = (tx: Tx, serverId: string, mode: Mode): Promise<void> =>
  advisoryLock(tx, SERVERS, serverId, mode);

/** Shared by logins, which touch every server; exclusive to change a policy or to delete roles. */
export const lockPolicies = (tx: Tx, mode: Mode): Promise<void> => advisoryLock(tx, POLICIES, '', mode);

/** Imports take turns: two that share users would deadlock. */
export const lockImports = (tx: Tx): Promise<void> => advisoryLock(tx, IMPORTS, '', 'exclusive');

/** Held while deciding who an address belongs to, so that no grant starts to wait for one just verified. */
export async function lockAddresses(tx: Tx, emailKeys: readonly string[]): Promise<void> {
  if (emailKeys.length === 0) return;
  await tx.$executeRaw`
    INSERT INTO address_locks (key)
    SELECT DISTINCT hashtextextended(address, 0) FROM json_array_elements_text(${JSON.stringify(emailKeys)}::text::json) address
    ORDER BY 1 ON CONFLICT (key) DO UPDATE SET key = excluded.key WHERE false`;
}

/** Held while reading and changing a user's bindings. */
export async function lockUsers(tx: Tx, userIds: readonly string[]): Promise<void> {
  if (userIds.length === 0) return;
  await tx.$executeRaw`SELECT 1 FROM users WHERE id = ANY(${userIds}::uuid[]) ORDER BY id FOR NO KEY UPDATE`;
}

export async function readClock(tx: Tx): Promise<Date> {
  const [{ now }] = await tx.$queryRaw<[{ now: Date }]>`SELECT date_trunc('milliseconds', clock_timestamp()) AS now`;
  return now;
}
