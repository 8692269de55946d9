import type { Database } from '../../../platform/db/database.js';
import { keysInMemory } from '../../callers/runtime-key.js';
import { catalogsOf } from '../../catalog/cache.js';
import { grantsInMemory } from '../../grants/memory.js';
import { principalOf } from '../../grants/rules/principal.js';
import { SERVER_ROW, type ServerRow, type Standing, type StandingReader } from './standing.js';

const SERVER_NAMES = 'unnest(ARRAY[id::text, slug, resource_uri])';

/** Undefined unless the engine keeps such things in memory. */
export async function mirroredReader(db: Database): Promise<StandingReader | undefined> {
  const [servers, keys, grants] = await Promise.all([
    // Each server under its ID, its slug and its URI, with the catalog, which a decision could not wait to load.
    db.mirror?.<Standing['server']>({
      name: 'servers',
      source: `
        SELECT key, ${SERVER_ROW}::text AS value FROM resource_servers, ${SERVER_NAMES} key WHERE deleted_at IS NULL`,
      keys: {
        resource_servers: SERVER_NAMES,
        resource_server_access_policies:
          'unnest((SELECT ARRAY[s.id::text, slug, resource_uri] FROM resource_servers s WHERE s.id = resource_server_id))',
      },
      async revive(json, read) {
        const server = JSON.parse(json) as ServerRow;
        const catalog = await catalogsOf({ db }).through(read, { serverId: server.id, revision: server.revision });
        return { ...server, catalog: () => catalog };
      },
    }),
    keysInMemory(db),
    grantsInMemory(db),
  ]);
  if (!servers || !keys || !grants) return undefined;
  return (question) => {
    const [server = null, now] = [servers.get(question.server.value), new Date()];
    return {
      server,
      keyServerId: keys.get(question.keyHash ?? '') ?? null,
      principals: question.subjects.map((subject) => principalOf(grants.inForce(subject, server?.id ?? '', now))),
    };
  };
}
