import { onePer, type Store } from '../../platform/context.js';
import { batched } from '../../platform/db/batched.js';
import type { Database, MirrorDefinition, Statement } from '../../platform/db/database.js';
import type { User } from '../../platform/db/generated/prisma/client.js';
import { searchTextOf } from '../../platform/search.js';
import { grantsInMemory } from '../grants/memory.js';
import { ownGrantsInForce } from '../grants/reader.js';
import { emailKey } from '../users/rules/email.js';

const SIGNED_IN = `
  SELECT id, subject, email, email_key AS "emailKey", name, search_text AS "searchText", created_at AS "createdAt",
    first_login_at AS "firstLoginAt", claimed_by_id AS "claimedById", claimed_at AS "claimedAt", erased_at AS "erasedAt",
    directory_address AS "directoryAddress"
  FROM users WHERE first_login_at IS NOT NULL`;
const ENABLED = 'ARRAY(SELECT resource_server_id FROM resource_server_access_policies WHERE enabled)';

const RETURNING_USERS: Statement = {
  name: 'returning_users',
  text: `
    SELECT u.* FROM json_array_elements_text($1::json) asked(subject),
      LATERAL (${SIGNED_IN} AND subject = asked.subject LIMIT 1) u
    WHERE ${ENABLED} <@ ARRAY(SELECT resource_server_id FROM ${ownGrantsInForce({ subject: 'u.subject' })} held)`,
};

type Reader = (subject: string) => User | undefined | Promise<User | undefined>;

const fromDatabase = (db: Database): Reader =>
  batched(async (subjects: string[]) => {
    const users = new Map((await db.read<User>(RETURNING_USERS, subjects)).map((user) => [user.subject, user]));
    return subjects.map((subject) => users.get(subject));
  });

type Text = string | null;
type KeptUser = [
  id: string,
  email: Text,
  isVerified: boolean,
  name: Text,
  createdAt: string,
  firstLoginAt: string,
  directoryAddress: Text,
];

/** Kept as text, which takes half the room. */
const USERS: MirrorDefinition<string> = {
  name: 'signed_in',
  source: `
    SELECT subject AS key,
      json_build_array(id, email, "emailKey" IS NOT NULL, name, "createdAt", "firstLoginAt", "directoryAddress")::text AS value
    FROM (${SIGNED_IN} AND subject IS NOT NULL) users`,
  keys: { users: 'CASE WHEN first_login_at IS NOT NULL THEN subject END' },
  revive: (text) => text,
};

const POLICIES: MirrorDefinition<[enabledServerIds: string[], deletedRoleIds: string[]]> = {
  name: 'policies',
  source: `
    SELECT 'all' AS key, json_build_array(${ENABLED}, ARRAY(SELECT id FROM roles WHERE deleted_at IS NOT NULL))::text AS value`,
  keys: { resource_server_access_policies: `'all'`, roles: `'all'` },
  revive: (text) => JSON.parse(text) as [string[], string[]],
};

function userOf(subject: string, kept: string): User {
  const [id, email, isVerified, name, createdAt, firstLoginAt, directoryAddress] = JSON.parse(kept) as KeptUser;
  return {
    id,
    subject,
    email,
    emailKey: isVerified && email ? emailKey(email) : null,
    name,
    searchText: searchTextOf(subject, email, name),
    createdAt: new Date(createdAt),
    firstLoginAt: new Date(firstLoginAt),
    claimedById: null,
    claimedAt: null,
    erasedAt: null,
    directoryAddress,
  };
}

/** The embedded engine answers from memory, so that an import or a backup does not hold up every sign-in. */
export const returningReaderOf = onePer(async (db: Database): Promise<Reader> => {
  const [users, policies, grants] = await Promise.all([db.mirror?.(USERS), db.mirror?.(POLICIES), grantsInMemory(db)]);
  if (!users || !policies || !grants) return fromDatabase(db);
  return (subject) => {
    const [kept, [enabled = [], deletedRoleIds = []] = [], now] = [users.get(subject), policies.get('all'), new Date()];
    const isSettled = (serverId: string): boolean =>
      grants.ownInForce(subject, serverId, now).some((held) => !deletedRoleIds.includes(held));
    return kept !== undefined && enabled.every(isSettled) ? userOf(subject, kept) : undefined;
  };
});

/** The user, if they have logged in before and hold a binding or a suspension under every enabled policy. */
export const findReturningUser = async ({ db }: Store, subject: string): Promise<User | undefined> =>
  (await returningReaderOf(db))(subject);
