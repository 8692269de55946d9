import { z } from 'zod';
import { type Context, transact } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import type { Prisma, ResourceServer, ServerOwner, User } from '../../platform/db/generated/prisma/client.js';
import { notFound } from '../../platform/errors.js';
import { id } from '../../platform/input.js';
import { idOf, type Page, pageArgs, pageOfOwned } from '../../platform/paging.js';
import { authorize, onlyVisible } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import { beginWrite } from '../journal/write.js';
import { lockServer } from '../servers/lookup.js';
import type { ServerQuery } from '../servers/servers.js';
import { findAddressHolders, refuseUnverified, signInWarnings } from '../users/addresses.js';
import { userRef, type UserRef } from '../users/input.js';
import { besideImports, lockOrAddUser } from '../users/locks.js';
import { isSuspendedOn } from '../users/suspensions/rules.js';
import { suspensionsOf } from '../users/suspensions/suspensions.js';
import { addOwnership, removeOwnerships } from './writer.js';

type OwnerQuery = Pick<Prisma.ServerOwnerFindManyArgs, 'include'>;

const ownership = z.object({ resourceServerId: id, user: userRef, owner: z.boolean() });

/** Whether an ownership waits for an address, and no user who has that address is an owner too. */
async function onlyWaitsToOwn(tx: Tx, resourceServerId: string, { email }: UserRef): Promise<boolean> {
  const [holders = []] = await findAddressHolders(tx, email == null ? [] : [{ email }]);
  const owners = await tx.serverOwner.findMany({
    where: { resourceServerId, userId: { in: holders.map(idOf) } },
    select: { user: { select: { subject: true } } },
  });
  return owners.length > 0 && owners.every(({ user }) => user.subject === null);
}

export const setServerOwner = useCase(
  'administer',
  ownership,
  (context, { resourceServerId, user, owner }, query: ServerQuery = {}): Promise<ResourceServer> =>
    transact(context, async (tx) => {
      const { server } = await lockServer(context, tx, resourceServerId, 'exclusive');
      if (owner || !(await onlyWaitsToOwn(tx, server.id, user))) await refuseUnverified(tx, user);
      const { id: userId, isNew } = await lockOrAddUser(tx, user, besideImports);
      if (isNew && !owner) throw notFound("There is no such user; look up the server's owners, and name one of them.");
      const write = await beginWrite(tx, context.caller);
      if (owner) await addOwnership(write, server.id, userId);
      else await removeOwnerships(write, { resourceServerId: server.id, userId });
      return tx.resourceServer.findUniqueOrThrow({ ...query, where: { id: server.id } });
    }),
);

export const listOwners = useCase(
  'read',
  pageArgs,
  (context, args, serverId: string, query: OwnerQuery = {}): Promise<Page<ServerOwner>> => {
    authorize(context.caller, 'read', serverId);
    return pageOfOwned(context, { model: 'serverOwner', by: 'resourceServer', ownerId: serverId }, {}, args, query);
  },
);

/** A user's, on the servers that the caller may see. */
export const listOwnerships = useCase(
  'read',
  pageArgs,
  (context, args, userId: string, query: OwnerQuery = {}): Promise<Page<ServerOwner>> => {
    const where = { AND: onlyVisible(context.caller, (resourceServerId) => ({ resourceServerId })) };
    return pageOfOwned(context, { model: 'serverOwner', by: 'user', ownerId: userId }, where, args, query);
  },
);

export async function ownerWarnings(context: Context, serverId: string, user: User): Promise<string[]> {
  const warnings = await signInWarnings(context, user);
  if (isSuspendedOn(await suspensionsOf(context, user.id), serverId))
    warnings.push('The user is suspended here, so they cannot manage the server until that ends or is lifted.');
  return warnings;
}
