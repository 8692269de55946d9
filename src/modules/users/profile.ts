import type { User } from '../../platform/db/generated/prisma/client.js';
import { searchTextOf } from '../../platform/search.js';
import { recordAudit, type Write } from '../journal/write.js';
import type { Profile } from './rules/profile.js';

const describe = (subject: string | null, { email, emailKey, name }: Profile): object => ({
  subject,
  email,
  emailVerified: emailKey !== null,
  name,
});

/** The only writer of a user's address and name. The user must be locked. A first login has no `before`. */
export async function saveProfile(
  write: Write,
  user: User,
  profile: Profile,
  action: 'user.first_login' | 'user.updated' | 'user.offboarded',
): Promise<User> {
  const isFirst = action === 'user.first_login';
  const [before, after] = [isFirst ? null : describe(user.subject, user), describe(user.subject, profile)];
  await recordAudit(write, [{ action, userId: user.id, before, after }]);
  const searchText = searchTextOf(user.subject, profile.email, profile.name);
  return write.tx.user.update({
    where: { id: user.id },
    data: { ...profile, searchText, ...(isFirst && { firstLoginAt: write.now }) },
  });
}
