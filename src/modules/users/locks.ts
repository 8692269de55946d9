import { insertRows } from '../../platform/db/bulk.js';
import { readClock } from '../../platform/db/clock.js';
import type { Tx } from '../../platform/db/database.js';
import { advisoryLock, tryAdvisoryLock } from '../../platform/db/locks.js';
import { GrantlineError, notFound, orThrow } from '../../platform/errors.js';
import { newId } from '../../platform/identifiers.js';
import { groupBy } from '../../platform/lists.js';
import { searchTextOf } from '../../platform/search.js';
import { quote } from '../../platform/wording.js';
import type { UserRef } from './input.js';
import { addressOf, findUserIds, keyOfRef } from './lookup.js';

/** Held while deciding who an address belongs to, so that no grant starts to wait for one just verified. */
export async function lockAddresses(tx: Tx, emailKeys: readonly string[]): Promise<void> {
  if (emailKeys.length === 0) return;
  await tx.$executeRaw`
    INSERT INTO address_locks (key)
    SELECT DISTINCT hashtextextended(address, 0) FROM json_array_elements_text(${JSON.stringify(emailKeys)}::text::json) address
    ORDER BY 1 ON CONFLICT (key) DO UPDATE SET key = excluded.key WHERE false`;
}

/** The row that locks an address is named by a hash of it, which could confirm a guess. */
export async function forgetAddresses(tx: Tx, emailKeys: readonly string[]): Promise<void> {
  await tx.$executeRaw`DELETE FROM address_locks WHERE key IN (SELECT hashtextextended(address, 0) FROM unnest(${emailKeys}::text[]) address)`;
}

/** Held while reading and changing what users hold. Returns false if one of them has been erased. */
export type UserLock = (tx: Tx, userIds: readonly string[]) => Promise<boolean>;

const lockRows =
  (strength: 'NO KEY UPDATE' | 'SHARE'): UserLock =>
  async (tx, userIds) => {
    if (userIds.length === 0) return true;
    const sql = `SELECT 1 FROM users WHERE id = ANY($1::uuid[]) AND erased_at IS NULL ORDER BY id FOR ${strength}`;
    const [{ locked }] = await tx.$queryRawUnsafe<[{ locked: number }]>(
      `SELECT count(*)::int AS locked FROM (${sql}) rows`,
      userIds,
    );
    return locked === new Set(userIds).size;
  };

/** For work on every server, such as a login. It keeps everyone else out. */
export const wholly = lockRows('NO KEY UPDATE');

/** For an import. It keeps logins out, and `onServer` keeps the changes on its own server out. */
export const forImport = lockRows('SHARE');

/** For a change that no import reads, such as a suspension. It keeps everyone else out. */
export const besideImports: UserLock = async (tx, userIds) => {
  for (const id of userIds) await advisoryLock(tx, 'users', id, 'exclusive');
  return forImport(tx, userIds);
};

/** For a change on one server, which need not wait for an import into another. */
export const onServer =
  (serverId: string): UserLock =>
  async (tx, userIds) =>
    ((await tryAdvisoryLock(tx, 'imports', serverId)) ? besideImports : wholly)(tx, userIds);

/** Imports take turns, as two that share users would deadlock. The second lock tells `onServer` where this one writes. */
export async function lockForImport(tx: Tx, serverId: string): Promise<void> {
  await advisoryLock(tx, 'imports', '', 'exclusive');
  await advisoryLock(tx, 'imports', serverId, 'exclusive');
}

/** Adds users who have not logged in, and returns their IDs; or none, if a concurrent writer added one first. */
async function addUsers(tx: Tx, refs: readonly UserRef[], createdAt: Date): Promise<Map<string, string>> {
  const byKey = groupBy(refs, keyOfRef);
  const time = createdAt.toISOString();
  const rows = [...byKey.values()].map(([ref = {}]) => ({
    id: newId(),
    subject: ref.subject,
    email: ref.email,
    emailKey: addressOf(ref),
    searchText: searchTextOf(ref.subject ?? null, ref.email ?? null),
    createdAt: time,
  }));
  const added = await insertRows(tx, 'users', rows, 'skip');
  return new Map(added === rows.length ? rows.map(({ id, subject, email }) => [keyOfRef({ subject, email }), id]) : []);
}

export interface LockedUser {
  id: string;
  /** Added by this transaction, so they hold nothing. */
  isNew: boolean;
}

/**
 * Finds, adds if need be, and locks each user. The caller holds the locks on the addresses.
 * A login may change who an address or an ID means until the lock is held, so those are read again.
 */
export async function lockUsers(
  tx: Tx,
  refs: readonly UserRef[],
  now: Date,
  lock: UserLock,
): Promise<(LockedUser | GrantlineError)[]> {
  const found = await findUserIds(tx, refs);
  const added = await addUsers(
    tx,
    refs.filter((ref, index) => found[index] === undefined && ref.id == null),
    now,
  );
  const ids = found.filter((id) => typeof id === 'string');
  if (!(await lock(tx, ids))) return lockUsers(tx, refs, now, lock);

  const addedId = (ref: UserRef): string | undefined => added.get(keyOfRef(ref));
  const unsure = [...refs.entries()].filter(([index, ref]) =>
    found[index] === undefined ? !addedId(ref) : ref.subject == null,
  );
  const current = await findUserIds(
    tx,
    unsure.map(([, ref]) => ref),
  );
  for (const [position, [index, ref]] of unsure.entries()) {
    const id = current[position];
    if (id instanceof GrantlineError) found[index] = id;
    else if (id !== found[index] || (id === undefined && ref.id == null)) return lockUsers(tx, refs, now, lock);
  }
  return refs.map((ref, index) => {
    const id = found[index] ?? addedId(ref) ?? notFound(`No user has the ID ${quote(ref.id ?? '')}.`);
    return id instanceof GrantlineError ? id : { id, isNew: found[index] === undefined };
  });
}

export async function lockOrAddUser(tx: Tx, ref: UserRef, lock: UserLock): Promise<LockedUser> {
  await lockAddresses(tx, [addressOf(ref) ?? []].flat());
  const [locked] = (await lockUsers(tx, [ref], await readClock(tx), lock)) as [LockedUser | GrantlineError];
  return orThrow(locked);
}

/** `lockOrAddUser`, for a change that need not know which of the two it did. Returns the ID. */
export const lockUser = async (tx: Tx, ref: UserRef, lock: UserLock): Promise<string> =>
  (await lockOrAddUser(tx, ref, lock)).id;
