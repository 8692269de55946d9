import { insertRows } from '../../platform/db/bulk.js';
import { readClock } from '../../platform/db/clock.js';
import type { Tx } from '../../platform/db/database.js';
import { GrantlineError, notFound, orThrow } from '../../platform/errors.js';
import { newId } from '../../platform/identifiers.js';
import { searchTextOf } from '../../platform/search.js';
import { quote } from '../../platform/wording.js';
import type { UserRef } from './input.js';
import { addressOf, findUserIds } from './lookup.js';

/** Held while deciding who an address belongs to, so that no grant starts to wait for one just verified. */
export async function lockAddresses(tx: Tx, emailKeys: readonly string[]): Promise<void> {
  if (emailKeys.length === 0) return;
  await tx.$executeRaw`
    INSERT INTO address_locks (key)
    SELECT DISTINCT hashtextextended(address, 0) FROM json_array_elements_text(${JSON.stringify(emailKeys)}::text::json) address
    ORDER BY 1 ON CONFLICT (key) DO UPDATE SET key = excluded.key WHERE false`;
}

/** Held while reading and changing a user's bindings. */
export async function lockUserIds(tx: Tx, userIds: readonly string[]): Promise<void> {
  if (userIds.length === 0) return;
  await tx.$executeRaw`SELECT 1 FROM users WHERE id = ANY(${userIds}::uuid[]) ORDER BY id FOR NO KEY UPDATE`;
}

/** Adds users who have not logged in. One that a concurrent writer added first is left as it is. */
function addUsers(tx: Tx, refs: readonly UserRef[], createdAt: Date): Promise<void> {
  const rows = refs.map((ref) => ({
    id: newId(),
    subject: ref.subject ?? null,
    email: ref.email ?? null,
    emailKey: addressOf(ref) ?? null,
    searchText: searchTextOf(ref.subject ?? null, ref.email ?? null),
    createdAt,
  }));
  return insertRows(tx, 'users', rows, 'skip');
}

/**
 * Finds, adds if need be, and locks each user. The caller holds the locks on the addresses.
 * A login may change who an address or an ID means until the lock is held, so those are read again.
 */
export async function lockUsers(tx: Tx, refs: readonly UserRef[], now: Date): Promise<(string | GrantlineError)[]> {
  let found = await findUserIds(tx, refs);
  const missing = refs.filter((ref, index) => found[index] === undefined && ref.id == null);
  if (missing.length > 0) {
    await addUsers(tx, missing, now);
    found = await findUserIds(tx, refs);
  }
  await lockUserIds(
    tx,
    found.filter((id) => typeof id === 'string'),
  );
  const current = refs.every((ref) => ref.subject != null) ? found : await findUserIds(tx, refs);
  if (current.some((id, index) => !(id instanceof GrantlineError) && id !== found[index]))
    return lockUsers(tx, refs, now);
  return current.map((id, index) => id ?? notFound(`No user has the ID ${quote(refs[index]?.id ?? '')}.`));
}

export async function lockUser(tx: Tx, ref: UserRef): Promise<string> {
  await lockAddresses(tx, [addressOf(ref) ?? []].flat());
  const [locked] = (await lockUsers(tx, [ref], await readClock(tx))) as [string | GrantlineError];
  return orThrow(locked);
}
