import { onePer, type Store } from '../../platform/context.js';
import { batched } from '../../platform/db/batched.js';
import type { Database, Statement } from '../../platform/db/database.js';
import type { Enforcement } from '../../platform/db/generated/prisma/client.js';
import { keysInMemory, serverOfKey } from '../callers/runtime-key.js';
import { catalogsOf } from '../catalog/cache.js';
import type { Catalog } from '../catalog/rules/catalog.js';
import { grantsInMemory } from '../grants/memory.js';
import { ownGrantsInForce, stampOfRules } from '../grants/reader.js';
import { type Principal, principalOf } from '../grants/rules/principal.js';
import { type StampedAnswer, StampedRolesCache, stampedRolesSql } from '../grants/stamped-roles.js';
import type { ServerKey } from '../servers/rules.js';

export interface StandingQuestion {
  server: ServerKey;
  keyHash: string | undefined;
  subjects: readonly string[];
}

/** What is known of a server besides its catalog. */
export interface ServerFacts {
  id: string;
  slug: string;
  resourceUri: string;
  audiences: string[];
  enforcement: Enforcement;
  /** The role that a login grants; null while the policy is disabled. */
  defaultRoleId: string | null;
}
type ServerRow = ServerFacts & { revision: number };

const SERVER_ROW = `json_build_object(
  'id', id, 'slug', slug, 'resourceUri', resource_uri, 'audiences', audiences, 'enforcement', enforcement,
  'revision', round(date_part('epoch', catalog_revision) * 1000),
  'defaultRoleId', (
    SELECT default_role_id FROM resource_server_access_policies WHERE resource_server_id = resource_servers.id AND enabled
  ))`;

/** All that a decision needs from the database, read in one snapshot. */
interface Standing {
  /** Null if there is no such server. */
  server: (ServerFacts & { catalog: () => Catalog | Promise<Catalog> }) | null;
  /** The server that the runtime key belongs to; null for a key that is unknown or revoked. */
  keyServerId: string | null;
  principals: Principal[];
}

/** The questions that have the same server and key, and so share one look-up of both. */
type Asked = Partial<Record<ServerKey['by'] | 'keyHash', string>> & { subjects: string[]; stamps: (string | null)[] };
type Answer = [server: ServerRow | null, keyServerId: string | null, own: string[][], byGroups: StampedAnswer[] | null];

const EACH_SUBJECT = `ROWS FROM (json_array_elements_text(q.subjects), json_array_elements_text(q.stamps))
  WITH ORDINALITY asked(subject, stamp, position) ORDER BY asked.position`;

const STANDINGS: Statement = {
  name: 'standings',
  text: `
    SELECT json_agg(json_build_array(
      s.facts, ${serverOfKey('q.key_hash')},
      ARRAY(
        SELECT to_json(ARRAY(SELECT held FROM ${ownGrantsInForce({ server: 's.id', subject: 'asked.subject' })} grants))
        FROM ${EACH_SUBJECT}
      ),
      CASE WHEN s.rules IS NOT NULL THEN ARRAY(
        SELECT ${stampedRolesSql({ server: 's.id', rules: 's.rules', subject: 'asked.subject', knownStamp: 'asked.stamp' })}
        FROM ${EACH_SUBJECT}
      ) END
    ) ORDER BY q.position) AS answers
    FROM ROWS FROM (
      json_to_recordset($1::json) AS (id uuid, slug text, "resourceUri" text, "keyHash" text, subjects json, stamps json)
    ) WITH ORDINALITY q(id, slug, uri, key_hash, subjects, stamps, position)
    LEFT JOIN LATERAL (
      SELECT id, ${SERVER_ROW} AS facts, ${stampOfRules('resource_servers.id')} AS rules FROM resource_servers
      WHERE (id = q.id OR slug = q.slug OR resource_uri = q.uri) AND deleted_at IS NULL OFFSET 0
    ) s ON true`,
};

async function readStandings(
  store: Store,
  groupRoles: StampedRolesCache,
  questions: readonly StandingQuestion[],
): Promise<Standing[]> {
  const asked: Asked[] = [];
  const places = questions.map(({ server, keyHash, subjects }) => {
    let position = asked.findIndex((shared) => shared[server.by] === server.value && shared.keyHash === keyHash);
    if (position < 0) position = asked.push({ [server.by]: server.value, keyHash, subjects: [], stamps: [] }) - 1;
    const shared = asked[position] as Asked;
    const users = subjects.map((subject) => {
      const key = `${server.value} ${subject}`;
      const known = groupRoles.known(key);
      shared.stamps.push(known?.stamp ?? null);
      return { key, known, at: shared.subjects.push(subject) - 1 };
    });
    return { position, users };
  });
  const [row] = await store.db.read<{ answers: Answer[] }>(STANDINGS, asked);
  const answers = row?.answers ?? [];
  const servers = answers.map(
    ([server]) =>
      server &&
      Object.assign(server, {
        catalog: () => catalogsOf(store).at({ serverId: server.id, revision: server.revision }),
      }),
  );
  return places.map(({ position, users }) => {
    const [, keyServerId, own, byGroups] = answers[position] as Answer;
    const principals = users.map(({ key, known, at }) =>
      principalOf([...(own[at] ?? []), ...groupRoles.settle(key, known, byGroups?.[at] ?? null)]),
    );
    return { server: servers[position] ?? null, keyServerId, principals };
  });
}

const SERVER_NAMES = 'unnest(ARRAY[id::text, slug, resource_uri])';

/** Each server under its ID, its slug and its URI, with the catalog, which a decision could not wait to load. */
const serversInMemory = onePer((db: Database) =>
  db.mirror?.({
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
);

type StandingReader = (question: StandingQuestion) => Standing | Promise<Standing>;

/** On PostgreSQL, concurrent questions share one statement. The embedded engine answers from memory. */
export const standingReaderOf = onePer(async (store: Store): Promise<StandingReader> => {
  const { db } = store;
  const [servers, keys, grants] = await Promise.all([serversInMemory(db), keysInMemory(db), grantsInMemory(db)]);
  if (!servers || !keys || !grants) {
    const groupRoles = new StampedRolesCache();
    return batched((questions: StandingQuestion[]) => readStandings(store, groupRoles, questions));
  }
  return (question) => {
    const [server = null, now] = [servers.get(question.server.value), new Date()];
    return {
      server,
      keyServerId: keys.get(question.keyHash ?? '') ?? null,
      principals: question.subjects.map((subject) => principalOf(grants.inForce(subject, server?.id ?? '', now))),
    };
  };
});
