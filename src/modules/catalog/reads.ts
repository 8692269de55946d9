import { z } from 'zod';
import type { Context } from '../../platform/context.js';
import type { ResourceServer } from '../../platform/db/generated/prisma/client.js';
import { id, parse, search } from '../../platform/input.js';
import { type Page, pageArgs, pageOfList } from '../../platform/paging.js';
import { authorize } from '../callers/permissions.js';
import { noSuchServer, revisionOf } from '../servers/lookup.js';
import { type Catalog, type Entries, type EntryKind, keyOf, toolStatus } from './rules/catalog.js';

const listArgs = pageArgs.extend({ search, status: z.enum(['public', 'mapped', 'unmapped']).nullish() });
const nameArgs = z.object({ name: id });

export async function catalogOf({ store, caller }: Context, server: ResourceServer): Promise<Catalog> {
  authorize(caller, 'read');
  return store.catalogs.at(revisionOf(server));
}

export async function currentCatalog({ store, caller }: Context, serverId: string): Promise<Catalog> {
  authorize(caller, 'read');
  const standing = await store.standing({ server: { by: 'id', value: serverId }, keyHash: undefined, subjects: [] });
  if (standing.serverId === null) throw noSuchServer(serverId);
  return store.catalogs.at({ serverId, revision: standing.revision });
}

export async function getEntry<Kind extends EntryKind>(
  context: Context,
  server: ResourceServer,
  kind: Kind,
  args: unknown,
): Promise<Entries[Kind] | undefined> {
  const catalog = await catalogOf(context, server);
  return catalog.entries[kind].get(parse(nameArgs, args).name);
}

export async function listEntries<Kind extends EntryKind>(
  context: Context,
  server: ResourceServer,
  kind: Kind,
  input: unknown,
): Promise<Page<Entries[Kind]>> {
  const catalog = await catalogOf(context, server);
  const { search, status, ...args } = parse(listArgs, input);
  const entries = [...catalog.entries[kind].values()].filter(
    (entry) =>
      (!search || keyOf(entry).toLowerCase().includes(search)) &&
      (!status || ('public' in entry && toolStatus(entry) === status)),
  );
  return pageOfList(entries, args, keyOf);
}
