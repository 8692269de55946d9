import { clientOf, type Context, loader } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import type { AccessPolicy, Prisma, ResourceServer } from '../../platform/db/generated/prisma/client.js';
import { advisoryLock, type LockMode } from '../../platform/db/locks.js';
import { type GrantlineError, notFound } from '../../platform/errors.js';
import { idOf } from '../../platform/paging.js';
import { quote } from '../../platform/wording.js';
import { authorize, INSTALLATION, type Permission } from '../callers/permissions.js';
import { serverKey } from './rules.js';

export interface ServerWithPolicy {
  server: ResourceServer;
  policy: AccessPolicy;
}

export function serverWhere(reference: string): Prisma.ResourceServerWhereInput {
  const { by, value } = serverKey(reference);
  return { [by]: value, deletedAt: null };
}

export const noSuchServer = (reference: string): GrantlineError =>
  notFound(`No resource server has the ID, slug or URI ${quote(reference)}.`);

/** The server, if the caller has the permission on it. */
export async function findServer(
  context: Context,
  reference: string,
  permission: Permission,
  client: Tx = clientOf(context),
): Promise<ServerWithPolicy> {
  const row = await client.resourceServer.findFirst({ where: serverWhere(reference), include: { accessPolicy: true } });
  // Only a caller who may see every server learns that one does not exist.
  authorize(context.caller, permission, row?.id ?? INSTALLATION);
  if (!row?.accessPolicy) throw noSuchServer(reference);
  const { accessPolicy: policy, ...server } = row;
  return { server, policy };
}

/**
 * Locks a server that the caller may write to, then reads it, so that the state holds until the commit.
 * The lock is exclusive to change the server, its catalog or its policy, and shared to change its bindings.
 */
export async function lockServer(
  context: Context,
  tx: Tx,
  reference: string,
  mode: LockMode,
): Promise<ServerWithPolicy> {
  const { by, value } = serverKey(reference);
  const id = by === 'id' ? value : (await findServer(context, reference, 'write', tx)).server.id;
  authorize(context.caller, 'write', id);
  await advisoryLock(tx, 'servers', id, mode);
  return findServer(context, id, 'write', tx);
}

/** Shared by logins, which touch every server; exclusive to change a policy or to delete roles. */
export const lockPolicies = (tx: Tx, mode: LockMode): Promise<void> => advisoryLock(tx, 'policies', '', mode);

const loadServer = loader(async (client, asked: readonly { id: string }[]) => {
  const servers = await client.resourceServer.findMany({
    where: { id: { in: [...new Set(asked.map(idOf))] }, deletedAt: null },
  });
  const byId = new Map(servers.map((server) => [server.id, server]));
  return asked.map(({ id }) => byId.get(id));
});

/** For an item of a list that names its server. */
export async function serverWithId(context: Context, id: string): Promise<ResourceServer> {
  authorize(context.caller, 'read', id);
  const server = await loadServer(context, { id });
  if (!server) throw noSuchServer(id);
  return server;
}
