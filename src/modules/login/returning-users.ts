import { onePer, type Store } from '../../platform/context.js';
import { batched } from '../../platform/db/batched.js';
import type { Statement } from '../../platform/db/database.js';
import type { User } from '../../platform/db/generated/prisma/client.js';
import { grantsInForce } from '../grants/reader.js';

const RETURNING_USERS: Statement = {
  name: 'returning_users',
  text: `
    SELECT u.* FROM json_array_elements_text($1::json) asked(subject), LATERAL (
      SELECT id, subject, email, email_key AS "emailKey", name, search_text AS "searchText", created_at AS "createdAt",
        first_login_at AS "firstLoginAt", claimed_by_id AS "claimedById", claimed_at AS "claimedAt",
        erased_at AS "erasedAt"
      FROM users WHERE subject = asked.subject AND first_login_at IS NOT NULL LIMIT 1
    ) u
    WHERE ARRAY(SELECT resource_server_id FROM resource_server_access_policies WHERE enabled)
      <@ ARRAY(SELECT resource_server_id FROM ${grantsInForce({ subject: 'u.subject' })} held)`,
};

const readerOf = onePer(({ db }: Store) =>
  batched(async (subjects: string[]) => {
    const users = new Map((await db.read<User>(RETURNING_USERS, subjects)).map((user) => [user.subject, user]));
    return subjects.map((subject) => users.get(subject));
  }),
);

/** The user, if they have logged in before and hold a binding or a suspension under every enabled policy. */
export const findReturningUser = (store: Store, subject: string): Promise<User | undefined> => readerOf(store)(subject);
