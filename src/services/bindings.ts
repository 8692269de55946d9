import { z } from 'zod';
import type { Prisma, RoleBinding } from '../db/generated/prisma/client.js';
import { isId } from '../rules/identifiers.js';
import { authorize } from './caller.js';
import type { Context, Store } from './context.js';
import { id, moment, parse, search, userRef } from './input.js';
import { idOf, keyAfter, literally, newestFirst, type Page, pageArgs, rowsToRead, toPage } from './paging.js';
import { findUserId } from './user-lookup.js';
import { userMatches } from './users.js';

export type BindingQuery = Pick<Prisma.RoleBindingFindManyArgs, 'include'>;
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

/** A server's bindings, newest first. */
export async function listBindings(
  { store, caller }: Context,
  owner: { resourceServerId: string },
  input: unknown,
  query: BindingQuery = {},
): Promise<Page<RoleBinding>> {
  authorize(caller, 'read');
  const args = parse(listArgs, input);
  const { roleBinding } = store.db.prisma;
  const filters = [owner, ...(await filtersOf(store, args))];
  const byUser = { user: userMatches(args.search ?? '') };
  const byNote = { searchText: { contains: literally(args.search ?? '') } };
  // The user and the note are searched apart, because an OR across two tables can use neither index.
  const branches: Where[] = args.search ? [byUser, byNote] : [{}];
  const found = await Promise.all(
    branches.map((branch) => roleBinding.findMany({ ...query, ...newestFirst({ AND: [...filters, branch] }, args) })),
  );
  const rows = [...new Map(found.flat().map((row) => [row.id, row])).values()].sort((a, b) => (a.id < b.id ? 1 : -1));
  const count = (...more: Where[]): Promise<number> => roleBinding.count({ where: { AND: [...filters, ...more] } });
  return toPage(rows, args, idOf, async () =>
    args.search ? (await count(byUser)) + (await count(byNote, { NOT: byUser })) : count(),
  );
}

/** A user's bindings on every server, newest first. The users of a list share the statements. */
export async function listUserBindings(
  { store, caller }: Context,
  userId: string,
  input: unknown,
  query: BindingQuery,
): Promise<Page<RoleBinding>> {
  authorize(caller, 'read');
  const args = parse(pageArgs, input);
  const rows = await store.bindingsOfUser({ userId, after: keyAfter(args, isId), take: rowsToRead(args), query });
  return toPage(rows, args, idOf, () => store.bindingCountOfUser(userId));
}
