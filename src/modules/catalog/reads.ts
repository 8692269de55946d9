import { z } from 'zod';
import { type Context, loader, onePer } from '../../platform/context.js';
import { readInside, type Tx } from '../../platform/db/database.js';
import type { ResourceServer } from '../../platform/db/generated/prisma/client.js';
import type { LockMode } from '../../platform/db/locks.js';
import { exactText, search } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { inTurn, paced, type Steps } from '../../platform/pace.js';
import { keyAfter, type Page, pageArgs, rowsToRead, toPage } from '../../platform/paging.js';
import { authorize } from '../callers/permissions.js';
import { type InputOf, type UseCase, useCase } from '../callers/use-case.js';
import { findServer, lockServer, serverWithId, type ServerWithPolicy } from '../servers/lookup.js';
import { revisionOf } from '../servers/revision.js';
import { catalogsOf } from './cache.js';
import { Catalog } from './rules/catalog.js';
import { type CatalogEntry, type Entries, ENTRY_KINDS, type EntryKind, keyOf, toolStatus } from './rules/entries.js';
import type { SortedMap } from './rules/sorted-map.js';

/** A server with all that a change to it depends on. */
export interface ServerState extends ServerWithPolicy {
  catalog: Catalog;
}

export async function catalogOf({ store, caller }: Context, server: ResourceServer): Promise<Catalog> {
  authorize(caller, 'read', server.id);
  return catalogsOf(store).at(revisionOf(server));
}

/** The catalog that a user's grants were read with. Before the server was registered there is no revision, and it is empty. */
export const catalogAt = async ({ store }: Context, serverId: string, revision: number | null): Promise<Catalog> =>
  revision === null ? Catalog.empty(serverId) : catalogsOf(store).at({ serverId, revision });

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

export const currentCatalog = async (context: Context, serverId: string): Promise<Catalog> =>
  catalogOf(context, await serverWithId(context, serverId));

type Reader<Schema extends z.ZodType, Result> = UseCase<InputOf<Schema>, [server: ResourceServer], Result>;

const ENTRIES_PER_STEP = 500;
// A full page of each kind. A request's further pages take turns with other requests.
const ENTRIES_AT_ONCE = ENTRY_KINDS.length * (LIMITS.pageSize + 1);
const answeredIn = onePer(() => ({ entries: 0 }));

const nameArgs = z.object({ name: exactText });
const listArgs = pageArgs.extend({ search, status: z.enum(['public', 'mapped', 'unmapped']).nullish() });

export const getEntry = <Kind extends EntryKind>(kind: Kind): Reader<typeof nameArgs, Entries[Kind] | undefined> =>
  useCase('read', nameArgs, async (context, { name }, server: ResourceServer) =>
    (await catalogOf(context, server)).entries[kind].get(name),
  );

interface Listing {
  entries: SortedMap<CatalogEntry>;
  after: string | undefined;
  take: number;
}

interface Search extends Listing {
  matches: (entry: CatalogEntry) => boolean;
}

interface Found {
  rows: CatalogEntry[];
  total: number;
}

function readPage({ entries, after, take }: Listing): Found {
  const rows: CatalogEntry[] = [];
  for (const entry of entries.values(after)) if (rows.push(entry) === take) break;
  return { rows, total: entries.size };
}

function* runSearch({ entries, after, take, matches }: Search): Steps<Found> {
  const found: Found = { rows: [], total: 0 };
  let seen = 0;
  for (const entry of entries.values()) {
    if (++seen % ENTRIES_PER_STEP === 0) yield;
    if (!matches(entry)) continue;
    found.total++;
    if (found.rows.length < take && (after === undefined || keyOf(entry) > after)) found.rows.push(entry);
  }
  return found;
}

// The searches of a request end together, so that what their items ask next still takes one statement.
const searchEntries = loader((_, searches: readonly Search[]) =>
  Promise.all(searches.map((one) => paced(searches, runSearch(one)))),
);

export const listEntries = <Kind extends EntryKind>(kind: Kind): Reader<typeof listArgs, Page<Entries[Kind]>> =>
  useCase('read', listArgs, async (context, { search, status, ...args }, server: ResourceServer) => {
    const { entries } = await catalogOf(context, server);
    const listing = { entries: entries[kind], after: keyAfter(args), take: rowsToRead(args) };
    const matches = (entry: CatalogEntry): boolean =>
      (!search || keyOf(entry).toLowerCase().includes(search)) &&
      (!status || ('public' in entry && toolStatus(entry) === status));
    const { rows, total } =
      search || status ? await searchEntries(context, { ...listing, matches }) : readPage(listing);
    const page = toPage(rows as Entries[Kind][], args, keyOf, () => total);
    return (answeredIn(context).entries += rows.length) > ENTRIES_AT_ONCE ? inTurn(context, () => page) : page;
  });
