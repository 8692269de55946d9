import { z } from 'zod';
import { type Context, transact } from '../../platform/context.js';
import { conflict, notFound } from '../../platform/errors.js';
import { isId } from '../../platform/identifiers.js';
import { description, flag, id, indexedText, listOf, name, text, version } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { refuseStaleVersion } from '../../platform/versions.js';
import { noSuch, quote } from '../../platform/wording.js';
import { useCase } from '../callers/use-case.js';
import { lockServerState, readServerState } from './reads.js';
import { type Catalog, type Entries, type EntryKind, isScopeToken, type Role, roleOf } from './rules/catalog.js';
import { type CatalogEdit, type CatalogPlan, type EntryChange, planCatalogEdit } from './rules/plan.js';
import { refuseRolesInUse, type ReleaseRoles, saveCatalogPlan } from './writer.js';

const scopeName = text(LIMITS.nameLength).refine(
  isScopeToken,
  'must be an OAuth scope token: printable ASCII with no spaces, double quotes or backslashes',
);
const scopeNames = listOf(scopeName, LIMITS.scopes);
const alternative = scopeNames.refine(
  (scopes) => scopes.length > 0,
  'is an empty alternative, which anyone would satisfy; name a scope, or make the tool public',
);

const scopePatch = z.object({ name: scopeName, description, implies: scopeNames.nullish() });
const toolPatch = z
  .object({ name, description, requires: listOf(alternative, LIMITS.alternatives).nullish(), public: flag })
  .refine((tool) => !tool.public || !tool.requires?.length, {
    path: ['public'],
    error: 'cannot be set on a tool that requires scopes; drop one of the two',
  });
const rolePatch = z.object({ name, description, scopes: scopeNames.nullish() });
const clientPatch = z.object({
  clientId: indexedText(LIMITS.uriLength).min(1, 'must not be empty'),
  name: text(LIMITS.nameLength).nullish(),
  allowedScopes: scopeNames.nullish(),
});

export const catalogInput = z.object({
  resourceServerId: id,
  scopes: listOf(scopePatch, LIMITS.scopes).nullish(),
  tools: listOf(toolPatch, LIMITS.tools).nullish(),
  roles: listOf(rolePatch, LIMITS.roles).nullish(),
  clients: listOf(clientPatch, LIMITS.clients).nullish(),
  prune: flag,
  dryRun: flag,
});

export const roleUpdate = rolePatch.extend({ id, name: name.optional(), expectedVersion: version });
const target = { resourceServerId: id, expectedVersion: version };
const namedEntry = z.object({ resourceServerId: id, name: id });

/** A change to one server's catalog, worked out against the catalog as it is when the change runs. */
export interface Proposal {
  server: string;
  edit: (catalog: Catalog) => CatalogEdit;
  /** Removes the bindings of the roles that go. Without it, a role that has any is refused. */
  releaseRoles?: ReleaseRoles;
}

export function commitProposal(context: Context, proposal: Proposal): Promise<CatalogPlan> {
  return transact(context, async (tx) => {
    const state = await lockServerState(context, tx, proposal.server, 'exclusive');
    const plan = planCatalogEdit(state.catalog, proposal.edit(state.catalog));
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
  const plan = planCatalogEdit(state.catalog, proposal.edit(state.catalog));
  await refuseRolesInUse(context.store.db.prisma, state, plan, ignoreBindings);
  return plan;
}

async function proposeForRole(
  { store }: Context,
  roleId: string,
  edit: (role: Role, catalog: Catalog) => CatalogEdit,
): Promise<Proposal> {
  const noSuchRole = notFound(`No role has the ID ${quote(roleId)}.`);
  const row =
    isId(roleId) &&
    (await store.db.prisma.role.findUnique({ where: { id: roleId }, select: { resourceServerId: true } }));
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

export const proposeCatalog = ({ resourceServerId, dryRun, ...edit }: z.output<typeof catalogInput>): Proposal => ({
  server: resourceServerId,
  edit: () => edit,
});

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
  return (await (input.dryRun ? dryRunProposal : commitProposal)(context, proposeCatalog(input))).changes;
});

export const updateRole = useCase('write', roleUpdate, async (context, input): Promise<Role> => {
  const { after } = await commitProposal(context, await proposeRoleUpdate(context, input));
  return roleOf(after, input.id, 'id');
});

type Patch = ({ name: string } | { clientId: string }) & z.output<z.ZodObject<typeof target>>;

/** Creates or updates one entry by name. An `expectedVersion` of 0 says that it must not exist yet. */
const saveEntry =
  <Kind extends EntryKind>(kind: Kind) =>
  async (context: Context, { resourceServerId, expectedVersion, ...patch }: Patch): Promise<Entries[Kind]> => {
    const key = 'clientId' in patch ? patch.clientId : patch.name;
    const { after } = await commitProposal(context, {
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
