import { z } from 'zod';
import type { Context, Store } from '../../platform/context.js';
import type { User } from '../../platform/db/generated/prisma/client.js';
import { isId } from '../../platform/identifiers.js';
import { id, moment, parse, userRef, type UserRef } from '../../platform/input.js';
import { idOf, keyAfter, type Page, pageArgs, type PageArgs, rowsToRead, toPage } from '../../platform/paging.js';
import { authorize } from '../callers/permissions.js';
import { Catalog, type Role } from '../catalog/rules/catalog.js';
import { decide, type Decision, type Gates, gatesFor, type TokenContext } from '../decisions/rules/decide.js';
import { consentedScopes } from '../decisions/token-scopes.js';
import { type Member, type Population, readMembers, readRoleSets } from '../grants/population.js';
import { findServer } from '../servers/lookup.js';
import { findUserId } from '../users/lookup.js';
import type { HeldBinding } from './user-access.js';

export interface Grant extends HeldBinding {
  role: Role;
}

export interface UserAccess {
  catalog: Catalog;
  gates: Gates;
  grants: Grant[];
}

export interface Simulation extends UserAccess {
  tool: string;
  decision: Decision;
}

const accessArgs = z.object({ user: userRef, at: moment });
const simulation = accessArgs.extend({
  resourceServerId: id,
  tool: id,
  clientId: id.nullish(),
  consentedScopes: consentedScopes.nullish(),
});
const callerArgs = pageArgs.extend({ tool: id, at: moment });

async function accessAt(
  store: Store,
  serverId: string,
  user: UserRef | undefined,
  at: Date | null | undefined,
  token?: TokenContext,
): Promise<UserAccess> {
  const userId = user && (await findUserId(store, user, at));
  const { revision, bindings } = await store.access({ serverId, userId, at });
  const catalog =
    revision === null
      ? new Catalog(serverId, false, { scope: [], tool: [], role: [], client: [] })
      : await store.catalogs.at({ serverId, revision });
  const grants = bindings.flatMap((binding) => {
    const role = catalog.rolesById.get(binding.roleId);
    return role ? { ...binding, role } : [];
  });
  return {
    catalog,
    grants,
    gates: gatesFor(
      catalog,
      bindings.map((binding) => binding.roleId),
      token,
    ),
  };
}

export async function getUserAccess({ store, caller }: Context, serverId: string, args: unknown): Promise<UserAccess> {
  authorize(caller, 'read');
  const { user, at } = parse(accessArgs, args);
  return accessAt(store, serverId, user, at);
}

export async function simulateAccess({ store, caller }: Context, input: unknown): Promise<Simulation> {
  authorize(caller, 'read');
  const { resourceServerId, user, at, tool, ...token } = parse(simulation, input);
  const { server } = await findServer(store.db.prisma, resourceServerId);
  const access = await accessAt(store, server.id, user, at, token);
  return { ...access, tool, decision: decide(access.catalog, access.gates, tool) };
}

export interface CallerQuestion extends TokenContext {
  tool: string;
  at: Date | null;
  withSubjectOnly: boolean;
}

/** Who may call a tool. Each distinct set of the roles that bear on it is decided once. */
export async function findCallers(
  store: Store,
  catalog: Catalog,
  question: CallerQuestion,
  args: PageArgs,
): Promise<Page<Member>> {
  const { prisma } = store.db;
  const afterUserId = keyAfter(args, isId);
  const opens = (roleIds: readonly string[]): boolean =>
    decide(catalog, gatesFor(catalog, roleIds, question), question.tool).allowed;
  const population: Population = {
    serverId: catalog.resourceServerId,
    at: question.at,
    roleIds: catalog.rolesBearingOn([question.tool]),
    includeOthers: opens([]),
  };
  const sets = (await readRoleSets(prisma, population)).filter((set) => opens(set.roleIds));
  const members = await readMembers(prisma, population, {
    sets,
    afterUserId,
    take: rowsToRead(args),
    withSubjectOnly: question.withSubjectOnly,
  });
  return toPage(
    members,
    args,
    (member) => member.userId,
    () => sets.reduce((sum, set) => sum + set.users, 0),
  );
}

export async function usersOf(store: Store, members: readonly Member[]): Promise<User[]> {
  return store.db.prisma.user.findMany({
    where: { id: { in: members.map((member) => member.userId) } },
    orderBy: { id: 'asc' },
  });
}

export async function listToolCallers(
  { store, caller }: Context,
  serverId: string,
  input: unknown,
): Promise<Page<User>> {
  authorize(caller, 'read');
  const { tool, at, ...args } = parse(callerArgs, input);
  const { catalog } = await accessAt(store, serverId, undefined, at);
  const { nodes, hasNextPage, totalCount } = await findCallers(
    store,
    catalog,
    { tool, at: at ?? null, withSubjectOnly: false },
    args,
  );
  return { ...toPage(await usersOf(store, nodes), args, idOf, totalCount), hasNextPage };
}
