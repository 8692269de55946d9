import { z } from 'zod';
import type { Context, Store } from '../../platform/context.js';
import type { Prisma, RoleBinding } from '../../platform/db/generated/prisma/client.js';
import type { Owned } from '../../platform/db/owned-rows.js';
import { isId } from '../../platform/identifiers.js';
import { id, moment, parse, search, userRef } from '../../platform/input.js';
import { idOf, literally, type Page, pageArgs, pageOfOwned, toPage } from '../../platform/paging.js';
import { authorize } from '../callers/permissions.js';
import { findUserId } from '../users/lookup.js';
import { userMatches } from '../users/users.js';

export type BindingQuery = Pick<Prisma.RoleBindingFindManyArgs, 'include'>;
type Owner = Omit<Owned, 'model'>;
type Where = Prisma.RoleBindingWhereInput;

export const BINDING_STATUSES = ['IN_FORCE', 'SCHEDULED', 'EXPIRING_SOON', 'EXPIRED'] as const;
export const EXPIRING_SOON_DAYS = 14;
const NOTHING: Where = { id: { in: [] } };

const listArgs = pageArgs.extend({
  source: z.enum(['default_policy', 'manual']).nullish(),
  user: userRef.nullish(),
  roleId: id.nullish(),
  status: z.enum(BINDING_STATUSES).nullish(),
  expiresBefore: moment,
  search,
});

function withStatus(status: (typeof BINDING_STATUSES)[number], now: Date): Where {
  const started = { OR: [{ startsAt: null }, { startsAt: { lte: now } }] };
  const soon = new Date(now.getTime() + EXPIRING_SOON_DAYS * 24 * 60 * 60 * 1000);
  return {
    IN_FORCE: { AND: [started, { OR: [{ expiresAt: null }, { expiresAt: { gt: now } }] }] },
    SCHEDULED: { startsAt: { gt: now } },
    EXPIRING_SOON: { expiresAt: { gt: now, lte: soon } },
    EXPIRED: { expiresAt: { lte: now } },
  }[status];
}

async function filtersOf(
  store: Store,
  { source, user, roleId, status, expiresBefore }: z.infer<typeof listArgs>,
): Promise<Where[]> {
  const filters: Where[] = [];
  if (source) filters.push({ assignmentSource: source });
  if (roleId != null) filters.push(isId(roleId) ? { roleId } : NOTHING);
  if (status) filters.push(withStatus(status, await store.now()));
  if (expiresBefore) filters.push({ expiresAt: { lt: expiresBefore } });
  if (user) {
    const userId = await findUserId(store, user);
    filters.push(userId ? { userId } : NOTHING);
  }
  return filters;
}

/** A server's or a user's bindings, newest first. */
export async function listBindings(
  { store, caller }: Context,
  owner: Owner,
  input: unknown,
  query: BindingQuery = {},
): Promise<Page<RoleBinding>> {
  authorize(caller, 'read');
  const args = parse(listArgs, input);
  const filters = await filtersOf(store, args);
  const owned = { model: 'roleBinding', ...owner } as const;
  const page = (...more: Where[]): Promise<Page<RoleBinding>> =>
    pageOfOwned(store, owned, { AND: [...filters, ...more] }, args, query);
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
}

export function countBindings({ store, caller }: Context, owner: Owner): Promise<number> {
  authorize(caller, 'read');
  return store.count({ model: 'roleBinding', ...owner });
}
