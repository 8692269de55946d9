import type { Tx } from '../../platform/db/database.js';
import { readBindings } from '../grants/rows.js';
import { saveBindingChanges } from '../grants/writer.js';
import type { Write } from '../journal/write.js';
import { claimOwnerships } from '../owners/writer.js';
import { lockAddresses, wholly } from '../users/locks.js';
import { claimSuspensions, type HeldSuspension } from '../users/suspensions/writer.js';
import { planClaim } from './rules.js';

/** Locks an address that is about to be verified, and what waits for it, whose ID it returns. */
export async function lockWaitingAddress(tx: Tx, address: string): Promise<string | undefined> {
  await lockAddresses(tx, [address]);
  const waiting = await tx.user.findFirst({
    where: { emailKey: address, subject: null, claimedById: null },
    select: { id: true },
  });
  return waiting && (await wholly(tx, [waiting.id])) ? waiting.id : undefined;
}

/** Hands what waits for an address to the user who has it verified, and returns the suspensions among it. */
export async function claimWaiting(write: Write, waitingId: string, userId: string): Promise<HeldSuspension[]> {
  const { tx, now } = write;
  await tx.user.update({ where: { id: waitingId }, data: { claimedById: userId, claimedAt: now } });
  const [held, waiting] = [await readBindings(tx, { userId }), await readBindings(tx, { userId: waitingId })];
  await saveBindingChanges(write, planClaim(userId, held, waiting, now));
  await claimOwnerships(write, waitingId, userId);
  return claimSuspensions(write, waitingId, userId);
}
