import { z } from 'zod';
import { type Context, loader } from '../../platform/context.js';
import { timeNow } from '../../platform/db/clock.js';
import type { Prisma, RoleBinding } from '../../platform/db/generated/prisma/client.js';
import { countOwned, type Owned } from '../../platform/db/owned-rows.js';
import { isId } from '../../platform/identifiers.js';
import { flag, id, moment, search } from '../../platform/input.js';
import { idOf, type Page, pageArgs, pageOfOwned, toPage } from '../../platform/paging.js';
import { DAY_MS, inForceWhere } from '../../platform/period.js';
import { literally } from '../../platform/search.js';
import { authorize, onlyVisible } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import { userRef } from '../users/input.js';
import { findUserId } from '../users/lookup.js';
import { suspendedWhere } from '../users/suspensions/suspensions.js';
import { userMatches } from '../users/users.js';
import { BY_GROUP } from './reader.js';

export type BindingQuery = Pick<Prisma.RoleBindingFindManyArgs, 'include'>;
/** Whose bindings: a server's, one of its roles', or a user's on every server that the caller may see. */
type Parent = { serverId: string; roleId?: string } | { userId: string };
type Where = Prisma.RoleBindingWhereInput;

export const BINDING_STATUSES = ['IN_FORCE', 'SCHEDULED', 'EXPIRING_SOON', 'EXPIRED'] as const;
export const EXPIRING_SOON_DAYS = 14;
const NOTHING: Where = { id: { in: [] } };

export const bindingFilters = z.object({
  source: z.enum(['default_policy', 'manual', BY_GROUP]).nullish(),
  user: userRef.nullish(),
  roleId: id.nullish(),
  status: z.enum(BINDING_STATUSES).nullish(),
  expiresBefore: moment,
  suspended: flag,
  search,
});

function withStatus(status: (typeof BINDING_STATUSES)[number], now: Date): Where {
  const soon = new Date(now.getTime() + EXPIRING_SOON_DAYS * DAY_MS);
  return {
    IN_FORCE: inForceWhere(now),
    SCHEDULED: { startsAt: { gt: now } },
    EXPIRING_SOON: { expiresAt: { gt: now, lte: soon } },
    EXPIRED: { expiresAt: { lte: now } },
  }[status];
}

const loadDeletedRoles = loader(async (client, askers) => {
  const roles = await client.role.findMany({ where: { deletedAt: { not: null } }, select: { id: true } });
  return askers.map(() => roles.map(idOf));
});

/** Leaves out the bindings that wait to be purged. There are seldom any, and a join would slow every count. */
async function ofLiveRoles(context: Context): Promise<Where> {
  const deleted = await loadDeletedRoles(context, {});
  return deleted.length === 0 ? {} : { roleId: { notIn: deleted } };
}

async function filtersOf(
  context: Context,
  { source, user, roleId, status, expiresBefore }: z.infer<typeof bindingFilters>,
): Promise<Where[]> {
  const filters = onlyVisible<Where>(context.caller, (resourceServerId) => ({ resourceServerId }));
  filters.push(await ofLiveRoles(context));
  if (source) filters.push(source === BY_GROUP ? NOTHING : { assignmentSource: source });
  if (roleId != null) filters.push(isId(roleId) ? { roleId } : NOTHING);
  if (status) filters.push(withStatus(status, await timeNow(context)));
  if (expiresBefore) filters.push({ expiresAt: { lt: expiresBefore } });
  if (user) {
    const userId = await findUserId(context, user);
    filters.push(userId ? { userId } : NOTHING);
  }
  return filters;
}

function bindingsUnder({ caller }: Context, parent: Parent): Owned<'roleBinding'> {
  const model = 'roleBinding';
  if ('userId' in parent) return { model, by: 'user', ownerId: parent.userId };
  authorize(caller, 'read', parent.serverId);
  return parent.roleId
    ? { model, by: 'role', ownerId: parent.roleId }
    : { model, by: 'resourceServer', ownerId: parent.serverId };
}

/** Newest first. */
export const listBindings = useCase(
  'read',
  pageArgs.extend(bindingFilters.shape),
  async (context, args, parent: Parent, query: BindingQuery = {}): Promise<Page<RoleBinding>> => {
    const bindings = bindingsUnder(context, parent);
    const filters = await filtersOf(context, args);
    if (args.suspended != null)
      filters.push({
        user: await suspendedWhere(context, args.suspended, 'serverId' in parent ? parent.serverId : undefined),
      });
    const page = (...more: Where[]): Promise<Page<RoleBinding>> =>
      pageOfOwned(context, bindings, { AND: [...filters, ...more] }, args, query);
    if (!args.search) return page();

    // The user and the note are searched apart, because an OR across two tables can use neither index.
    const byUser = { user: userMatches(args.search) };
    const pages = await Promise.all([
      page(byUser),
      page({ searchText: { contains: literally(args.search) } }, { NOT: byUser }),
    ]);
    const rows = pages.flatMap(({ nodes }) => nodes).sort((a, b) => (a.id < b.id ? 1 : -1));
    const merged = toPage(rows, args, idOf, async () => (await pages[0].totalCount()) + (await pages[1].totalCount()));
    return { ...merged, hasNextPage: [merged, ...pages].some(({ hasNextPage }) => hasNextPage) };
  },
);

export const countBindings = async (context: Context, parent: Extract<Parent, { serverId: string }>): Promise<number> =>
  countOwned(context, { ...bindingsUnder(context, parent), where: await ofLiveRoles(context) });
