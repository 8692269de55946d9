import { z } from 'zod';
import { type Context, loader, transact } from '../../../platform/context.js';
import { readClock, timeNow } from '../../../platform/db/clock.js';
import type { Tx } from '../../../platform/db/database.js';
import type { Prisma, Suspension, User } from '../../../platform/db/generated/prisma/client.js';
import { notFound } from '../../../platform/errors.js';
import { isId } from '../../../platform/identifiers.js';
import { id, idArgs, moment, note } from '../../../platform/input.js';
import { groupBy } from '../../../platform/lists.js';
import { quote } from '../../../platform/wording.js';
import { admit, authorize, INSTALLATION, onlyVisible, reaches } from '../../callers/permissions.js';
import { useCase } from '../../callers/use-case.js';
import { beginWrite } from '../../journal/write.js';
import { lockServer } from '../../servers/lookup.js';
import { refuseUnverified, signInWarnings } from '../addresses.js';
import { userRef } from '../input.js';
import { besideImports, lockUser } from '../locks.js';
import { DIRECTORY_SUSPENSION_WARNING } from '../rules/warnings.js';
import { madeKeyWarnings } from '../runtime-keys.js';
import { isOutlasted } from './rules.js';
import { addSuspension, endSuspension, type HeldSuspension, readSuspensions, suspensionsInForce } from './writer.js';

export type SuspensionQuery = Pick<Prisma.SuspensionFindManyArgs, 'include'>;

const suspension = z.object({ user: userRef, resourceServerId: id.nullish(), note, until: moment });

export const suspendUser = useCase(
  'write',
  suspension,
  (context, input, query: SuspensionQuery = {}): Promise<Suspension> =>
    transact(context, async (tx) => {
      const found =
        input.resourceServerId == null ? null : await lockServer(context, tx, input.resourceServerId, 'shared');
      if (!found) authorize(context.caller, 'write', INSTALLATION);
      await refuseUnverified(tx, input.user);
      const userId = await lockUser(tx, input.user, besideImports);
      const { id } = await addSuspension(await beginWrite(tx, context.caller), userId, {
        resourceServerId: found?.server.id ?? null,
        source: 'admin',
        note: input.note || null,
        expiresAt: input.until ?? null,
      });
      return tx.suspension.findUniqueOrThrow({ ...query, where: { id } });
    }),
);

async function findSuspension(tx: Tx, id: string): Promise<HeldSuspension> {
  const [found] = isId(id) ? await readSuspensions(tx, { id }, await readClock(tx)) : [];
  if (!found)
    throw notFound(
      `No suspension in force has the ID ${quote(id)}; it may have ended, or have moved to the user who claimed its address.`,
    );
  return found;
}

export const liftSuspension = useCase('write', idArgs, (context, { id }): Promise<string> =>
  transact(context, async (tx) => {
    const { userId, resourceServerId } = await findSuspension(tx, id);
    if (resourceServerId === null) authorize(context.caller, 'write', INSTALLATION);
    else await lockServer(context, tx, resourceServerId, 'shared');
    await besideImports(tx, [userId]);
    const current = await findSuspension(tx, id);
    await endSuspension(await beginWrite(tx, context.caller), current);
    return id;
  }),
);

const loadSuspensions = loader(async (client, asked: readonly { userId: string }[]) => {
  const where = { userId: { in: [...new Set(asked.map(({ userId }) => userId))] } };
  const byUser = groupBy(await readSuspensions(client, where, await readClock(client)), (found) => found.userId);
  return asked.map(({ userId }) => byUser.get(userId) ?? []);
});

/** Those in force on all servers, or on one that the caller may see. */
export async function suspensionsOf(context: Context, userId: string): Promise<Suspension[]> {
  admit(context.caller, 'read');
  const inForce = await loadSuspensions(context, { userId });
  return inForce.filter(
    ({ resourceServerId }) => resourceServerId === null || reaches(context.caller, resourceServerId),
  );
}

/** A filter on users: suspended on a server, or on any that the caller may see; or not. */
export async function suspendedWhere(
  context: Context,
  suspended: boolean,
  serverId?: string,
): Promise<Prisma.UserWhereInput> {
  const orEverywhere = (resourceServerId: string | { in: string[] }): Prisma.SuspensionWhereInput => ({
    OR: [{ resourceServerId }, { resourceServerId: null }],
  });
  const there = serverId ? [orEverywhere(serverId)] : onlyVisible(context.caller, orEverywhere);
  const where = { AND: [suspensionsInForce(await timeNow(context)), ...there] };
  return { suspensions: suspended ? { some: where } : { none: where } };
}

export async function suspensionWarnings(context: Context, suspension: Suspension, user: User): Promise<string[]> {
  const warnings = await signInWarnings(context, user);
  if (suspension.source === 'scim') warnings.push(DIRECTORY_SUSPENSION_WARNING);
  if (isOutlasted(suspension, await suspensionsOf(context, user.id))) {
    warnings.push('Another suspension lasts longer, so the user stays suspended when this one ends.');
  }
  return [...warnings, ...(await madeKeyWarnings(context, user.id, suspension.resourceServerId))];
}
