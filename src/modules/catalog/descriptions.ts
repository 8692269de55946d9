import type { Tx } from '../../platform/db/database.js';
import { chunks } from '../../platform/lists.js';
import { pause } from '../../platform/pace.js';
import type { CatalogEntry } from './rules/entries.js';

type Version = Pick<CatalogEntry, 'id' | 'version'>;

// Each may have 10,000 characters, and an answer is taken apart in one go.
const PER_STATEMENT = 1_500;

const live = (table: string): string =>
  `SELECT description FROM ${table} WHERE id = asked.id AND version = asked.version UNION ALL`;

const DESCRIPTIONS = `
  SELECT (
    ${['tools', 'roles', 'scopes'].map(live).join('\n')}
    SELECT entry->>'description' FROM catalog_history
    WHERE entry_id = asked.id AND (entry->>'version')::int = asked.version
    LIMIT 1
  ) AS description
  FROM ROWS FROM (json_to_recordset($1::text::json) AS (id uuid, version int)) WITH ORDINALITY asked(id, version, position)
  ORDER BY position`;

const keyOf = ({ id, version }: Version): string => `${id}@${version}`;

/**
 * Reads the descriptions that scopes, tools and roles had in these versions, be they current or past.
 * It stops once it has more than `mostCharacters`; an entry that was not read has none.
 */
export async function readDescriptions(
  client: Tx,
  entries: readonly Version[],
  mostCharacters = Infinity,
): Promise<(entry: Version) => string | null> {
  const found = new Map<string, string | null>();
  let characters = 0;
  for (const chunk of chunks(entries, PER_STATEMENT)) {
    const asked = chunk.filter((entry) => !found.has(keyOf(entry))).map(({ id, version }) => ({ id, version }));
    if (asked.length === 0) continue;
    const rows = await client.$queryRawUnsafe<{ description: string | null }[]>(DESCRIPTIONS, JSON.stringify(asked));
    rows.forEach(({ description }, index) => {
      found.set(keyOf(asked[index] as Version), description);
      characters += description?.length ?? 0;
    });
    if (characters > mostCharacters) break;
    if (entries.length > PER_STATEMENT) await pause(found);
  }
  return (entry) => found.get(keyOf(entry)) ?? null;
}
