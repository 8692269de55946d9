import type { Tx } from '../../platform/db/database.js';
import { beginJob, type Job } from '../../platform/jobs.js';
import { LIMITS } from '../../platform/limits.js';
import { endGroupRules } from '../grants/group-rules/writer.js';
import { readStoredBindings } from '../grants/rows.js';
import { removal } from '../grants/rules/binding.js';
import { saveBindingChanges } from '../grants/writer.js';
import type { Write } from '../journal/write.js';

/** What was deleted, by whom and when. The events and the history of its bindings carry that actor and that time. */
type Deletion = {
  serverId: string;
  /** Left out, the whole server goes. */
  roleIds?: string[];
  actor: string;
  actorEmail?: string;
  at: string;
};

const ROWS_PER_STEP = 2_000;
/** What a server may have much of. The rest goes with its row. */
const LARGE_TABLES = [
  'role_binding_history',
  'catalog_history',
  'catalog_revisions',
  'drift_events',
  'suspensions',
  'group_memberships',
  'group_membership_history',
  'group_rules',
  'token_logins',
  'access_requests',
  'calls',
  'call_hours',
  'call_denials',
  'tools',
  'scopes',
  'clients',
];

async function purgeServerRows(tx: Tx, serverId: string): Promise<boolean> {
  let room = ROWS_PER_STEP;
  for (const table of LARGE_TABLES) {
    room -= await tx.$executeRawUnsafe(
      `DELETE FROM ${table} WHERE ctid = ANY(ARRAY(SELECT ctid FROM ${table} WHERE resource_server_id = $1::uuid LIMIT ${room}))`,
      serverId,
    );
    if (room === 0) return false;
  }
  await tx.resourceServer.deleteMany({ where: { id: serverId } });
  return true;
}

/** Removes what is left of a deleted server or role. No reader sees those rows, so it needs no lock. */
export const purge: Job<Deletion> = {
  kind: 'purge',
  async step(tx, { serverId, roleIds, actor, actorEmail, at }) {
    const where = roleIds ? { roleId: { in: roleIds } } : { resourceServerId: serverId };
    const bindings = await readStoredBindings(tx, where, LIMITS.purgedAtOnce);
    await saveBindingChanges({ tx, actor, actorEmail, now: new Date(at) }, bindings.map(removal));
    if (bindings.length === LIMITS.purgedAtOnce) return false;
    if (!roleIds) return purgeServerRows(tx, serverId);
    await tx.role.deleteMany({ where: { id: { in: roleIds } } });
    return true;
  },
};

/** Puts roles, or all of a server's, out of every reader's sight at once, and begins to purge. */
export async function beginPurge(write: Write, serverId: string, roleIds?: string[]): Promise<void> {
  const { tx, actor, actorEmail, now } = write;
  await endGroupRules(write, serverId, roleIds ? { liveRoleId: { in: roleIds } } : {});
  await tx.role.updateMany({
    where: { resourceServerId: serverId, deletedAt: null, ...(roleIds && { id: { in: roleIds } }) },
    data: { deletedAt: now, scopes: [], requestableHours: null },
  });
  await beginJob(tx, purge, { serverId, roleIds, actor, actorEmail, at: now.toISOString() });
}
