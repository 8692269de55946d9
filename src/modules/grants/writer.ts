import { newId } from '../../platform/identifiers.js';
import { searchTextOf } from '../../platform/search.js';
import { INSERT_AUDIT_EVENTS, type Write } from '../journal/write.js';
import type { Binding, BindingChange } from './rules/binding.js';

const TERMS = 'user_id, role_id, resource_server_id, assignment_source, assignment_metadata, starts_at, expires_at';

const timeAt = (position: number): string => `to_timestamp((given->>${position})::float8 / 1000)`;
const isoText = (column: string): string => `to_char(${column} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

/** What an audit event says of the version `b`, whose binding has this ID. */
const describe = (b: string, id: string): string => `CASE WHEN ${id} IS NOT NULL THEN jsonb_build_object(
  'id', ${id}, 'userId', ${b}.user_id, 'roleId', ${b}.role_id, 'role', role.name, 'source', ${b}.assignment_source,
  'createdBy', ${b}.assignment_metadata->'assigned_by', 'createdAt', ${b}.assignment_metadata->'assigned_at',
  'note', ${b}.assignment_metadata->'note', 'replaceDefault', ${b}.assignment_metadata->'replace_default' IS NOT NULL,
  'startsAt', ${isoText(`${b}.starts_at`)}, 'expiresAt', ${isoText(`${b}.expires_at`)}) END`;

// $1 maps each binding's ID to the ID of its row in the history. The database's clock may have been set back.
const END_VERSIONS = `
  WITH ended AS (
    DELETE FROM role_bindings WHERE id = ANY(ARRAY(SELECT jsonb_object_keys($1::text::jsonb)::uuid))
    RETURNING id, ${TERMS}, valid_from
  )
  INSERT INTO role_binding_history (id, binding_id, ${TERMS}, valid_from, valid_to)
  SELECT ((SELECT $1::text::jsonb)->>id::text)::uuid, id, ${TERMS}, valid_from, greatest($2::timestamptz, valid_from) FROM ended`;

// $1 has a `ChangeRow` for each change. OFFSET 0 keeps each look-up on its index.
const START_VERSIONS = `
  WITH change AS (
    SELECT (given->>0)::uuid AS event_id, given->>1 AS action, (given->>2)::uuid AS history_id,
      (given->>3)::uuid AS user_id, (given->>4)::uuid AS role_id, (given->>5)::uuid AS id,
      (given->>6)::assignment_source AS assignment_source, given->7 AS assignment_metadata,
      given->>8 AS search_text, ${timeAt(9)} AS starts_at, ${timeAt(10)} AS expires_at
    FROM jsonb_array_elements($1::text::jsonb) given
  ), role AS MATERIALIZED (
    SELECT r.id, r.name, r.resource_server_id, s.slug FROM roles r JOIN resource_servers s ON s.id = r.resource_server_id
    WHERE r.id = ANY($4::uuid[])
  ), started AS (
    INSERT INTO role_bindings (id, ${TERMS}, search_text, valid_from)
    SELECT change.id, ${TERMS}, search_text, $2::timestamptz FROM change LEFT JOIN role ON role.id = change.role_id
    WHERE change.id IS NOT NULL
  )
  ${INSERT_AUDIT_EVENTS}
  SELECT event_id, action, $3::text, $5::text, $2::timestamptz, role.resource_server_id, role.slug, change.user_id,
    ${describe('ended', 'ended.binding_id')}, ${describe('change', 'change.id')}
  FROM change LEFT JOIN role ON role.id = change.role_id LEFT JOIN LATERAL (
    SELECT * FROM role_binding_history WHERE change.history_id IS NOT NULL AND id = change.history_id OFFSET 0
  ) ended ON true`;

type ChangeRow = [
  eventId: string,
  action: string,
  historyId: string | undefined,
  userId: string,
  roleId: string,
  ...after: [
    id?: string,
    source?: string,
    metadata?: object,
    searchText?: string | null,
    startsAt?: number,
    expiresAt?: number,
  ],
];

function rowOf({ action, before, after }: BindingChange, now: Date): ChangeRow {
  const [eventId, historyId] = [newId(now), before ? newId(now) : undefined];
  if (!after) return [eventId, action, historyId, (before as Binding).userId, (before as Binding).roleId];
  const { userId, roleId, id, assignmentSource, assignmentMetadata: metadata, startsAt, expiresAt } = after;
  const searchText = searchTextOf(metadata.note ?? null) || null;
  return [
    eventId,
    action,
    historyId,
    userId,
    roleId,
    id,
    assignmentSource,
    metadata,
    searchText,
    startsAt?.getTime(),
    expiresAt?.getTime(),
  ];
}

/** The only writer of bindings: rows, history and audit events, in two statements whatever their number. */
export async function saveBindingChanges(write: Write, changes: readonly BindingChange[]): Promise<void> {
  const { tx, actor, actorEmail = null, now } = write;
  if (changes.length === 0) return;
  const [rows, time] = [changes.map((change) => rowOf(change, now)), now.toISOString()];
  const ended = changes.flatMap(({ before }, index) => (before ? [[before.id, rows[index]?.[2]]] : []));
  if (ended.length > 0) await tx.$executeRawUnsafe(END_VERSIONS, JSON.stringify(Object.fromEntries(ended)), time);
  const roleIds = [...new Set(rows.map((row) => row[4]))];
  await tx.$executeRawUnsafe(START_VERSIONS, JSON.stringify(rows), time, actor, roleIds, actorEmail);
}
