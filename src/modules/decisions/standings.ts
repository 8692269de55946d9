import { type Joined, joined } from '../../platform/db/batched.js';
import type { Database, Statement } from '../../platform/db/database.js';
import { IN_FORCE_NOW } from '../grants/reader.js';

export interface ServerKey {
  by: 'id' | 'slug' | 'resourceUri';
  value: string;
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

export const NO_SERVER: ServerKey = { by: 'slug', value: '' };

type Group = [server: string, keyHash: string | undefined, subjects: string[]];
type Answer = [serverId: string | null, revision: number, keyServerId: string | null, roleIds: string[][]];

// Starting a statement costs as much as ten look-ups, so each way to name a server has its own, with the fewest steps.
const standingsWhere = (name: string, isServer: string): Statement => ({
  name: `standings_by_${name}`,
  text: `
    SELECT json_agg(json_build_array(
      s.id, round(date_part('epoch', s.catalog_revision) * 1000),
      (SELECT k.resource_server_id FROM runtime_keys k WHERE k.secret_hash = q.asked->>1),
      ARRAY(
        SELECT to_json(ARRAY(
          SELECT b.role_id FROM role_bindings b
          WHERE b.subject = asked.subject AND b.resource_server_id = s.id AND ${IN_FORCE_NOW}
        ))
        FROM json_array_elements_text(q.asked->2) WITH ORDINALITY asked(subject, position) ORDER BY asked.position
      )
    ) ORDER BY q.position) AS answers
    FROM json_array_elements($1::json) WITH ORDINALITY q(asked, position)
    LEFT JOIN LATERAL (SELECT id, catalog_revision FROM resource_servers WHERE ${isServer} OFFSET 0) s ON true`,
});

/** Questions with the same server and key share one look-up of both. */
async function readStandings(
  db: Database,
  statement: Statement,
  questions: readonly StandingQuestion[],
): Promise<Standing[]> {
  const groups: Group[] = [];
  const places = questions.map(({ server, keyHash, subjects }) => {
    let position = groups.findIndex((group) => group[0] === server.value && group[1] === keyHash);
    if (position < 0) position = groups.push([server.value, keyHash, []]) - 1;
    const end = (groups[position] as Group)[2].push(...subjects);
    return { position, start: end - subjects.length, end };
  });
  const [row] = await db.read<{ answers: Answer[] }>(statement, groups);
  return places.map(({ position, start, end }) => {
    const [serverId, revision, keyServerId, roleIds] = row?.answers[position] as Answer;
    return { serverId, revision, keyServerId, roleIds: roleIds.slice(start, end) };
  });
}

export function joinStandings(db: Database): Joined<StandingQuestion, Standing> {
  const join = (statement: Statement): Joined<StandingQuestion, Standing> =>
    joined((questions) => readStandings(db, statement, questions));
  const readers = {
    id: join(standingsWhere('id', 'id = (q.asked->>0)::uuid')),
    slug: join(standingsWhere('slug', 'slug = q.asked->>0')),
    resourceUri: join(standingsWhere('uri', 'resource_uri = q.asked->>0')),
  };
  return (question) => readers[question.server.by](question);
}
