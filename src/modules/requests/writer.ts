import type { Tx } from '../../platform/db/database.js';
import type { Prisma } from '../../platform/db/generated/prisma/client.js';
import { newId } from '../../platform/identifiers.js';
import { idOf } from '../../platform/paging.js';
import { type AuditEntry, recordAudit, type Write } from '../journal/write.js';
import { hoursAfter } from './rules.js';

const WHOLE = { resourceServer: true, user: true } as const;
export type AccessRequest = Prisma.AccessRequestGetPayload<{ include: typeof WHOLE }>;

/** Leaves out a deleted server's requests, which stay until they are purged. */
export const onLiveServers = (...filters: Prisma.AccessRequestWhereInput[]): Prisma.AccessRequestWhereInput => ({
  resourceServer: { deletedAt: null },
  AND: filters,
});

export const readRequests = (
  client: Tx,
  { where = {}, ...page }: Pick<Prisma.AccessRequestFindManyArgs, 'where' | 'orderBy' | 'take'>,
): Promise<AccessRequest[]> => client.accessRequest.findMany({ ...page, where: onLiveServers(where), include: WHOLE });

/** When the time that was approved runs out. */
export const approvalEndOf = ({ closedAt, approvedHours }: AccessRequest): Date | null =>
  closedAt && approvedHours ? hoursAfter(closedAt, approvedHours) : null;

const describe = (request: AccessRequest): object => ({
  id: request.id,
  subject: request.user.subject,
  role: request.roleName,
  reason: request.reason,
  hours: request.approvedHours ?? request.hours,
  status: request.status.toUpperCase(),
  note: request.note ?? undefined,
  expiresAt: approvalEndOf(request) ?? undefined,
});

const eventOf = (before: AccessRequest | null, after: AccessRequest): AuditEntry => ({
  action: `request.${before ? after.status : 'created'}`,
  server: after.resourceServer,
  userId: after.userId,
  before: before && describe(before),
  after: describe(after),
});

// The only writers of requests. The user must be locked.

export async function openRequest(
  write: Write,
  terms: Pick<AccessRequest, 'resourceServerId' | 'userId' | 'roleId' | 'roleName' | 'reason' | 'hours'>,
): Promise<AccessRequest> {
  const data = { ...terms, id: newId(write.now), status: 'open', createdAt: write.now } as const;
  const request = await write.tx.accessRequest.create({ data, include: WHOLE });
  await recordAudit(write, [eventOf(null, request)]);
  return request;
}

export async function closeRequest(
  write: Write,
  before: AccessRequest,
  outcome: Pick<AccessRequest, 'status'> &
    Partial<Pick<AccessRequest, 'roleName' | 'decidedBy' | 'note' | 'approvedHours'>>,
): Promise<AccessRequest> {
  const data = { ...outcome, closedAt: write.now };
  const after = await write.tx.accessRequest.update({ where: { id: before.id }, data, include: WHOLE });
  await recordAudit(write, [eventOf(before, after)]);
  return after;
}

/** For someone who leaves. The audit log has them as withdrawn. */
export async function removeOpenRequests(write: Write, userId: string): Promise<void> {
  const open = await readRequests(write.tx, { where: { userId, status: 'open' } });
  if (open.length === 0) return;
  await write.tx.accessRequest.deleteMany({ where: { id: { in: open.map(idOf) } } });
  await recordAudit(
    write,
    open.map((request) => eventOf(request, { ...request, status: 'withdrawn' })),
  );
}
