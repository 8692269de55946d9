import { z } from 'zod';
import type { Context } from '../../platform/context.js';
import { conflict, type GrantlineError, notFound } from '../../platform/errors.js';
import { isId } from '../../platform/identifiers.js';
import { flag, id, parse, version } from '../../platform/input.js';
import { noSuch, quote } from '../../platform/wording.js';
import { authorize } from '../callers/permissions.js';
import { refuseStaleVersion } from '../grants/policy/rules.js';
import { holdServer, readServer } from '../servers/lookup.js';
import { catalogInput, clientPatch, rolePatch, roleUpdate, scopePatch, toolPatch } from './input.js';
import type { Catalog, Entries, EntryKind, Role } from './rules/catalog.js';
import { type CatalogEdit, type CatalogPlan, type EntryChange, planCatalogEdit } from './rules/edit.js';
import { refuseRolesInUse, saveCatalogPlan } from './writer.js';

/** A change to one server's catalog, worked out against the catalog as it is when the change runs. */
export interface Proposal {
  server: string;
  edit: (catalog: Catalog) => CatalogEdit;
  removeBindings?: boolean;
}

const target = z.object({ resourceServerId: id, expectedVersion: version });
const namedEntry = z.object({ resourceServerId: id, name: id });
const roleDeletion = z.object({ id, removeBindings: flag });

const noSuchRole = (roleId: string): GrantlineError => notFound(`No role has the ID ${quote(roleId)}.`);

async function commit({ store, caller }: Context, proposal: Proposal): Promise<CatalogPlan> {
  return store.db.transaction(async (tx) => {
    const state = await holdServer(store, tx, proposal.server, 'exclusive');
    const plan = planCatalogEdit(state.catalog, proposal.edit(state.catalog));
    await saveCatalogPlan(tx, caller, state, plan, proposal.removeBindings);
    return plan;
  });
}

/** The plan that `commit` would carry out, with the same refusals. */
export async function rehearse({ store }: Context, proposal: Proposal): Promise<CatalogPlan> {
  const state = await readServer(store, proposal.server);
  const plan = planCatalogEdit(state.catalog, proposal.edit(state.catalog));
  await refuseRolesInUse(store.db.prisma, state, plan, proposal.removeBindings ?? false);
  return plan;
}

async function proposeForRole(
  { store }: Context,
  roleId: string,
  edit: (role: Role, catalog: Catalog) => CatalogEdit,
): Promise<Proposal> {
  const row =
    isId(roleId) &&
    (await store.db.prisma.role.findUnique({ where: { id: roleId }, select: { resourceServerId: true } }));
  if (!row) throw noSuchRole(roleId);
  return {
    server: row.resourceServerId,
    edit(catalog) {
      const role = catalog.rolesById.get(roleId);
      if (!role) throw noSuchRole(roleId);
      return edit(role, catalog);
    },
  };
}

export function proposeCatalog(input: unknown): Proposal & { dryRun: boolean } {
  const { resourceServerId, dryRun, ...patches } = parse(catalogInput, input);
  return { server: resourceServerId, edit: () => patches, dryRun: dryRun ?? false };
}

export function proposeRoleUpdate(context: Context, input: unknown): Promise<Proposal> {
  const { id, name: renameTo, expectedVersion, ...patch } = parse(roleUpdate, input);
  return proposeForRole(context, id, (role, catalog) => {
    refuseStaleVersion(`The role ${quote(role.name)}`, role.version, expectedVersion);
    if (renameTo !== undefined && renameTo !== role.name && catalog.entries.role.has(renameTo)) {
      throw conflict(`The role ${quote(renameTo)} already exists; choose another name.`);
    }
    return { roles: [{ ...patch, name: role.name, renameTo }], single: true };
  });
}

export async function proposeRoleDeletion(context: Context, args: unknown): Promise<Proposal> {
  const { id, removeBindings } = parse(roleDeletion, args);
  const proposal = await proposeForRole(context, id, (role) => ({ remove: { kind: 'role', key: role.name } }));
  return { ...proposal, removeBindings: removeBindings ?? false };
}

export async function applyCatalog(context: Context, input: unknown): Promise<EntryChange[]> {
  authorize(context.caller, 'write');
  const proposal = proposeCatalog(input);
  return (await (proposal.dryRun ? rehearse : commit)(context, proposal)).changes;
}

export async function updateRole(context: Context, input: unknown): Promise<Role> {
  authorize(context.caller, 'write');
  const { after } = await commit(context, await proposeRoleUpdate(context, input));
  return after.rolesById.get(parse(z.object({ id }), input).id) as Role;
}

export async function deleteRole(context: Context, args: unknown): Promise<string> {
  authorize(context.caller, 'write');
  await commit(context, await proposeRoleDeletion(context, args));
  return parse(roleDeletion, args).id;
}

const PATCHES = { scope: scopePatch, tool: toolPatch, role: rolePatch, client: clientPatch };

/** Creates or updates one entry by name. An `expectedVersion` of 0 says that it must not exist yet. */
export async function saveEntry<Kind extends EntryKind>(
  context: Context,
  kind: Kind,
  input: unknown,
): Promise<Entries[Kind]> {
  authorize(context.caller, 'write');
  const { resourceServerId, expectedVersion } = parse(target, input);
  const patch = parse<(typeof PATCHES)[EntryKind]>(PATCHES[kind], input);
  const key = 'clientId' in patch ? patch.clientId : patch.name;
  const { after } = await commit(context, {
    server: resourceServerId,
    edit(catalog) {
      const [what, current] = [`The ${kind} ${quote(key)}`, catalog.entries[kind].get(key)];
      if (current && expectedVersion === 0)
        throw conflict(`${what} already exists; choose another name or edit that one.`);
      refuseStaleVersion(what, current?.version ?? 0, expectedVersion);
      return { [`${kind}s`]: [patch], single: true };
    },
  });
  return after.entries[kind].get(key) as Entries[Kind];
}

export async function deleteEntry(
  context: Context,
  kind: Exclude<EntryKind, 'role'>,
  args: unknown,
): Promise<EntryChange[]> {
  authorize(context.caller, 'write');
  const { resourceServerId, name } = parse(namedEntry, args);
  const { changes } = await commit(context, {
    server: resourceServerId,
    edit({ entries }) {
      if (!entries[kind].has(name)) throw notFound(`The catalog has ${noSuch(kind, name, entries[kind].keys())}`);
      return { remove: { kind, key: name } };
    },
  });
  return changes;
}
