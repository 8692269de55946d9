import { z } from 'zod';
import { clientOf, type Context, transact } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import { conflict, notFound } from '../../platform/errors.js';
import { isId } from '../../platform/identifiers.js';
import { exactText, id, version } from '../../platform/input.js';
import { paced } from '../../platform/pace.js';
import { refuseStaleVersion } from '../../platform/versions.js';
import { noSuch, quote } from '../../platform/wording.js';
import { useCase } from '../callers/use-case.js';
import { readDescriptions } from './descriptions.js';
import { catalogInput, clientPatch, parseCatalogLists, rolePatch, roleUpdate, scopePatch, toolPatch } from './input.js';
import { lockServerState, readServerState } from './reads.js';
import { type Catalog, roleOf } from './rules/catalog.js';
import { draftCatalogEdit } from './rules/draft.js';
import { type Entries, ENTRY_KINDS, type EntryKind, type Role } from './rules/entries.js';
import type { CatalogEdit } from './rules/patches.js';
import { type CatalogPlan, entriesToDescribe, type EntryChange, planDraft } from './rules/plan.js';
import { refuseRolesInUse, type ReleaseRoles, saveCatalogPlan } from './writer.js';

const target = { resourceServerId: id, expectedVersion: version };
const namedEntry = z.object({ resourceServerId: id, name: exactText });

/** A change to one server's catalog, worked out against the catalog as it is when the change runs. */
export interface Proposal {
  server: string;
  edit: (catalog: Catalog) => CatalogEdit;
  /** Removes the bindings of the roles that go. Without it, a role that has any is refused. */
  releaseRoles?: ReleaseRoles;
}

export async function planEdit(
  context: Context,
  client: Tx,
  catalog: Catalog,
  proposal: Proposal,
): Promise<CatalogPlan> {
  const draft = await paced(context, draftCatalogEdit(catalog, proposal.edit(catalog)));
  const descriptionOf = await readDescriptions(client, await paced(context, entriesToDescribe(draft)));
  return paced(context, planDraft(draft, descriptionOf));
}

export function commitProposal(context: Context, proposal: Proposal): Promise<CatalogPlan> {
  return transact(context, async (tx) => {
    const state = await lockServerState(context, tx, proposal.server, 'exclusive');
    const plan = await planEdit(context, tx, state.catalog, proposal);
    await saveCatalogPlan(tx, context.caller, state, plan, proposal.releaseRoles);
    return plan;
  });
}

/** The plan that `commitProposal` would carry out, with the same refusals. */
export async function dryRunProposal(
  context: Context,
  proposal: Proposal,
  ignoreBindings = false,
): Promise<CatalogPlan> {
  const state = await readServerState(context, proposal.server);
  const plan = await planEdit(context, clientOf(context), state.catalog, proposal);
  await refuseRolesInUse(clientOf(context), state, plan, ignoreBindings);
  return plan;
}

async function proposeForRole(
  context: Context,
  roleId: string,
  edit: (role: Role, catalog: Catalog) => CatalogEdit,
): Promise<Proposal> {
  const noSuchRole = notFound(`No role has the ID ${quote(roleId)}.`);
  const row =
    isId(roleId) &&
    (await clientOf(context).role.findUnique({ where: { id: roleId }, select: { resourceServerId: true } }));
  if (!row) throw noSuchRole;
  return {
    server: row.resourceServerId,
    edit(catalog) {
      const role = catalog.rolesById.get(roleId);
      if (!role) throw noSuchRole;
      return edit(role, catalog);
    },
  };
}

type Expecting = ({ name: string } | { clientId: string }) & { expectedVersion?: number | null };

const keyIn = (patch: Expecting): string => ('clientId' in patch ? patch.clientId : patch.name);

/** An `expectedVersion` of 0 says that the entry must not exist yet. */
function refuseStaleEntry(catalog: Catalog, kind: EntryKind, patch: Expecting): void {
  if (patch.expectedVersion == null) return;
  const [what, current] = [`The ${kind} ${quote(keyIn(patch))}`, catalog.entries[kind].get(keyIn(patch))];
  if (current && patch.expectedVersion === 0)
    throw conflict(`${what} already exists; choose another name or edit that one.`);
  refuseStaleVersion(what, current?.version ?? 0, patch.expectedVersion);
}

export async function proposeCatalog(context: Context, input: z.output<typeof catalogInput>): Promise<Proposal> {
  const lists = await paced(context, parseCatalogLists(input));
  return {
    server: input.resourceServerId,
    edit(catalog) {
      for (const kind of ENTRY_KINDS)
        for (const patch of lists[`${kind}s`] ?? []) refuseStaleEntry(catalog, kind, patch);
      return lists;
    },
  };
}

export function proposeRoleUpdate(context: Context, update: z.output<typeof roleUpdate>): Promise<Proposal> {
  const { id, name: renameTo, expectedVersion, ...patch } = update;
  return proposeForRole(context, id, (role, catalog) => {
    refuseStaleVersion(`The role ${quote(role.name)}`, role.version, expectedVersion);
    if (renameTo !== undefined && renameTo !== role.name && catalog.entries.role.has(renameTo)) {
      throw conflict(`The role ${quote(renameTo)} already exists; choose another name.`);
    }
    return { roles: [{ ...patch, name: role.name, renameTo }], single: true };
  });
}

export const proposeRoleDeletion = (context: Context, roleId: string): Promise<Proposal> =>
  proposeForRole(context, roleId, (role) => ({ remove: { kind: 'role', key: role.name } }));

export const applyCatalog = useCase('write', catalogInput, async (context, input): Promise<EntryChange[]> => {
  const proposal = await proposeCatalog(context, input);
  const plan = await (input.dryRun ? dryRunProposal(context, proposal) : commitProposal(context, proposal));
  return plan.changes;
});

export const updateRole = useCase('write', roleUpdate, async (context, input): Promise<Role> => {
  const { after } = await commitProposal(context, await proposeRoleUpdate(context, input));
  return roleOf(after, input.id, 'id');
});

type Patch = Expecting & { resourceServerId: string };

/** Creates or updates one entry by name. */
const saveEntry =
  <Kind extends EntryKind>(kind: Kind) =>
  async (context: Context, { resourceServerId, ...patch }: Patch): Promise<Entries[Kind]> => {
    const { after } = await commitProposal(context, {
      server: resourceServerId,
      edit(catalog) {
        refuseStaleEntry(catalog, kind, patch);
        return { [`${kind}s`]: [patch], single: true };
      },
    });
    return after.entries[kind].get(keyIn(patch)) as Entries[Kind];
  };

export const saveScope = useCase('write', scopePatch.extend(target), saveEntry('scope'));
export const saveTool = useCase('write', toolPatch.safeExtend(target), saveEntry('tool'));
export const saveRole = useCase('write', rolePatch.extend(target), saveEntry('role'));
export const saveClient = useCase('write', clientPatch.extend(target), saveEntry('client'));

export const deleteEntry = useCase(
  'write',
  namedEntry,
  async (context, { resourceServerId, name }, kind: Exclude<EntryKind, 'role'>): Promise<EntryChange[]> => {
    const { changes } = await commitProposal(context, {
      server: resourceServerId,
      edit({ entries }) {
        if (!entries[kind].has(name)) throw notFound(`The catalog has ${noSuch(kind, name, entries[kind].keys())}`);
        return { remove: { kind, key: name } };
      },
    });
    return changes;
  },
);
