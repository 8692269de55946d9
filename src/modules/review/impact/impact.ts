import { z } from 'zod';
import type { Context, Store } from '../../../platform/context.js';
import type { User } from '../../../platform/db/generated/prisma/client.js';
import { badInput } from '../../../platform/errors.js';
import { isId } from '../../../platform/identifiers.js';
import { id, parse } from '../../../platform/input.js';
import { sortedUnique } from '../../../platform/lists.js';
import { keyAfter, type Page, pageArgs, rowsToRead, toPage } from '../../../platform/paging.js';
import { authorize } from '../../callers/permissions.js';
import {
  type Proposal,
  proposeCatalog,
  proposeRoleDeletion,
  proposeRoleUpdate,
  rehearse,
} from '../../catalog/edits.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { allowedTools, gatesFor } from '../../decisions/rules/decide.js';
import { findBinding } from '../../grants/exceptions/exceptions.js';
import { policyUpdate } from '../../grants/policy/policy.js';
import { planPolicy, type Policy } from '../../grants/policy/rules.js';
import { type Member, type Population, readMembers, readRoleSets } from '../../grants/population.js';
import { isInForce } from '../../grants/rules.js';
import { readBindings } from '../../grants/writer.js';
import { isDefaultDue } from '../../login/rules.js';
import { findServer, readServer, type ServerState } from '../../servers/lookup.js';
import { usersOf } from '../access.js';
import { compareAccess, differs, type ToolDifference } from './rules.js';

export interface UserImpact extends ToolDifference {
  user: User;
}

export interface NewUserImpact extends ToolDifference {
  tools: string[];
}

export interface ChangeImpact extends ToolDifference {
  usersGaining: number;
  usersLosing: number;
  defaultReturns: boolean;
  newUsers: () => NewUserImpact;
  people: (args: unknown) => Promise<Page<UserImpact>>;
}

/** The people whom a change affects, in groups that are affected alike. */
interface Affected {
  groups: (ToolDifference & { users: number })[];
  page: (afterUserId: string | undefined, take: number) => Promise<(Member & ToolDifference)[]>;
  defaultReturns?: boolean;
}

const NOBODY: Affected = { groups: [], page: () => Promise.resolve([]) };

const anyInput = z.unknown().optional();
const impactArgs = z.object({
  resourceServerId: id,
  change: z
    .object({
      updateRole: anyInput,
      applyCatalog: anyInput,
      updateAccessPolicy: anyInput,
      removeRoleBinding: id.nullish(),
      deleteRole: id.nullish(),
    })
    .refine(
      (change) => Object.values(change).filter((part) => part != null).length === 1,
      'must have exactly one field',
    ),
});

async function affectedByCatalog({ db }: Store, before: Catalog, after: Catalog): Promise<Affected> {
  const { between, rolesInvolved } = compareAccess(before, after);
  const difference = (roleIds: string[]): ToolDifference =>
    between(
      roleIds,
      roleIds.filter((roleId) => after.rolesById.has(roleId)),
    );
  const population: Population = {
    serverId: before.resourceServerId,
    at: null,
    roleIds: rolesInvolved(),
    includeOthers: differs(difference([])),
  };
  const groups = (await readRoleSets(db.prisma, population))
    .map((set) => ({ ...set, ...difference(set.roleIds) }))
    .filter(differs);
  return {
    groups,
    page: async (afterUserId, take) =>
      (await readMembers(db.prisma, population, { sets: groups, afterUserId, take })).map((member) => ({
        ...member,
        ...difference(member.roleIds),
      })),
  };
}

async function affectedByRemoval(store: Store, { catalog, policy }: ServerState, bindingId: string): Promise<Affected> {
  const { userId, resourceServerId } = await findBinding(store.db.prisma, bindingId);
  refuseOtherServer(catalog, resourceServerId);
  const [held, now] = await Promise.all([readBindings(store.db.prisma, { userId, resourceServerId }), store.now()]);
  const remaining = held.filter((binding) => binding.id !== bindingId);
  const [roleIds = [], rolesAfter = []] = [held, remaining].map((bindings) =>
    bindings.filter((binding) => isInForce(binding, now)).map((binding) => binding.roleId),
  );
  const groups = [
    { userId, subject: null, roleIds, users: 1, ...compareAccess(catalog, catalog).between(roleIds, rolesAfter) },
  ].filter(differs);
  return {
    groups,
    page: (afterUserId = '') => Promise.resolve(groups.filter(() => userId > afterUserId)),
    defaultReturns:
      policy.enabled && policy.defaultRoleId !== null && isDefaultDue(remaining, policy.defaultRoleId, now),
  };
}

function refuseOtherServer(catalog: Catalog, serverId: string): void {
  if (serverId !== catalog.resourceServerId)
    throw badInput('change', 'The change is to another resource server than the one asked about.');
}

const defaultRoles = ({ enabled, defaultRoleId }: Policy): string[] =>
  enabled && defaultRoleId ? [defaultRoleId] : [];

function summarize(
  store: Store,
  affected: Affected,
  before: ServerState,
  after: { catalog: Catalog; policy: Policy },
): ChangeImpact {
  const { groups, page, defaultReturns = false } = affected;
  const users = (side: keyof ToolDifference): number =>
    groups.reduce((sum, group) => sum + (group[side].length > 0 ? group.users : 0), 0);
  return {
    usersGaining: users('toolsGained'),
    usersLosing: users('toolsLost'),
    toolsGained: sortedUnique(groups.flatMap((group) => group.toolsGained)),
    toolsLost: sortedUnique(groups.flatMap((group) => group.toolsLost)),
    defaultReturns,
    newUsers: () => ({
      tools: allowedTools(after.catalog, gatesFor(after.catalog, defaultRoles(after.policy))),
      ...compareAccess(before.catalog, after.catalog).between(defaultRoles(before.policy), defaultRoles(after.policy)),
    }),
    async people(input) {
      const args = parse(pageArgs, input);
      const members = await page(keyAfter(args, isId), rowsToRead(args));
      const people = (await usersOf(store, members)).map((user, index) => ({
        ...(members[index] as ToolDifference),
        user,
      }));
      return toPage(
        people,
        args,
        ({ user }) => user.id,
        () => groups.reduce((sum, group) => sum + group.users, 0),
      );
    },
  };
}

/** Who would gain and lose which tools. It is planned by the code that would make the change, and writes nothing. */
export async function changeImpact(context: Context, args: unknown): Promise<ChangeImpact> {
  const { store, caller } = context;
  authorize(caller, 'read');
  const { resourceServerId, change } = parse(impactArgs, args);
  const state = await readServer(store, resourceServerId);

  if (change.removeRoleBinding != null) {
    return summarize(store, await affectedByRemoval(store, state, change.removeRoleBinding), state, state);
  }
  if (change.updateAccessPolicy != null) {
    const patch = parse(policyUpdate, change.updateAccessPolicy);
    refuseOtherServer(state.catalog, (await findServer(store.db.prisma, patch.resourceServerId)).server.id);
    return summarize(store, NOBODY, state, { ...state, policy: planPolicy(state.catalog, state.policy, patch) });
  }
  let proposal: Proposal;
  if (change.updateRole != null) proposal = await proposeRoleUpdate(context, change.updateRole);
  else if (change.applyCatalog != null) proposal = proposeCatalog(change.applyCatalog);
  else proposal = await proposeRoleDeletion(context, { id: change.deleteRole, removeBindings: true });
  const { before, after } = await rehearse(context, proposal);
  refuseOtherServer(state.catalog, before.resourceServerId);
  return summarize(
    store,
    await affectedByCatalog(store, before, after),
    { ...state, catalog: before },
    { ...state, catalog: after },
  );
}
