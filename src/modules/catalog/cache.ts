import { LRUCache } from 'lru-cache';
import { onePer, type Store } from '../../platform/context.js';
import { batched } from '../../platform/db/batched.js';
import type { Database, Read, Statement } from '../../platform/db/database.js';
import { notFound } from '../../platform/errors.js';
import type { Revision } from '../servers/revision.js';
import { Catalog, type EntryLists } from './rules/catalog.js';

interface CatalogCache {
  /** A revision never changes, so a cached one cannot be stale. */
  at: (revision: Revision) => Catalog | Promise<Catalog>;
  /** For a caller that has a connection. A load by another may be waiting for that very connection. */
  through: (read: Read, revision: Revision) => Promise<Catalog>;
}

const CACHED_CATALOGS = 2_000;
const CACHED_JSON_CHARACTERS = 32_000_000;

const entriesOf = (kind: string, columns: string): string => `'${kind}', (SELECT coalesce(json_agg(entry), '[]') FROM (
    SELECT to_json(live) AS entry FROM (
      SELECT id, resource_server_id AS "resourceServerId", version, ${columns} FROM ${kind}s
      WHERE resource_server_id = r.resource_server_id AND valid_from <= r.revision ${kind === 'role' ? 'AND deleted_at IS NULL' : ''}
    ) live
    UNION ALL
    SELECT entry::json FROM catalog_history
    WHERE resource_server_id = r.resource_server_id AND tstzrange(valid_from, valid_to) @> r.revision AND kind = '${kind}'
  ) entries)`;

const CATALOGS: Statement = {
  name: 'catalogs',
  text: `
    SELECT q.key, r.resource_server_id AS "serverId", r.require_registered_client AS "requireRegisteredClient",
      json_build_object(
        ${entriesOf('scope', 'name, description, implies')},
        ${entriesOf('tool', 'name, description, public, requires')},
        ${entriesOf('role', 'name, description, scopes')},
        ${entriesOf('client', 'client_id AS "clientId", name, allowed_scopes AS "allowedScopes"')}
      )::text AS lists
    FROM json_to_recordset($1::json) q(key text, id uuid, revision timestamptz)
    JOIN catalog_revisions r ON r.resource_server_id = q.id AND r.revision = q.revision`,
};

interface Row {
  key: string;
  serverId: string;
  requireRegisteredClient: boolean;
  lists: string;
}

const keyOf = ({ serverId, revision }: Revision): string => `${serverId}@${revision}`;

function found(catalog: Catalog | undefined): Catalog {
  if (!catalog) throw notFound('The resource server was deleted just now.');
  return catalog;
}

function createCatalogCache(db: Database): CatalogCache {
  const cache = new LRUCache<string, Catalog>({ max: CACHED_CATALOGS, maxSize: CACHED_JSON_CHARACTERS });
  const loading = new Map<string, Promise<Catalog>>();

  async function load(read: Database['read'], revisions: Revision[]): Promise<(Catalog | undefined)[]> {
    const asked = revisions.map((one) => ({ key: keyOf(one), id: one.serverId, revision: new Date(one.revision) }));
    const loaded = new Map<string, Catalog>();
    for (const row of await read<Row>(CATALOGS, asked)) {
      const catalog = new Catalog(row.serverId, row.requireRegisteredClient, JSON.parse(row.lists) as EntryLists);
      // Even the largest must fit, or every decision would load it again.
      cache.set(row.key, catalog, { size: Math.min(row.lists.length, CACHED_JSON_CHARACTERS / 2) });
      loaded.set(row.key, catalog);
    }
    return asked.map(({ key }) => loaded.get(key));
  }
  const loadBatched = batched((revisions: Revision[]) => load(db.read, revisions));

  return {
    at(revision) {
      const key = keyOf(revision);
      const known = cache.get(key) ?? loading.get(key);
      if (known) return known;
      const catalog = loadBatched(revision)
        .then(found)
        .finally(() => loading.delete(key));
      loading.set(key, catalog);
      return catalog;
    },
    through: async (read, revision) => cache.get(keyOf(revision)) ?? found((await load(read, [revision]))[0]),
  };
}

const cacheOf = onePer(createCatalogCache);

export const catalogsOf = ({ db }: Pick<Store, 'db'>): CatalogCache => cacheOf(db);
