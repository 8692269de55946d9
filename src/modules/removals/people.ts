import { z } from 'zod';
import { type Context, transact } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import type { User } from '../../platform/db/generated/prisma/client.js';
import { notFound } from '../../platform/errors.js';
import { note } from '../../platform/input.js';
import { authorize, INSTALLATION } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import { readBindings } from '../grants/rows.js';
import { removal } from '../grants/rules/binding.js';
import { saveBindingChanges } from '../grants/writer.js';
import { beginWrite, recordAudit, type Write } from '../journal/write.js';
import { lockPolicies } from '../servers/lookup.js';
import { refuseUnverified } from '../users/addresses.js';
import { userRef, type UserRef } from '../users/input.js';
import { lockUser, wholly } from '../users/locks.js';
import { findUserIds } from '../users/lookup.js';
import { saveProfile } from '../users/profile.js';
import { addSuspension, endSuspension, readSuspensions } from '../users/suspensions/writer.js';
import type { UserQuery } from '../users/users.js';
import { eraseIdentity } from './erasure.js';

const offboarding = z.object({ user: userRef, note });
const erasure = z.object({ user: userRef });

/** Like a login, this touches every server, so it keeps servers and roles from being deleted meanwhile. */
async function lockPerson(context: Context, tx: Tx, ref: UserRef): Promise<User> {
  authorize(context.caller, 'write', INSTALLATION);
  await lockPolicies(tx, 'shared');
  await refuseUnverified(tx, ref);
  return tx.user.findUniqueOrThrow({ where: { id: await lockUser(tx, ref, wholly) } });
}

async function removeHoldings(write: Write, userId: string): Promise<void> {
  await saveBindingChanges(write, (await readBindings(write.tx, { userId })).map(removal));
}

/** Suspends a user everywhere, removes what they hold and releases their address. A repeat changes nothing. */
export const offboardUser = useCase('write', offboarding, (context, input, query: UserQuery = {}): Promise<User> =>
  transact(context, async (tx) => {
    const user = await lockPerson(context, tx, input.user);
    const write = await beginWrite(tx, context.caller);
    await removeHoldings(write, user.id);
    const [earlier] = await readSuspensions(tx, { userId: user.id, source: 'offboarding' }, write.now);
    if (!earlier) {
      await addSuspension(write, user.id, {
        resourceServerId: null,
        source: 'offboarding',
        note: input.note || null,
        expiresAt: null,
      });
    }
    // An address that waits is all that is known of the person, so the suspension must stay on it.
    const { email, emailKey } = user.subject === null ? user : { email: null, emailKey: null };
    if (!earlier || email !== user.email)
      await saveProfile(write, user, { email, emailKey, name: user.name }, 'user.offboarded');
    return tx.user.findUniqueOrThrow({ ...query, where: { id: user.id } });
  }),
);

/** Removes what a user holds, suspensions included, and then all that says who they were. Returns their anonymous ID. */
export const eraseUser = useCase('write', erasure, (context, input): Promise<string> =>
  transact(context, async (tx) => {
    const [known] = await findUserIds(tx, [input.user]);
    const user = await lockPerson(context, tx, input.user);
    // Locking has added such a user, which the refusal undoes.
    if (known === undefined)
      throw notFound('There is no such user. One who was offboarded no longer has an address; name them by subject.');
    const write = await beginWrite(tx, context.caller);
    await removeHoldings(write, user.id);
    for (const held of await readSuspensions(tx, { userId: user.id }, write.now)) await endSuspension(write, held);
    await recordAudit(write, [{ action: 'user.erased', userId: user.id }]);
    await eraseIdentity(write, user);
    return user.id;
  }),
);
