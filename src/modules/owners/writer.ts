import type { Prisma } from '../../platform/db/generated/prisma/client.js';
import { limitExceeded } from '../../platform/errors.js';
import { newId } from '../../platform/identifiers.js';
import { LIMITS } from '../../platform/limits.js';
import { idOf } from '../../platform/paging.js';
import { type AuditEntry, recordAudit, recordDrift, type Write } from '../journal/write.js';
import { describeKeys, findKeysMadeBy } from '../users/runtime-keys.js';

const WITH_SERVER = { resourceServer: { select: { id: true, slug: true } } } as const;
type Ownership = Prisma.ServerOwnerGetPayload<{ include: typeof WITH_SERVER }>;

const describe = ({ id, userId, createdBy }: Ownership): object => ({ id, userId, createdBy });

const eventAbout = ({ resourceServer, userId }: Ownership): Pick<AuditEntry, 'server' | 'userId'> => ({
  server: resourceServer,
  userId,
});

// The only writers of ownerships. The user must be locked, or the server exclusively.

/** A repeat changes nothing. */
export async function addOwnership(write: Write, resourceServerId: string, userId: string): Promise<void> {
  const { tx, now, actor } = write;
  const owners = await tx.serverOwner.findMany({ where: { resourceServerId } });
  if (owners.some((owner) => owner.userId === userId)) return;
  if (owners.length >= LIMITS.owners)
    throw limitExceeded(`A server may have at most ${LIMITS.owners} owners; remove some first.`, 'user');
  const added = await tx.serverOwner.create({
    data: { id: newId(now), resourceServerId, userId, createdBy: actor, createdAt: now },
    include: WITH_SERVER,
  });
  await recordAudit(write, [{ action: 'owner.added', ...eventAbout(added), after: describe(added) }]);
}

/** The message does not name the person, as erasing would not find them in it. */
async function recordOrphanedKeys(write: Write, removed: readonly Ownership[]): Promise<void> {
  const made = await findKeysMadeBy(write.tx, removed);
  for (const [index, { resourceServerId }] of removed.entries()) {
    const keys = made[index]?.filter(({ serverId }) => serverId === resourceServerId) ?? [];
    if (keys.length === 0) continue;
    const message = `An owner who made ${describeKeys(keys)} was removed. Revoke any whose secret they may have kept.`;
    await recordDrift(write, resourceServerId, [{ type: 'runtime_key_orphaned', message }]);
  }
}

export async function removeOwnerships(write: Write, where: Prisma.ServerOwnerWhereInput): Promise<void> {
  const removed = await write.tx.serverOwner.findMany({ where, include: WITH_SERVER, orderBy: { id: 'asc' } });
  if (removed.length === 0) return;
  await write.tx.serverOwner.deleteMany({ where: { id: { in: removed.map(idOf) } } });
  await recordAudit(
    write,
    removed.map((held) => ({ action: 'owner.removed', ...eventAbout(held), before: describe(held) })),
  );
  await recordOrphanedKeys(write, removed);
}

/** Hands the ownerships that wait for an address to the user who proved it. */
export async function claimOwnerships(write: Write, waitingId: string, userId: string): Promise<void> {
  const { serverOwner } = write.tx;
  await removeOwnerships(write, { userId: waitingId, resourceServer: { serverOwners: { some: { userId } } } });
  for (const waiting of await serverOwner.findMany({ where: { userId: waitingId }, include: WITH_SERVER })) {
    const moved = await serverOwner.update({ where: { id: waiting.id }, data: { userId }, include: WITH_SERVER });
    await recordAudit(write, [
      { action: 'owner.claimed', ...eventAbout(moved), before: describe(waiting), after: describe(moved) },
    ]);
  }
}
