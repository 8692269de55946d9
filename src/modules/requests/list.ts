import { z } from 'zod';
import { clientOf, type Context } from '../../platform/context.js';
import { type Prisma, RequestStatus } from '../../platform/db/generated/prisma/client.js';
import { flag, id } from '../../platform/input.js';
import { idOf, newestFirst, type Page, pageArgs, toPage } from '../../platform/paging.js';
import { actorOf, onlyVisible, reachesAll } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import { findServer, serverWhere } from '../servers/lookup.js';
import { findUserId } from '../users/lookup.js';
import { type AccessRequest, onLiveServers, readRequests } from './writer.js';

type Where = Prisma.AccessRequestWhereInput;

const listArgs = pageArgs.extend({
  status: z.enum(RequestStatus).nullish(),
  resourceServerId: id.nullish(),
  mine: flag,
});

/** The caller's own, except where they are suspended, and those on the servers that they manage. */
async function callersWhere(context: Context, mine: boolean | null | undefined): Promise<Where[]> {
  const { caller } = context;
  const ownIds = [(await findUserId(context, { subject: actorOf(caller) })) ?? []].flat();
  const suspendedOn = caller.kind === 'member' ? [...caller.suspendedOn] : [];
  const own = { userId: { in: ownIds }, resourceServerId: { notIn: suspendedOn } };
  if (mine) return [own];
  const visible = onlyVisible<Where>(caller, (resourceServerId) => ({ OR: [own, { resourceServerId }] }));
  return mine === false ? [...visible, { userId: { notIn: ownIds } }] : visible;
}

/** Only a caller who may see every server learns that one does not exist. */
async function onServerWhere(context: Context, reference: string): Promise<Where> {
  if (!reachesAll(context.caller)) return { resourceServer: serverWhere(reference) };
  return { resourceServerId: (await findServer(context, reference, 'read')).server.id };
}

export const listRequests = useCase('member', listArgs, async (context, args): Promise<Page<AccessRequest>> => {
  const { status, resourceServerId, mine } = args;
  const where = {
    AND: [
      ...(await callersWhere(context, mine)),
      resourceServerId == null ? {} : await onServerWhere(context, resourceServerId),
      status ? { status } : {},
    ],
  };
  const client = clientOf(context);
  return toPage(await readRequests(client, newestFirst(where, args)), args, idOf, () =>
    client.accessRequest.count({ where: onLiveServers(where) }),
  );
});
