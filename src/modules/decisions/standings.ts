import { onePer, type Store } from '../../platform/context.js';
import { batched } from '../../platform/db/batched.js';
import type { Database, Statement } from '../../platform/db/database.js';
import { keysInMemory, serverOfKey } from '../callers/runtime-key.js';
import { catalogsOf } from '../catalog/cache.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import { grantsInForce, grantsInMemory, principalAmong } from '../grants/reader.js';
import { type Principal, principalOf } from '../grants/rules/principal.js';
import type { Revision } from '../servers/revision.js';
import type { ServerKey } from '../servers/rules.js';

export interface StandingQuestion {
  server: ServerKey;
  keyHash: string | undefined;
  subjects: readonly string[];
}

/** All that a decision needs from the database, read in one snapshot. */
interface Standing {
  /** Null if there is no such server. */
  server: { id: string; catalog: () => Catalog | Promise<Catalog> } | null;
  /** The server that the runtime key belongs to; null for a key that is unknown or revoked. */
  keyServerId: string | null;
  principals: Principal[];
}

type Group = Partial<Record<ServerKey['by'] | 'keyHash', string>> & { subjects: string[] };
type Answer = [serverId: string | null, revision: number, keyServerId: string | null, held: string[][]];

const STANDINGS: Statement = {
  name: 'standings',
  text: `
    SELECT json_agg(json_build_array(
      s.id, round(date_part('epoch', s.catalog_revision) * 1000), ${serverOfKey('q.key_hash')},
      ARRAY(
        SELECT to_json(ARRAY(SELECT held FROM ${grantsInForce({ server: 's.id', subject: 'asked.subject' })} grants))
        FROM json_array_elements_text(q.subjects) WITH ORDINALITY asked(subject, position) ORDER BY asked.position
      )
    ) ORDER BY q.position) AS answers
    FROM ROWS FROM (json_to_recordset($1::json) AS (id uuid, slug text, "resourceUri" text, "keyHash" text, subjects json))
      WITH ORDINALITY q(id, slug, uri, key_hash, subjects, position)
    LEFT JOIN LATERAL (
      SELECT id, catalog_revision FROM resource_servers
      WHERE (id = q.id OR slug = q.slug OR resource_uri = q.uri) AND deleted_at IS NULL OFFSET 0
    ) s ON true`,
};

/** Questions with the same server and key share one look-up of both. */
async function readStandings(store: Store, questions: readonly StandingQuestion[]): Promise<Standing[]> {
  const groups: Group[] = [];
  const places = questions.map(({ server, keyHash, subjects }) => {
    let position = groups.findIndex((group) => group[server.by] === server.value && group.keyHash === keyHash);
    if (position < 0) position = groups.push({ [server.by]: server.value, keyHash, subjects: [] }) - 1;
    const end = (groups[position] as Group).subjects.push(...subjects);
    return { position, start: end - subjects.length, end };
  });
  const [row] = await store.db.read<{ answers: Answer[] }>(STANDINGS, groups);
  return places.map(({ position, start, end }) => {
    const [serverId, revision, keyServerId, held] = row?.answers[position] as Answer;
    const server =
      serverId === null ? null : { id: serverId, catalog: () => catalogsOf(store).at({ serverId, revision }) };
    return { server, keyServerId, principals: held.slice(start, end).map(principalOf) };
  });
}

const SERVER_NAMES = 'unnest(ARRAY[id::text, slug, resource_uri])';

/** Each server under its ID, its slug and its URI, with the catalog, which a decision could not wait to load. */
const serversInMemory = onePer((db: Database) =>
  db.mirror?.({
    name: 'servers',
    source: `
      SELECT key, json_build_object('serverId', id, 'revision', round(extract(epoch FROM catalog_revision) * 1000))::text AS value
      FROM resource_servers, ${SERVER_NAMES} key WHERE deleted_at IS NULL`,
    keys: { resource_servers: SERVER_NAMES },
    async revive(json, read) {
      const revision = JSON.parse(json) as Revision;
      const catalog = await catalogsOf({ db }).through(read, revision);
      return { id: revision.serverId, catalog: () => catalog };
    },
  }),
);

type StandingReader = (question: StandingQuestion) => Standing | Promise<Standing>;

/** On PostgreSQL, concurrent questions share one statement. The embedded engine answers from memory. */
export const standingReaderOf = onePer(async (store: Store): Promise<StandingReader> => {
  const { db } = store;
  const [servers, keys, grants] = await Promise.all([serversInMemory(db), keysInMemory(db), grantsInMemory(db)]);
  if (!servers || !keys || !grants) return batched((questions: StandingQuestion[]) => readStandings(store, questions));
  return (question) => {
    const [server = null, now] = [servers.get(question.server.value), new Date()];
    return {
      server,
      keyServerId: keys.get(question.keyHash ?? '') ?? null,
      principals: question.subjects.map((subject) => principalAmong(grants.get(subject), server?.id ?? '', now)),
    };
  };
});
