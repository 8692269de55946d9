import { type Context, onePer, type Store } from '../../platform/context.js';
import { batched } from '../../platform/db/batched.js';
import type { Database, Statement } from '../../platform/db/database.js';
import { admit, authorize, INSTALLATION, type Permission } from '../callers/permissions.js';
import { serverOfKey, unknownRuntimeKey } from '../callers/runtime-key.js';
import { catalogsOf } from '../catalog/cache.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import { grantsInForce } from '../grants/reader.js';
import { type Principal, principalOf } from '../grants/rules/principal.js';
import { noSuchServer } from '../servers/lookup.js';
import { type ServerKey, serverKey } from '../servers/rules.js';

interface Question {
  server: ServerKey;
  keyHash: string | undefined;
  subjects: readonly string[];
}

/** All that a decision needs from the database, read in one snapshot. */
interface Standing {
  serverId: string | null;
  revision: number;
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
        SELECT to_json(ARRAY(SELECT role_id FROM ${grantsInForce({ server: 's.id', subject: 'asked.subject' })} held))
        FROM json_array_elements_text(q.subjects) WITH ORDINALITY asked(subject, position) ORDER BY asked.position
      )
    ) ORDER BY q.position) AS answers
    FROM ROWS FROM (json_to_recordset($1::json) AS (id uuid, slug text, "resourceUri" text, "keyHash" text, subjects json))
      WITH ORDINALITY q(id, slug, uri, key_hash, subjects, position)
    LEFT JOIN LATERAL (
      SELECT id, catalog_revision FROM resource_servers WHERE id = q.id OR slug = q.slug OR resource_uri = q.uri OFFSET 0
    ) s ON true`,
};

/** Questions with the same server and key share one look-up of both. */
async function readStandings(db: Database, questions: readonly Question[]): Promise<Standing[]> {
  const groups: Group[] = [];
  const places = questions.map(({ server, keyHash, subjects }) => {
    let position = groups.findIndex((group) => group[server.by] === server.value && group.keyHash === keyHash);
    if (position < 0) position = groups.push({ [server.by]: server.value, keyHash, subjects: [] }) - 1;
    const end = (groups[position] as Group).subjects.push(...subjects);
    return { position, start: end - subjects.length, end };
  });
  const [row] = await db.read<{ answers: Answer[] }>(STANDINGS, groups);
  return places.map(({ position, start, end }) => {
    const [serverId, revision, keyServerId, held] = row?.answers[position] as Answer;
    return { serverId, revision, keyServerId, principals: held.slice(start, end).map(principalOf) };
  });
}

const readerOf = onePer(({ db }: Store) => batched((questions: Question[]) => readStandings(db, questions)));

export interface LiveAccess<Subjects extends readonly string[]> {
  catalog: Catalog;
  principals: { [Index in keyof Subjects]: Principal };
}

/** One statement checks the runtime key and reads the grants and the catalog's revision, so nothing is stale. */
export async function readLiveAccess<const Subjects extends readonly string[]>(
  { store, caller }: Context,
  server: string,
  subjects: Subjects,
  permission: Permission = 'decide',
): Promise<LiveAccess<Subjects>> {
  admit(caller, permission);
  const keyHash = caller.kind === 'runtime' ? caller.keyHash : undefined;
  const { serverId, revision, keyServerId, principals } = await readerOf(store)({
    server: serverKey(server),
    keyHash,
    subjects,
  });
  if (caller.kind === 'runtime') {
    if (keyServerId === null) throw unknownRuntimeKey();
    caller = { ...caller, servers: [keyServerId] };
  }
  // Only a caller who may see every server learns that one does not exist.
  authorize(caller, permission, serverId ?? INSTALLATION);
  if (serverId === null) throw noSuchServer(server);
  const catalog = await catalogsOf(store).at({ serverId, revision });
  return { catalog, principals: principals as LiveAccess<Subjects>['principals'] };
}
