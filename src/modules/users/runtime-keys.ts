import { type Context, loader } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import { groupBy } from '../../platform/lists.js';
import { quote, quoteList } from '../../platform/wording.js';
import { reaches } from '../callers/permissions.js';

// A runtime key belongs to its server, so it outlasts its maker's access, and they may have kept its secret.

interface MadeKey {
  userId: string;
  name: string;
  serverId: string;
  slug: string;
}

/** For each user, the keys that they made and that still work, under any subject that they have had. */
export async function findKeysMadeBy(client: Tx, users: readonly { userId: string }[]): Promise<MadeKey[][]> {
  const ids = users.map(({ userId }) => userId);
  const keys = await client.$queryRaw<MadeKey[]>`
    SELECT maker.id AS "userId", k.name, s.id AS "serverId", s.slug
    FROM (
      SELECT id, subject FROM users WHERE id = ANY(${ids}::uuid[])
      UNION SELECT user_id, subject FROM former_subjects WHERE user_id = ANY(${ids}::uuid[])
    ) maker
    JOIN runtime_keys k ON k.created_by = maker.subject
    JOIN resource_servers s ON s.id = k.resource_server_id
    ORDER BY s.slug, k.id`;
  const byUser = groupBy(keys, ({ userId }) => userId);
  return ids.map((id) => byUser.get(id) ?? []);
}

export const describeKeys = (keys: readonly MadeKey[]): string =>
  `the runtime ${keys.length === 1 ? 'key' : 'keys'} ${quoteList(keys.map(({ name }) => name))}`;

const loadKeysMadeBy = loader(findKeysMadeBy);

/** For a suspension on one server, or with null on all. It names only servers that the caller may see. */
export async function madeKeyWarnings(context: Context, userId: string, serverId: string | null): Promise<string[]> {
  const keys = (await loadKeysMadeBy(context, { userId })).filter(
    (key) => (serverId === null || key.serverId === serverId) && reaches(context.caller, key.serverId),
  );
  return [...groupBy(keys, ({ slug }) => slug)].map(
    ([slug, there]) =>
      `The user made ${describeKeys(there)} of ${quote(slug)}, which a suspension does not stop. Revoke any whose secret they may have kept.`,
  );
}
