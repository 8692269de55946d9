import type { Database, Statement } from './database.js';
import { IN_FORCE_NOW } from './in-force.js';

/** Exactly one is set, or none for text that cannot name a server. */
export interface ServerKey {
  id?: string;
  slug?: string;
  resourceUri?: string;
}

export interface StandingQuestion {
  server: ServerKey;
  keyHash: string | undefined;
  subjects: readonly string[];
}

/** All that a decision needs from the database, read in one snapshot. */
export interface Standing {
  serverId: string | null;
  revision: number;
  /** The server that the runtime key belongs to; null for a key that is unknown or revoked. */
  keyServerId: string | null;
  /** For each subject, the roles in force. */
  roleIds: string[][];
}

type Group = ServerKey & { keyHash: string | undefined; subjects: string[] };
type Row = Omit<Standing, 'roleIds'> & { position: number; roles: string | null };

const STANDINGS: Statement = {
  name: 'standings',
  text: `
    SELECT q.position::int, s.id AS "serverId", (extract(epoch FROM s.catalog_revision) * 1000)::float8 AS revision,
      (SELECT k.resource_server_id FROM runtime_keys k WHERE k.secret_hash = q.key_hash) AS "keyServerId",
      array_to_string(ARRAY(
        SELECT array_to_string(ARRAY(
          SELECT b.role_id FROM role_bindings b
          WHERE b.user_id = (SELECT u.id FROM users u WHERE u.subject = asked.subject)
            AND b.resource_server_id = s.id AND ${IN_FORCE_NOW}
        ), ',')
        FROM json_array_elements_text(q.subjects) WITH ORDINALITY asked(subject, position) ORDER BY asked.position
      ), ';') AS roles
    FROM ROWS FROM (json_to_recordset($1::json) AS (id uuid, slug text, "resourceUri" text, "keyHash" text, subjects json))
      WITH ORDINALITY q(id, slug, uri, key_hash, subjects, position)
    LEFT JOIN LATERAL (
      SELECT id, catalog_revision FROM resource_servers WHERE id = q.id OR slug = q.slug OR resource_uri = q.uri LIMIT 1
    ) s ON true`,
};

/** Questions with the same server and key share one look-up of both. */
export async function readStandings(db: Database, questions: readonly StandingQuestion[]): Promise<Standing[]> {
  const groups = new Map<string, { position: number; group: Group }>();
  const places = questions.map(({ server, keyHash, subjects }) => {
    const name = `${keyHash} ${server.id ?? server.slug ?? server.resourceUri ?? ''}`;
    let entry = groups.get(name);
    if (!entry) groups.set(name, (entry = { position: groups.size, group: { ...server, keyHash, subjects: [] } }));
    const end = entry.group.subjects.push(...subjects);
    return { position: entry.position, start: end - subjects.length, end };
  });
  const rows = await db.read<Row>(
    STANDINGS,
    [...groups.values()].map(({ group }) => group),
  );
  const answers = rows
    .sort((a, b) => a.position - b.position)
    .map((row) => ({ row, roles: row.roles?.split(';') ?? [] }));
  return places.map(({ position, start, end }) => {
    const { row, roles } = answers[position] as (typeof answers)[number];
    const roleIds = roles.slice(start, end).map((ids) => (ids === '' ? [] : ids.split(',')));
    return { serverId: row.serverId, revision: row.revision, keyServerId: row.keyServerId, roleIds };
  });
}
