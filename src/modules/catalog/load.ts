import type { Read, Statement } from '../../platform/db/database.js';
import { parseInPieces } from '../../platform/json-pieces.js';
import { groupBy } from '../../platform/lists.js';
import { paced, type Steps } from '../../platform/pace.js';
import type { Revision } from '../servers/revision.js';
import { type TokenRules, tokenRulesOf } from '../servers/rules.js';
import { Catalog, noUpdates } from './rules/catalog.js';
import { type CatalogEntry, ENTRY_KINDS, type EntryKind } from './rules/entries.js';

export interface KnownCatalog {
  revision: number;
  catalog: Catalog;
}

export interface Wanted extends Revision {
  /** An earlier revision of the same server. With it, only what has changed since is read. */
  base?: KnownCatalog;
}

/** Each kind's fields with their columns. The first is its key. */
const COLUMNS: Record<EntryKind, Record<string, string>> = {
  scope: { name: 'name', implies: 'implies' },
  tool: { name: 'name', public: 'public', requires: 'requires' },
  role: { name: 'name', scopes: 'scopes', requestableHours: 'requestable_hours' },
  client: { clientId: 'client_id', name: 'name', allowedScopes: 'allowed_scopes' },
};

// A catalog arrives in parts of about this size, so that reading it can be interrupted.
const PART_CHARACTERS = 200_000;

/** The versions that hold at the revision and began after the base. */
function begun(kind: EntryKind): string {
  const [fields, columns] = [Object.keys(COLUMNS[kind]), Object.values(COLUMNS[kind])];
  return `
    SELECT json_build_array('${kind}', id, version, ${columns.join(', ')})::text AS entry FROM ${kind}s
    WHERE resource_server_id = q.id AND valid_from > q.since AND valid_from <= q.revision
      ${kind === 'role' ? 'AND deleted_at IS NULL' : ''}
    UNION ALL
    SELECT json_build_array('${kind}', entry_id, ${['version', ...fields].map((field) => `entry->'${field}'`).join(', ')})::text
    FROM catalog_history
    WHERE resource_server_id = q.id AND tstzrange(valid_from, valid_to) @> q.revision AND valid_from > q.since
      AND kind = '${kind}'`;
}

/** The keys of the base's versions that have ended by the revision. */
const ENDED = `
  SELECT json_build_array(kind, NULL, NULL, coalesce(entry->'clientId', entry->'name'))::text FROM catalog_history
  WHERE isfinite(q.since) AND resource_server_id = q.id AND valid_to > q.since AND valid_to <= q.revision
    AND valid_from <= q.since`;

// Retention takes a revision's row before any version that it needs. So a base that has lost its row is passed over.
const CATALOGS: Statement = {
  name: 'catalogs',
  text: `
    SELECT asked.position, isfinite(q.since) AS derived, r.require_registered_client AS "requireRegisteredClient", r.narrow_by_consent AS "narrowByConsent",
      r.scope_prefix AS "scopePrefix", parts.entries
    FROM json_to_recordset($1::json) asked(position int, id uuid, revision timestamptz, base timestamptz)
    CROSS JOIN LATERAL (
      SELECT asked.id, asked.revision, coalesce((
        SELECT revision FROM catalog_revisions WHERE resource_server_id = asked.id AND revision = asked.base
      ), '-infinity') AS since OFFSET 0
    ) q
    JOIN catalog_revisions r ON r.resource_server_id = q.id AND r.revision = q.revision
    LEFT JOIN LATERAL (
      SELECT string_agg(entry, ',') AS entries FROM (
        SELECT entry, sum(octet_length(entry)) OVER (ROWS UNBOUNDED PRECEDING) / ${PART_CHARACTERS} AS part
        FROM (${[...ENTRY_KINDS.map(begun), ENDED].join(' UNION ALL ')} OFFSET 0) changed
      ) numbered GROUP BY part
    ) parts ON true`,
};

interface Part extends TokenRules {
  position: number;
  /** Whether the entries are the changes since the base. */
  derived: boolean;
  entries: string | null;
}

type Row = [kind: EntryKind, id: string | null, version: number, key: string, first: never, second: never];

function entryOf(resourceServerId: string, [kind, given, version, key, first, second]: Row): CatalogEntry {
  const id = given as string;
  switch (kind) {
    case 'scope':
      return { id, resourceServerId, version, name: key, implies: first };
    case 'tool':
      return { id, resourceServerId, version, name: key, public: first, requires: second };
    case 'role':
      return {
        id,
        resourceServerId,
        version,
        name: key,
        scopes: first,
        ...(second !== null && { requestableHours: second }),
      };
    case 'client':
      return { id, resourceServerId, version, clientId: key, name: first, allowedScopes: second };
  }
}

function* compile({ serverId, base }: Wanted, parts: readonly Part[]): Steps<Catalog> {
  const updates = noUpdates();
  for (const { entries } of parts) {
    const text = `[${entries ?? ''}]`;
    // A part ends with an entry, and one tool may name a million scopes.
    const rows: unknown =
      text.length > 2 * PART_CHARACTERS ? yield* parseInPieces(Buffer.from(text)) : JSON.parse(text);
    for (const row of rows as Row[]) {
      const [kind, id, , key] = row;
      const ofKind: Map<string, CatalogEntry | null> = updates[kind];
      // A key that one version gave up may be another's by now.
      if (id !== null) ofKind.set(key, entryOf(serverId, row));
      else if (!ofKind.has(key)) ofKind.set(key, null);
    }
    yield;
  }
  const start = base && parts[0]?.derived ? base.catalog : Catalog.empty(serverId);
  return yield* start.with(updates, parts[0] && tokenRulesOf(parts[0]));
}

/** Loads revisions with one statement. One that was trimmed, or is of a deleted server, is undefined. */
export async function loadCatalogs(read: Read, wanted: readonly Wanted[]): Promise<(Catalog | undefined)[]> {
  const asked = wanted.map(({ serverId, revision, base }, position) => ({
    position,
    id: serverId,
    revision: new Date(revision),
    base: base && new Date(base.revision),
  }));
  const partsOf = groupBy(await read<Part>(CATALOGS, asked), (part) => part.position);
  return Promise.all(
    wanted.map(async (one, position) => {
      const parts = partsOf.get(position);
      return parts && paced(wanted, compile(one, parts));
    }),
  );
}
