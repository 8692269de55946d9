import { z } from 'zod';
import { type Context, loader } from '../../platform/context.js';
import { readInside, type Tx } from '../../platform/db/database.js';
import type { ResourceServer } from '../../platform/db/generated/prisma/client.js';
import type { LockMode } from '../../platform/db/locks.js';
import { id, search } from '../../platform/input.js';
import { idOf, type Page, pageArgs, pageOfList } from '../../platform/paging.js';
import { authorize } from '../callers/permissions.js';
import { type InputOf, type UseCase, useCase } from '../callers/use-case.js';
import { findServer, lockServer, noSuchServer, type ServerWithPolicy } from '../servers/lookup.js';
import { revisionOf } from '../servers/revision.js';
import { catalogsOf } from './cache.js';
import { type Catalog, type Entries, type EntryKind, keyOf, toolStatus } from './rules/catalog.js';

/** A server with all that a change to it depends on. */
export interface ServerState extends ServerWithPolicy {
  catalog: Catalog;
}

export async function catalogOf({ store, caller }: Context, server: ResourceServer): Promise<Catalog> {
  authorize(caller, 'read', server.id);
  return catalogsOf(store).at(revisionOf(server));
}

export async function readServerState(context: Context, reference: string): Promise<ServerState> {
  const found = await findServer(context, reference, 'read');
  return { ...found, catalog: await catalogOf(context, found.server) };
}

/** `lockServer`, with the catalog. */
export async function lockServerState(
  context: Context,
  tx: Tx,
  reference: string,
  mode: LockMode,
): Promise<ServerState> {
  const found = await lockServer(context, tx, reference, mode);
  return { ...found, catalog: await catalogsOf(context.store).through(readInside(tx), revisionOf(found.server)) };
}

const loadServer = loader(async (client, asked: readonly { id: string }[]) => {
  const servers = await client.resourceServer.findMany({
    where: { id: { in: [...new Set(asked.map(idOf))] }, deletedAt: null },
  });
  const byId = new Map(servers.map((server) => [server.id, server]));
  return asked.map(({ id }) => byId.get(id));
});

export async function currentCatalog(context: Context, serverId: string): Promise<Catalog> {
  const server = await loadServer(context, { id: serverId });
  if (!server) throw noSuchServer(serverId);
  return catalogOf(context, server);
}

type Reader<Schema extends z.ZodType, Result> = UseCase<InputOf<Schema>, [server: ResourceServer], Result>;

const nameArgs = z.object({ name: id });
const listArgs = pageArgs.extend({ search, status: z.enum(['public', 'mapped', 'unmapped']).nullish() });

export const getEntry = <Kind extends EntryKind>(kind: Kind): Reader<typeof nameArgs, Entries[Kind] | undefined> =>
  useCase('read', nameArgs, async (context, { name }, server: ResourceServer) =>
    (await catalogOf(context, server)).entries[kind].get(name),
  );

export const listEntries = <Kind extends EntryKind>(kind: Kind): Reader<typeof listArgs, Page<Entries[Kind]>> =>
  useCase('read', listArgs, async (context, { search, status, ...args }, server: ResourceServer) => {
    const entries = [...(await catalogOf(context, server)).entries[kind].values()].filter(
      (entry) =>
        (!search || keyOf(entry).toLowerCase().includes(search)) &&
        (!status || ('public' in entry && toolStatus(entry) === status)),
    );
    return pageOfList(entries, args, keyOf);
  });
