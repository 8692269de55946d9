import type { z } from 'zod';
import type { Context, Store } from '../../platform/context.js';
import type { AuditEvent, Prisma } from '../../platform/db/generated/prisma/client.js';
import { firstIdAt, isId } from '../../platform/identifiers.js';
import { id, moment, parse, userRef } from '../../platform/input.js';
import { idOf, newestFirst, type Page, pageArgs, toPage } from '../../platform/paging.js';
import { authorize } from '../callers/permissions.js';
import { findServer } from '../servers/lookup.js';
import { findUserId } from '../users/lookup.js';

export type AuditQuery = Pick<Prisma.AuditEventFindManyArgs, 'include'>;
type Where = Prisma.AuditEventWhereInput;

const listArgs = pageArgs.extend({
  resourceServerId: id.nullish(),
  user: userRef.nullish(),
  actor: id.nullish(),
  action: id.nullish(),
  from: moment,
  to: moment,
});

async function filtersOf(
  store: Store,
  { resourceServerId: server, user, actor, action, from, to }: z.infer<typeof listArgs>,
): Promise<Where[]> {
  const { prisma } = store.db;
  const filters: Where[] = [];
  // An ID is not looked up, so that a deleted server's events can still be asked for.
  if (server != null)
    filters.push({ resourceServerId: isId(server) ? server : (await findServer(prisma, server)).server.id });
  if (actor) filters.push({ actor });
  if (action) filters.push({ action });
  if (from) filters.push({ id: { gte: firstIdAt(from) } });
  if (to) filters.push({ id: { lt: firstIdAt(to) } });
  if (user) {
    const userId = await findUserId(store, user);
    const claimed = userId ? await prisma.user.findMany({ where: { claimedById: userId }, select: { id: true } }) : [];
    filters.push({ userId: { in: userId ? [userId, ...claimed.map(idOf)] : [] } });
  }
  return filters;
}

/** Newest first. A user's events include those of the addresses that they claimed. */
export async function listAuditEvents(
  { store, caller }: Context,
  input: unknown,
  query: AuditQuery = {},
): Promise<Page<AuditEvent>> {
  authorize(caller, 'read');
  const args = parse(listArgs, input);
  const [{ auditEvent }, where] = [store.db.prisma, { AND: await filtersOf(store, args) }];
  return toPage(await auditEvent.findMany({ ...query, ...newestFirst(where, args) }), args, idOf, () =>
    auditEvent.count({ where }),
  );
}
