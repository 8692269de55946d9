import { z } from 'zod';
import { transact } from '../../platform/context.js';
import { readClock } from '../../platform/db/clock.js';
import type { Tx } from '../../platform/db/database.js';
import type { User } from '../../platform/db/generated/prisma/client.js';
import { conflict, type GrantlineError, notFound } from '../../platform/errors.js';
import { note } from '../../platform/input.js';
import { idOf } from '../../platform/paging.js';
import { quote } from '../../platform/wording.js';
import { useCase } from '../callers/use-case.js';
import { hasCalled } from '../calls/calls.js';
import { readBindings } from '../grants/rows.js';
import { removal } from '../grants/rules/binding.js';
import { saveBindingChanges } from '../grants/writer.js';
import { beginWrite, recordAudit, type Write } from '../journal/write.js';
import { removeOwnerships } from '../owners/writer.js';
import { removeOpenRequests } from '../requests/writer.js';
import { lockPolicies } from '../servers/lookup.js';
import { endSessionsOf } from '../sign-in/sessions.js';
import { findAddressHolders, refuseUnverified } from '../users/addresses.js';
import { removeMemberships } from '../users/groups/writer.js';
import { userRef, type UserRef } from '../users/input.js';
import { lockOrAddUser, wholly } from '../users/locks.js';
import { saveProfile } from '../users/profile.js';
import { emailKey } from '../users/rules/email.js';
import { addSuspension, endSuspension, noteReleasedAddress, readSuspensions } from '../users/suspensions/writer.js';
import type { UserQuery } from '../users/users.js';
import { eraseIdentity, hasActed } from './erasure.js';

const offboarding = z.object({ user: userRef, note });
const erasure = z.object({ user: userRef });

/** Like a login, this touches every server, so it keeps servers and roles from being deleted meanwhile. */
async function lockPerson(tx: Tx, ref: UserRef): Promise<{ user: User; isNew: boolean }> {
  await lockPolicies(tx, 'shared');
  await refuseUnverified(tx, ref);
  const { id, isNew } = await lockOrAddUser(tx, ref, wholly);
  return { user: await tx.user.findUniqueOrThrow({ where: { id } }), isNew };
}

/**
 * Offboarding releases an address, so a second run of the same list finds no one by it, and would hit the next holder.
 * This finds the leaver again, until someone signs in with the address.
 */
async function findLeaver(tx: Tx, { email }: UserRef): Promise<User | undefined> {
  if (email == null) return undefined;
  const [holders = []] = await findAddressHolders(tx, [{ email }]);
  if (holders.some(({ subject }) => subject !== null)) return undefined;
  const suspension = (await readSuspensions(tx, { releasedAddress: emailKey(email) }, await readClock(tx))).at(-1);
  if (!suspension) return undefined;
  const leaver = await tx.user.findUniqueOrThrow({ where: { id: suspension.userId } });
  const where = { userId: { in: holders.map(idOf) } };
  if ((await readBindings(tx, where)).length + (await tx.serverOwner.count({ where })) === 0) return leaver;
  throw leaverHadIt(leaver, email);
}

const leaverHadIt = ({ subject }: User, email: string): GrantlineError =>
  conflict(
    `${quote(subject ?? '')} had the address ${quote(email)} until they were offboarded. Name them by subject, or what now waits for the address by its ID.`,
  );

async function removeHoldings(write: Write, userId: string): Promise<void> {
  await saveBindingChanges(write, (await readBindings(write.tx, { userId })).map(removal));
  await removeMemberships(write, userId);
  await endSessionsOf(write.tx, userId);
  await removeOwnerships(write, { userId });
  await removeOpenRequests(write, userId);
}

/** Suspends a user everywhere, removes what they hold and releases their address. A repeat changes nothing. */
export async function offboard(
  write: Write,
  user: User,
  source: 'offboarding' | 'scim',
  note: string | null,
): Promise<void> {
  await removeHoldings(write, user.id);
  const [earlier] = await readSuspensions(write.tx, { userId: user.id, source }, write.now);
  const terms = { resourceServerId: null, source, note, expiresAt: null };
  const suspension = earlier ?? (await addSuspension(write, user.id, terms));
  // An address that waits is all that is known of the person, so the suspension must stay on it.
  const kept = user.subject === null ? user : { email: null, emailKey: null };
  if (kept.emailKey !== user.emailKey) await noteReleasedAddress(write, suspension, user.emailKey);
  if (!earlier || kept.email !== user.email)
    await saveProfile(write, user, { email: kept.email, emailKey: kept.emailKey, name: user.name }, 'user.offboarded');
}

export const offboardUser = useCase('administer', offboarding, (context, input, query: UserQuery = {}): Promise<User> =>
  transact(context, async (tx) => {
    const leaver = await findLeaver(tx, input.user);
    const { user } = await lockPerson(tx, leaver ? { id: leaver.id } : input.user);
    await offboard(await beginWrite(tx, context.caller), user, 'offboarding', input.note || null);
    return tx.user.findUniqueOrThrow({ ...query, where: { id: user.id } });
  }),
);

/** A stranger is known by their calls alone, and an admin who never signed in by their changes. */
const isLogged = async (tx: Tx, { subject }: UserRef): Promise<boolean> =>
  subject != null && ((await hasCalled(tx, subject)) || hasActed(tx, subject));

/** Removes what a user holds, suspensions included, and then all that says who they were. Returns their anonymous ID. */
export const eraseUser = useCase('administer', erasure, async (context, input): Promise<string> => {
  // A call that is written after an erasure keeps its subject only if that is a user's.
  await context.store.callLog?.recorder.flush();
  return transact(context, async (tx) => {
    const leaver = await findLeaver(tx, input.user);
    // Erasing cannot be undone, so it does not guess.
    if (leaver) throw leaverHadIt(leaver, input.user.email ?? '');
    const { user, isNew } = await lockPerson(tx, input.user);
    // The refusal takes back the user that locking added.
    if (isNew && !(await isLogged(tx, input.user)))
      throw notFound('There is no such user; they may have been erased already.');
    const write = await beginWrite(tx, context.caller);
    await removeHoldings(write, user.id);
    for (const held of await readSuspensions(tx, { userId: user.id }, write.now)) await endSuspension(write, held);
    await recordAudit(write, [{ action: 'user.erased', userId: user.id }]);
    await eraseIdentity(write, user);
    return user.id;
  });
});
