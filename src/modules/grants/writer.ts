import { deleteRows, insertRows } from '../../platform/db/bulk.js';
import type { Tx } from '../../platform/db/database.js';
import { newId } from '../../platform/identifiers.js';
import { searchTextOf } from '../../platform/search.js';
import { type AuditEntry, recordAudit, type Write } from '../journal/write.js';
import type { Binding, BindingChange } from './rules/binding.js';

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
      replaceDefault: binding.assignmentMetadata.replace_default,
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
    .map((binding) => ({ searchText: searchTextOf(binding.assignmentMetadata.note ?? null) || null, ...binding }));
  await insertRows(tx, 'role_binding_history', history);
  await deleteRows(
    tx,
    'role_bindings',
    ended.map((binding) => binding.id),
  );
  await insertRows(tx, 'role_bindings', started);
  await recordAudit(write, await auditEntries(tx, changes));
}
