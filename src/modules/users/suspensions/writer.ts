import type { Tx } from '../../../platform/db/database.js';
import type { Prisma } from '../../../platform/db/generated/prisma/client.js';
import { newId } from '../../../platform/identifiers.js';
import { unexpiredWhere } from '../../../platform/period.js';
import { type AuditEntry, recordAudit, type Write } from '../../journal/write.js';
import { repeatedSuspension, type SuspensionTerms } from './rules.js';

type Where = Prisma.SuspensionWhereInput;

const WITH_SERVER = { resourceServer: { select: { id: true, slug: true } } } as const;
export type HeldSuspension = Prisma.SuspensionGetPayload<{ include: typeof WITH_SERVER }>;

/** Leaves out a deleted server's suspensions, which stay until they are purged. */
export const suspensionsInForce = (now: Date): Where => ({
  liftedAt: null,
  AND: [unexpiredWhere(now), { OR: [{ resourceServerId: null }, { resourceServer: { deletedAt: null } }] }],
});

export const readSuspensions = (client: Tx, where: Where, now: Date): Promise<HeldSuspension[]> =>
  client.suspension.findMany({
    where: { AND: [where, suspensionsInForce(now)] },
    include: WITH_SERVER,
    orderBy: { id: 'asc' },
  });

const describe = ({ id, userId, source, note, expiresAt, createdBy }: HeldSuspension): object => ({
  id,
  userId,
  source,
  note,
  until: expiresAt,
  createdBy,
});

const eventAbout = ({ resourceServer, userId }: HeldSuspension): Pick<AuditEntry, 'server' | 'userId'> => ({
  server: resourceServer ?? undefined,
  userId,
});

const insert = (
  { tx, now }: Write,
  row: SuspensionTerms & { userId: string; createdBy: string },
): Promise<HeldSuspension> =>
  tx.suspension.create({ data: { ...row, id: newId(now), createdAt: now }, include: WITH_SERVER });

/** The row stays, for questions about the past. */
async function end({ tx, now }: Write, { id, createdAt }: HeldSuspension): Promise<void> {
  // The database's clock may have been set back.
  await tx.suspension.update({ where: { id }, data: { liftedAt: now > createdAt ? now : createdAt } });
}

// The only writers of suspensions. The user must be locked.

/** A repeat changes nothing. */
export async function addSuspension(write: Write, userId: string, terms: SuspensionTerms): Promise<HeldSuspension> {
  const repeated = repeatedSuspension(await readSuspensions(write.tx, { userId }, write.now), terms, write.now);
  if (repeated) return repeated;
  const added = await insert(write, { ...terms, userId, createdBy: write.actor });
  await recordAudit(write, [{ action: 'user.suspended', ...eventAbout(added), after: describe(added) }]);
  return added;
}

export async function noteReleasedAddress(
  { tx }: Write,
  { id }: HeldSuspension,
  releasedAddress: string | null,
): Promise<void> {
  await tx.suspension.update({ where: { id }, data: { releasedAddress } });
}

export async function endSuspension(write: Write, suspension: HeldSuspension): Promise<void> {
  await end(write, suspension);
  await recordAudit(write, [
    { action: 'user.suspension_lifted', ...eventAbout(suspension), before: describe(suspension) },
  ]);
}

/** Hands the suspensions that wait for an address to the user who proved it. */
export async function claimSuspensions(write: Write, waitingId: string, userId: string): Promise<HeldSuspension[]> {
  const claimed = [];
  for (const waiting of await readSuspensions(write.tx, { userId: waitingId }, write.now)) {
    const { resourceServerId, source, note, expiresAt, createdBy } = waiting;
    await end(write, waiting);
    const moved = await insert(write, { userId, resourceServerId, source, note, expiresAt, createdBy });
    await recordAudit(write, [
      { action: 'user.suspension_claimed', ...eventAbout(moved), before: describe(waiting), after: describe(moved) },
    ]);
    claimed.push(moved);
  }
  return claimed;
}

/** Begins or lifts the directory's own suspension, and no other. */
export async function setActiveInDirectory(
  write: Write,
  userId: string,
  active: boolean,
  note: string | null = null,
): Promise<void> {
  const held = await readSuspensions(write.tx, { userId, source: 'scim' }, write.now);
  if (active) for (const suspension of held) await endSuspension(write, suspension);
  else if (held.length === 0)
    await addSuspension(write, userId, { resourceServerId: null, source: 'scim', note, expiresAt: null });
}
