import { z } from 'zod';
import type { Context, Store } from '../../../platform/context.js';
import { timeNow } from '../../../platform/db/clock.js';
import type { User } from '../../../platform/db/generated/prisma/client.js';
import { badInput } from '../../../platform/errors.js';
import { isId } from '../../../platform/identifiers.js';
import { id, parse } from '../../../platform/input.js';
import { sortedUnique, without } from '../../../platform/lists.js';
import { keyAfter, type Page, type PageArgs, pageArgs, rowsToRead, toPage } from '../../../platform/paging.js';
import { useCase } from '../../callers/use-case.js';
import {
  catalogInput,
  dryRunProposal,
  type Proposal,
  proposeCatalog,
  proposeRoleDeletion,
  proposeRoleUpdate,
  roleUpdate,
} from '../../catalog/edits.js';
import { readServerState, type ServerState } from '../../catalog/reads.js';
import type { Catalog } from '../../catalog/rules/catalog.js';
import { allowedTools } from '../../decisions/rules/decide.js';
import { policyUpdate } from '../../grants/policy/policy.js';
import { planPolicy, type Policy } from '../../grants/policy/rules.js';
import { type Member, type Population, readCohorts, readMembers, usersOf } from '../../grants/population.js';
import { readUserGrants } from '../../grants/reader.js';
import { findBinding, readBindings } from '../../grants/rows.js';
import { holderOf, type Principal } from '../../grants/rules/principal.js';
import { isDefaultDue } from '../../login/rules.js';
import { findServer } from '../../servers/lookup.js';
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
  people: (args: PageArgs) => Promise<Page<UserImpact>>;
}

/** The people whom a change affects, in groups that are affected alike. */
interface Affected {
  groups: (ToolDifference & { users: number })[];
  page: (afterUserId: string | undefined, take: number) => Promise<(Pick<Member, 'userId'> & ToolDifference)[]>;
  defaultReturns?: boolean;
}

const NOBODY: Affected = { groups: [], page: () => Promise.resolve([]) };

/** Checked apart from the rest, so that an error names the same field as the mutation's would. */
const asInputOf = <Schema extends z.ZodType>(schema: Schema): z.ZodType<() => z.output<Schema>, z.input<Schema>> =>
  z.custom<z.input<Schema>>().transform((input) => () => parse(schema, input));

const impactArgs = z.object({
  resourceServerId: id,
  change: z
    .object({
      updateRole: asInputOf(roleUpdate).nullish(),
      applyCatalog: asInputOf(catalogInput).nullish(),
      updateAccessPolicy: asInputOf(policyUpdate).nullish(),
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
  const difference = (principal: Principal): ToolDifference =>
    between(principal, { ...principal, roleIds: principal.roleIds.filter((roleId) => after.rolesById.has(roleId)) });
  const population: Population = {
    serverId: before.resourceServerId,
    at: null,
    roleIds: rolesInvolved(),
    includeOthers: differs(difference(holderOf())),
  };
  const groups = (await readCohorts(db.prisma, population))
    .map((cohort) => ({ ...cohort, ...difference(cohort.principal) }))
    .filter(differs);
  return {
    groups,
    page: async (afterUserId, take) =>
      (await readMembers(db.prisma, population, { cohorts: groups, afterUserId, take })).map((member) => ({
        ...member,
        ...difference(member.principal),
      })),
  };
}

async function affectedByRemoval(
  context: Context,
  { catalog, policy }: ServerState,
  bindingId: string,
): Promise<Affected> {
  const { prisma } = context.store.db;
  const { userId, resourceServerId, roleId } = await findBinding(prisma, bindingId);
  refuseOtherServer(catalog, resourceServerId);
  const [{ principal }, remaining, now] = await Promise.all([
    readUserGrants(context, { serverId: resourceServerId, userId }),
    readBindings(prisma, { userId, resourceServerId, id: { not: bindingId } }),
    timeNow(context),
  ]);
  const becomes = { ...principal, roleIds: without(principal.roleIds, [roleId]) };
  const groups = [{ userId, users: 1, ...compareAccess(catalog, catalog).between(principal, becomes) }].filter(differs);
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

const newUserUnder = ({ enabled, defaultRoleId }: Policy): Principal =>
  enabled && defaultRoleId ? holderOf(defaultRoleId) : holderOf();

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
      tools: allowedTools(after.catalog, newUserUnder(after.policy)),
      ...compareAccess(before.catalog, after.catalog).between(newUserUnder(before.policy), newUserUnder(after.policy)),
    }),
    async people(input) {
      const args = parse(pageArgs, input);
      const members = await page(keyAfter(args, isId), rowsToRead(args));
      const people = (await usersOf(store.db.prisma, members)).map((user, index) => ({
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
export const changeImpact = useCase(
  'read',
  impactArgs,
  async (context, { resourceServerId, change }): Promise<ChangeImpact> => {
    const { store } = context;
    const state = await readServerState(context, resourceServerId);

    if (change.removeRoleBinding != null) {
      return summarize(store, await affectedByRemoval(context, state, change.removeRoleBinding), state, state);
    }
    if (change.updateAccessPolicy != null) {
      const patch = change.updateAccessPolicy();
      refuseOtherServer(state.catalog, (await findServer(context, patch.resourceServerId, 'read')).server.id);
      return summarize(store, NOBODY, state, { ...state, policy: planPolicy(state.catalog, state.policy, patch) });
    }
    let proposal: Proposal;
    if (change.updateRole != null) proposal = await proposeRoleUpdate(context, change.updateRole());
    else if (change.applyCatalog != null) proposal = proposeCatalog(change.applyCatalog());
    else proposal = await proposeRoleDeletion(context, change.deleteRole ?? '');
    const { before, after } = await dryRunProposal(context, proposal, change.deleteRole != null);
    refuseOtherServer(state.catalog, before.resourceServerId);
    return summarize(
      store,
      await affectedByCatalog(store, before, after),
      { ...state, catalog: before },
      { ...state, catalog: after },
    );
  },
);
