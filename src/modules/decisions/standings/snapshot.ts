import type { Database, Statement } from '../../../platform/db/database.js';
import { serverOfKey } from '../../callers/runtime-key.js';
import { catalogsOf } from '../../catalog/cache.js';
import { type OwnGrant, PACKED_GRANTS, unpackGrants } from '../../grants/packed.js';
import { ownGrantsOf, stampOfRules } from '../../grants/reader.js';
import { settleRoles, type StampedAnswer, type StampedRoles, stampedRolesSql } from '../../grants/stamped-roles.js';
import type { ServerKey } from '../../servers/rules.js';
import type { Stamped } from './changes.js';
import { SERVER_ROW, type ServerRow, type Standing, type StandingQuestion } from './standing.js';

export type Place = Omit<Standing, 'principals'>;

export interface UserFacts {
  bucket: number;
  own: readonly OwnGrant[];
  byGroups: StampedRoles | undefined;
}

/** What answers a question at any time, until a commit changes it. */
export interface Facts {
  place: Place;
  users: UserFacts[];
}

export interface Snapshot extends Stamped {
  /** By the database's clock. */
  now: Date;
  facts: Facts[];
}

const stampWith = (answers: string): string => `
  SELECT bit_xor(stamp) AS stamp, json_object_agg(step, bucket) FILTER (WHERE bucket IS NOT NULL) AS steps,
    date_part('epoch', statement_timestamp()) * 1000 AS now, ${answers} AS answers
  FROM access_stamps`;

const STAMP: Statement = { name: 'stamp', text: stampWith('$1::json') };

/** The questions that have the same server and key, and so share one look-up of both. */
type Asked = Partial<Record<ServerKey['by'] | 'keyHash', string>> & { subjects: string[]; stamps: (string | null)[] };
type Answer = [
  server: ServerRow | null,
  keyServerId: string | null,
  buckets: number[],
  own: (string | null)[],
  byGroups: StampedAnswer[] | null,
];

const EACH_SUBJECT = `ROWS FROM (json_array_elements_text(q.subjects), json_array_elements_text(q.stamps))
  WITH ORDINALITY asked(subject, stamp, position) ORDER BY asked.position`;

export const STANDINGS: Statement = {
  name: 'standings',
  text: stampWith(`(
    SELECT json_agg(json_build_array(
      s.facts, ${serverOfKey('q.key_hash')}, ARRAY(SELECT bucket_of(asked.subject) FROM ${EACH_SUBJECT}),
      ARRAY(SELECT (SELECT ${PACKED_GRANTS} FROM ${ownGrantsOf('s.id', 'asked.subject')} grants) FROM ${EACH_SUBJECT}),
      CASE WHEN s.rules IS NOT NULL THEN ARRAY(
        SELECT ${stampedRolesSql({ server: 's.id', rules: 's.rules', subject: 'asked.subject', knownStamp: 'asked.stamp' })}
        FROM ${EACH_SUBJECT}
      ) END
    ) ORDER BY q.position)
    FROM ROWS FROM (
      json_to_recordset($1::json) AS (id uuid, slug text, "resourceUri" text, "keyHash" text, subjects json, stamps json)
    ) WITH ORDINALITY q(id, slug, uri, key_hash, subjects, stamps, position)
    LEFT JOIN LATERAL (
      SELECT id, ${SERVER_ROW} AS facts, ${stampOfRules('resource_servers.id')} AS rules FROM resource_servers
      WHERE (id = q.id OR slug = q.slug OR resource_uri = q.uri) AND deleted_at IS NULL OFFSET 0
    ) s ON true)`),
};

interface Row extends Stamped {
  now: number;
  answers: Answer[];
}

/** One statement for all the questions, and a far cheaper one if there is none. */
export async function readSnapshot(
  db: Database,
  questions: readonly StandingQuestion[],
  knownRoles: (server: ServerKey, subject: string) => StampedRoles | undefined,
): Promise<Snapshot> {
  const asked: Asked[] = [];
  const positions = questions.map(({ server, keyHash, subjects }) => {
    let position = asked.findIndex((shared) => shared[server.by] === server.value && shared.keyHash === keyHash);
    if (position < 0) position = asked.push({ [server.by]: server.value, keyHash, subjects: [], stamps: [] }) - 1;
    const shared = asked[position] as Asked;
    const users = subjects.map((subject) => {
      const known = knownRoles(server, subject);
      shared.stamps.push(known?.[0] ?? null);
      return { known, at: shared.subjects.push(subject) - 1 };
    });
    return { position, users };
  });
  const [{ stamp, steps, now, answers }] = (await db.read<Row>(asked.length > 0 ? STANDINGS : STAMP, asked)) as [Row];

  const places = answers.map(([row, keyServerId]): Place => {
    const server =
      row && Object.assign(row, { catalog: () => catalogsOf({ db }).at({ serverId: row.id, revision: row.revision }) });
    return { server, keyServerId };
  });
  const facts = positions.map(({ position, users }) => {
    const [, , buckets, own, byGroups] = answers[position] as Answer;
    return {
      place: places[position] as Place,
      users: users.map(({ known, at }) => ({
        bucket: buckets[at] as number,
        own: unpackGrants(own[at] ?? null),
        byGroups: settleRoles(byGroups?.[at] ?? null, known),
      })),
    };
  });
  return { stamp, steps, now: new Date(now), facts };
}
