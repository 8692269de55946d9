import { deleteRows, insertRows } from '../../platform/db/bulk.js';
import type { Tx } from '../../platform/db/database.js';
import type { Prisma, RoleBinding } from '../../platform/db/generated/prisma/client.js';
import { newId } from '../../platform/identifiers.js';
import { type AuditEntry, recordAudit, type Write } from '../journal/write.js';
import { searchTextOf } from '../users/rules/profile.js';
import { type AssignmentMetadata, type Binding, type BindingChange, removal } from './rules.js';

export const BINDINGS_PER_STATEMENT = 500;

export const metadataOf = (row: RoleBinding): AssignmentMetadata => row.assignmentMetadata as AssignmentMetadata;

export async function readBindings(client: Tx, where: Prisma.RoleBindingWhereInput, take?: number): Promise<Binding[]> {
  const rows = await client.roleBinding.findMany({ where, take, omit: { subject: true, searchText: true } });
  return rows as Binding[];
}

/** One index look-up for each user, whatever the statistics say about a table that is filling. */
export function readBindingsOf(client: Tx, serverId: string, userIds: readonly string[]): Promise<Binding[]> {
  return client.$queryRaw`
    SELECT b.* FROM unnest(${[...new Set(userIds)]}::uuid[]) asked(user_id), LATERAL (
      SELECT id, user_id AS "userId", role_id AS "roleId", resource_server_id AS "resourceServerId",
        assignment_source::text AS "assignmentSource", assignment_metadata AS "assignmentMetadata",
        starts_at AS "startsAt", expires_at AS "expiresAt", valid_from AS "validFrom"
      FROM role_bindings WHERE user_id = asked.user_id OFFSET 0
    ) b WHERE b."resourceServerId" = ${serverId}::uuid`;
}

async function auditEntries(tx: Tx, changes: readonly BindingChange[]): Promise<AuditEntry[]> {
  const roleIds = [...new Set(changes.flatMap(({ before, after }) => (after ?? before)?.roleId ?? []))];
  const roles = await tx.$queryRaw<{ roleId: string; name: string; id: string; slug: string }[]>`
    SELECT r.id AS "roleId", r.name, s.id, s.slug FROM roles r JOIN resource_servers s ON s.id = r.resource_server_id
    WHERE r.id = ANY(${roleIds}::uuid[])`;
  const byId = new Map(roles.map((role) => [role.roleId, role]));
  const describe = (binding: Binding | null): object | null =>
    binding && {
      id: binding.id,
      userId: binding.userId,
      roleId: binding.roleId,
      role: byId.get(binding.roleId)?.name,
      source: binding.assignmentSource,
      createdBy: binding.assignmentMetadata.assigned_by,
      createdAt: binding.assignmentMetadata.assigned_at,
      note: binding.assignmentMetadata.note ?? null,
      startsAt: binding.startsAt,
      expiresAt: binding.expiresAt,
    };
  return changes.map(({ action, before, after }) => {
    const binding = after ?? before;
    return {
      action,
      server: byId.get(binding?.roleId ?? ''),
      userId: binding?.userId,
      before: describe(before),
      after: describe(after),
    };
  });
}

/** The only writer of bindings: rows, history and audit events, in a fixed number of statements. */
export async function saveBindingChanges(write: Write, changes: readonly BindingChange[]): Promise<void> {
  if (changes.length === 0) return;
  const { tx, now } = write;
  const ended = changes.flatMap((change) => change.before ?? []);
  const history = ended.map(({ id, ...version }) => ({
    ...version,
    id: newId(now),
    bindingId: id,
    // The database's clock may have been set back.
    validTo: now > version.validFrom ? now : version.validFrom,
  }));
  const started = changes
    .flatMap((change) => change.after ?? [])
    .map((binding) => ({ ...binding, searchText: searchTextOf(binding.assignmentMetadata.note ?? null) || null }));
  await insertRows(tx, 'role_binding_history', history);
  await deleteRows(
    tx,
    'role_bindings',
    ended.map((binding) => binding.id),
  );
  await insertRows(tx, 'role_bindings', started);
  await recordAudit(write, await auditEntries(tx, changes));
}

/** Removes any number of bindings without holding them all in memory. */
export async function removeBindings(write: Write, where: Prisma.RoleBindingWhereInput): Promise<number> {
  for (let removed = 0; ;) {
    const bindings = await readBindings(write.tx, where, BINDINGS_PER_STATEMENT);
    await saveBindingChanges(write, bindings.map(removal));
    removed += bindings.length;
    if (bindings.length < BINDINGS_PER_STATEMENT) return removed;
  }
}
