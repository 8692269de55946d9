import { z } from 'zod';
import { clientOf, type Context } from '../../platform/context.js';
import type { AuditEvent, Prisma } from '../../platform/db/generated/prisma/client.js';
import { firstIdAt, isId } from '../../platform/identifiers.js';
import { exactText, id, moment } from '../../platform/input.js';
import { idOf, newestFirst, type Page, pageArgs, toPage } from '../../platform/paging.js';
import { authorize, onlyVisible } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import { type EarliestMoment, withinHorizon } from '../journal/horizons.js';
import { findServer } from '../servers/lookup.js';
import { userRef } from '../users/input.js';
import { findLoggedUserId } from '../users/lookup.js';

export type AuditQuery = Pick<Prisma.AuditEventFindManyArgs, 'include'>;
type Where = Prisma.AuditEventWhereInput;

export const auditFilters = z.object({
  resourceServerId: id.nullish(),
  user: userRef.nullish(),
  actor: exactText.nullish(),
  action: exactText.nullish(),
  from: moment,
  to: moment,
});

export async function auditWhere(
  context: Context,
  { resourceServerId: server, user, actor, action, from, to }: z.infer<typeof auditFilters>,
): Promise<Where> {
  const prisma = clientOf(context);
  const filters = onlyVisible<Where>(context.caller, (resourceServerId) => ({ resourceServerId }));
  // An ID is not looked up, so that a deleted server's events can still be asked for.
  if (server != null) {
    const resourceServerId = isId(server) ? server : (await findServer(context, server, 'read')).server.id;
    authorize(context.caller, 'read', resourceServerId);
    filters.push({ resourceServerId });
  }
  if (actor) filters.push({ actor });
  if (action) filters.push({ action });
  if (from) filters.push({ id: { gte: firstIdAt(from) } });
  if (to) filters.push({ id: { lt: firstIdAt(to) } });
  if (user) {
    const userId = await findLoggedUserId(context, user);
    const claimed = userId ? await prisma.user.findMany({ where: { claimedById: userId }, select: { id: true } }) : [];
    filters.push({ userId: { in: userId ? [userId, ...claimed.map(idOf)] : [] } });
  }
  return { AND: filters };
}

/** Without `from`, a question is about what is kept, and some of that must lie before `to`. */
const earliestOf = ({ from, to }: z.infer<typeof auditFilters>): EarliestMoment =>
  from
    ? { record: 'audit_log', field: 'from', moment: from }
    : { record: 'audit_log', field: 'to', moment: to && new Date(to.getTime() - 1) };

/** Newest first. A user's events include those of the addresses that they claimed. */
export const listAuditEvents = useCase(
  'read',
  pageArgs.extend(auditFilters.shape),
  async (context, args, query: AuditQuery = {}): Promise<Page<AuditEvent>> => {
    const [{ auditEvent }, where] = [clientOf(context), await auditWhere(context, args)];
    const earliest = earliestOf(args);
    const events = await withinHorizon(context, earliest, () =>
      auditEvent.findMany({ ...query, ...newestFirst(where, args) }),
    );
    return toPage(events, args, idOf, () => withinHorizon(context, earliest, () => auditEvent.count({ where })));
  },
);
