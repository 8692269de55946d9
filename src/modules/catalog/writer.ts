import { deleteRows, insertRows } from '../../platform/db/bulk.js';
import type { Tx } from '../../platform/db/database.js';
import { countAll } from '../../platform/db/owned-rows.js';
import { conflict } from '../../platform/errors.js';
import { chunks, parts } from '../../platform/lists.js';
import { pause } from '../../platform/pace.js';
import { idOf } from '../../platform/paging.js';
import { count, quote } from '../../platform/wording.js';
import type { Caller } from '../callers/permissions.js';
import { beginWrite, recordAudit, recordDrift, type Write } from '../journal/write.js';
import { lockPolicies } from '../servers/lookup.js';
import { addRevision, nextRevision } from '../servers/revision.js';
import type { ServerState } from './reads.js';
import { catalogDrift, emptiesRole } from './rules/drift.js';
import { type CatalogEntry, definitionOf, ENTRY_KINDS, type EntryKind, keyOf, memoryOf } from './rules/entries.js';
import type { CatalogPlan, EntryChange } from './rules/plan.js';

/** Deletes roles together with their bindings and group rules. */
export type ReleaseRoles = (write: Write, roleIds: string[]) => Promise<unknown>;

// A statement is put together in one go, so a large edit is written in parts.
const BYTES_PER_PART = 500_000;
const DRIFT_PER_STATEMENT = 1_000;

const bytesOf = ({ before, after }: EntryChange): number => memoryOf(before) + memoryOf(after);

const deletedRoles = ({ changes }: CatalogPlan): CatalogEntry[] =>
  changes.filter(({ kind, action }) => kind === 'role' && action === 'deleted').map((change) => change.entry);

/** A role's ID for each of its group rules. */
async function ruledRoleIds(client: Tx, roles: readonly CatalogEntry[]): Promise<string[]> {
  if (roles.length === 0) return [];
  const rules = await client.groupRule.findMany({ where: { liveRoleId: { in: roles.map(idOf) } } });
  return rules.map((rule) => rule.roleId);
}

export async function refuseRolesInUse(
  client: Tx,
  { policy }: ServerState,
  plan: CatalogPlan,
  ignoreBindings: boolean,
): Promise<void> {
  const roles = deletedRoles(plan);
  const defaultRole = roles.find((role) => role.id === policy.defaultRoleId);
  if (defaultRole) {
    throw conflict(
      `The role ${quote(keyOf(defaultRole))} is the policy's default; choose another default before deleting it.`,
    );
  }
  if (ignoreBindings || roles.length === 0) return;
  const counts = await countAll(
    client,
    roles.map((role) => ({ model: 'roleBinding', by: 'role', ownerId: role.id })),
  );
  const ruled = await ruledRoleIds(client, roles);
  roles.forEach((role, index) => {
    const [bindings, rules] = [counts[index], ruled.filter((id) => id === role.id).length];
    const uses = [bindings && count(bindings, 'binding'), rules && count(rules, 'group rule')].filter(Boolean);
    if (uses.length === 0) return;
    throw conflict(
      `The role ${quote(keyOf(role))} has ${uses.join(' and ')}; remove them, or use deleteRole with removeBindings.`,
    );
  });
}

async function saveEntries(
  write: Write,
  kind: EntryKind,
  changes: readonly EntryChange[],
  revision: Date,
  releaseRoles?: ReleaseRoles,
): Promise<void> {
  const { tx } = write;
  const table = `${kind}s` as const;
  const ended = changes.flatMap((change) => change.before ?? []);
  if (ended.length > 0) {
    await tx.$executeRawUnsafe(
      `INSERT INTO catalog_history (resource_server_id, entry_id, kind, entry, valid_from, valid_to)
       SELECT live.resource_server_id, live.id, $1::text, entry, live.valid_from, $2::timestamptz
       FROM jsonb_array_elements($3::text::jsonb) entry JOIN ${table} live ON live.id = (entry->>'id')::uuid`,
      kind,
      revision.toISOString(),
      JSON.stringify(ended),
    );
  }
  const deleted = changes.filter((change) => !change.after).map((change) => change.entry.id);
  await (kind === 'role' && releaseRoles ? releaseRoles(write, deleted) : deleteRows(tx, table, deleted));
  // The first row names the columns.
  const unset = kind === 'role' && { requestableHours: null };
  await insertRows(
    tx,
    table,
    changes.flatMap(({ after }) => (after ? { ...unset, ...after, validFrom: revision } : [])),
    'upsert',
  );
}

/** The only writer of catalogs: entries, history, audit and drift. The server must be locked exclusively. */
export async function saveCatalogPlan(
  tx: Tx,
  caller: Caller,
  state: ServerState,
  plan: CatalogPlan,
  releaseRoles?: ReleaseRoles,
): Promise<void> {
  if (plan.changes.length === 0) return;
  const { server, policy } = state;
  const deletedRoleIds = deletedRoles(plan).map((role) => role.id);
  if (deletedRoleIds.length > 0) await lockPolicies(tx, 'exclusive');
  await refuseRolesInUse(tx, state, plan, releaseRoles !== undefined);

  const write = await beginWrite(tx, caller);
  const revision = nextRevision(server, write.now);
  for (const kind of ENTRY_KINDS) {
    const ofKind = plan.changes.filter((change) => change.kind === kind);
    for (const changes of parts(ofKind, bytesOf, BYTES_PER_PART)) {
      await saveEntries(write, kind, changes, revision, releaseRoles);
      await recordAudit(
        write,
        changes.map(({ action, before, after }) => ({
          action: `${kind}.${action}`,
          server,
          before: before && definitionOf(before),
          after: after && definitionOf(after),
        })),
      );
      await pause(write);
    }
  }
  await addRevision(tx, server, revision);
  const emptied = plan.changes.filter(emptiesRole).map((change) => change.entry);
  const given = { defaultRoleId: policy.defaultRoleId, groupRoleIds: await ruledRoleIds(tx, emptied) };
  for (const drift of chunks(catalogDrift(plan, given), DRIFT_PER_STATEMENT)) {
    await recordDrift(write, server.id, drift);
    await pause(write);
  }
}
