import { LRUCache } from 'lru-cache';
import { onePer, type Store } from '../../platform/context.js';
import { batched } from '../../platform/db/batched.js';
import type { Database, Read } from '../../platform/db/database.js';
import { notFound } from '../../platform/errors.js';
import type { Revision } from '../servers/revision.js';
import { type KnownCatalog, loadCatalogs } from './load.js';
import type { Catalog } from './rules/catalog.js';

interface CatalogCache {
  /** A revision never changes, so a cached one cannot be stale. */
  at: (revision: Revision) => Catalog | Promise<Catalog>;
  /** For a caller that has a connection. A load by another may be waiting for that very connection. */
  through: (read: Read, revision: Revision) => Promise<Catalog>;
}

const NEWEST_BYTES = 128 * 2 ** 20;
const EARLIER_BYTES = 32 * 2 ** 20;

const keyOf = ({ serverId, revision }: Revision): string => `${serverId}@${revision}`;

function found(catalog: Catalog | undefined): Catalog {
  if (!catalog) throw notFound('The resource server was deleted just now.');
  return catalog;
}

const holding = (maxSize: number): LRUCache<string, KnownCatalog> =>
  // Even the largest must fit, or every decision would load it again.
  new LRUCache({ maxSize, sizeCalculation: ({ catalog }) => Math.min(catalog.bytes, maxSize / 2) });

function createCatalogCache(db: Database): CatalogCache {
  // They are apart so that neither a run of edits nor questions about the past push out what decisions need.
  const [newestByServer, earlier] = [holding(NEWEST_BYTES), holding(EARLIER_BYTES)];
  const loading = new Map<string, Promise<Catalog>>();

  function cached(wanted: Revision): Catalog | undefined {
    const newest = newestByServer.get(wanted.serverId);
    return (newest?.revision === wanted.revision ? newest : earlier.get(keyOf(wanted)))?.catalog;
  }

  function remember({ serverId, revision }: Revision, catalog: Catalog): void {
    let older: KnownCatalog | undefined = { revision, catalog };
    const newest = newestByServer.get(serverId);
    if (!newest || newest.revision < revision) {
      newestByServer.set(serverId, older);
      older = newest;
    }
    if (older) earlier.set(keyOf({ serverId, revision: older.revision }), older);
  }

  async function load(read: Read, revisions: readonly Revision[]): Promise<(Catalog | undefined)[]> {
    const wanted = revisions.map(({ serverId, revision }) => {
      const newest = newestByServer.get(serverId);
      return { serverId, revision, base: newest && newest.revision <= revision ? newest : undefined };
    });
    const catalogs = await loadCatalogs(read, wanted);
    catalogs.forEach((catalog, index) => catalog && remember(revisions[index] as Revision, catalog));
    return catalogs;
  }
  const loadBatched = batched((revisions: Revision[]) => load(db.read, revisions));

  return {
    at(revision) {
      const known = cached(revision) ?? loading.get(keyOf(revision));
      if (known) return known;
      const catalog = loadBatched(revision)
        .then(found)
        .finally(() => loading.delete(keyOf(revision)));
      loading.set(keyOf(revision), catalog);
      return catalog;
    },
    through: async (read, revision) => cached(revision) ?? found((await load(read, [revision]))[0]),
  };
}

const cacheOf = onePer(createCatalogCache);

export const catalogsOf = ({ db }: Pick<Store, 'db'>): CatalogCache => cacheOf(db);
