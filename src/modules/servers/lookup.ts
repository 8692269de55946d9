import type { Store } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import type { AccessPolicy, Prisma, ResourceServer } from '../../platform/db/generated/prisma/client.js';
import { lockServer } from '../../platform/db/locks.js';
import { type GrantlineError, notFound } from '../../platform/errors.js';
import { isId, isSlug } from '../../platform/identifiers.js';
import { quote } from '../../platform/wording.js';
import type { Revision } from '../catalog/cache.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import { NO_SERVER, type ServerKey } from '../decisions/standings.js';
import { normalizeResourceUri } from './rules.js';

/** A server with all that a change to it depends on. */
export interface ServerState {
  server: ResourceServer;
  policy: AccessPolicy;
  catalog: Catalog;
}

/** An ID, a slug and a resource URI never look alike. */
export function serverKey(reference: string): ServerKey {
  if (isId(reference)) return { by: 'id', value: reference };
  if (isSlug(reference)) return { by: 'slug', value: reference };
  const value = normalizeResourceUri(reference);
  return value === undefined ? NO_SERVER : { by: 'resourceUri', value };
}

export function serverWhere(reference: string): Prisma.ResourceServerWhereInput {
  const { by, value } = serverKey(reference);
  return { [by]: value };
}

export const noSuchServer = (reference: string): GrantlineError =>
  notFound(`No resource server has the ID, slug or URI ${quote(reference)}.`);

export const revisionOf = (server: ResourceServer): Revision => ({
  serverId: server.id,
  revision: server.catalogRevision.getTime(),
});

export async function findServer(client: Tx, reference: string): Promise<Omit<ServerState, 'catalog'>> {
  const row = await client.resourceServer.findFirst({ where: serverWhere(reference), include: { accessPolicy: true } });
  if (!row?.accessPolicy) throw noSuchServer(reference);
  const { accessPolicy: policy, ...server } = row;
  return { server, policy };
}

export async function readServer(store: Store, reference: string): Promise<ServerState> {
  const found = await findServer(store.db.prisma, reference);
  return { ...found, catalog: await store.catalogs.at(revisionOf(found.server)) };
}

/** Locks the server, then reads it, so that the state holds until the commit. */
export async function holdServer(
  store: Store,
  tx: Tx,
  reference: string,
  mode: 'shared' | 'exclusive',
): Promise<ServerState> {
  const id = isId(reference) ? reference : (await findServer(tx, reference)).server.id;
  await lockServer(tx, id, mode);
  const found = await findServer(tx, id);
  return { ...found, catalog: await store.catalogs.inside(tx, revisionOf(found.server)) };
}
