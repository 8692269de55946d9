import { type Context, loader } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import type { User } from '../../platform/db/generated/prisma/client.js';
import { conflict } from '../../platform/errors.js';
import { groupBy } from '../../platform/lists.js';
import { quote } from '../../platform/wording.js';
import type { UserRef } from './input.js';
import { emailKey } from './rules/email.js';
import { missedByAddress, wrongSubject } from './rules/warnings.js';

export interface AddressHolder {
  id: string;
  /** Null for an address that waits. */
  subject: string | null;
  /** Whether the address names this user: it is verified, or it waits. */
  matches: boolean;
  hasSignedIn: boolean;
  /** The directory gave them this address. */
  isProvisioned: boolean;
}

/**
 * An unverified address in lower case, as `users_unverified_address_idx` has it. In `search_text` it is the line after
 * the subject, and there it is folded as it is in JavaScript, whatever the database's locale.
 */
const UNVERIFIED = `split_part(search_text, E'\\n', cardinality(string_to_array(subject, E'\\n')) + 1)`;

const STANDING = `first_login_at IS NOT NULL AS "hasSignedIn", (email_key = directory_address) IS TRUE AS "isProvisioned"`;

const HOLDERS = `
  SELECT q.position::int - 1 AS position, u.* FROM ROWS FROM (json_to_recordset($1::text::json) AS (key text, lower text))
    WITH ORDINALITY q(key, lower, position), LATERAL (
    SELECT id, subject, true AS matches, ${STANDING} FROM users WHERE email_key = q.key AND claimed_by_id IS NULL
    UNION ALL
    SELECT id, subject, false, ${STANDING} FROM users
    WHERE email_key IS NULL AND email IS NOT NULL AND ${UNVERIFIED} = q.lower OFFSET 0
  ) u ORDER BY u.id`;

/** For each address, everyone who has it, verified or not. */
export async function findAddressHolders(client: Tx, asked: readonly { email: string }[]): Promise<AddressHolder[][]> {
  if (asked.length === 0) return [];
  const addresses = asked.map(({ email }) => ({ key: emailKey(email), lower: email.toLowerCase() }));
  const rows = await client.$queryRawUnsafe<(AddressHolder & { position: number })[]>(
    HOLDERS,
    JSON.stringify(addresses),
  );
  const byPosition = groupBy(rows, (row) => row.position);
  return asked.map((_, position) => byPosition.get(position) ?? []);
}

export const loadAddressHolders = loader(findAddressHolders);

/** The warning for something that is aimed at an address, and misses the signed-in users who have it unverified. */
export async function unverifiedWarnings(context: Context, email: string | null | undefined): Promise<string[]> {
  return email ? missedByAddress(email, await loadAddressHolders(context, { email })) : [];
}

/** The warnings for something that is aimed at a user who has yet to sign in. */
export async function signInWarnings(context: Context, user: User): Promise<string[]> {
  const { subject, email, firstLoginAt } = user;
  if (subject === null) {
    const waits = `No one has signed in with ${quote(email ?? '')} verified. This waits for whoever does so next.`;
    return [...(await unverifiedWarnings(context, email)), waits];
  }
  if (firstLoginAt !== null) return [];
  return [
    `No one has signed in with the subject ${quote(subject)}. If the person has, theirs is another.`,
    ...(await wrongSubjectWarnings(context, user)),
  ];
}

/** For a step that must reach the person. The caller then locks the user. */
export async function refuseUnverified(client: Tx, { email }: UserRef): Promise<void> {
  if (email == null) return;
  const [holders = []] = await findAddressHolders(client, [{ email }]);
  const [warning] = missedByAddress(email, holders);
  if (warning) throw conflict(warning);
}

/** For either of the two: the directory's user who has never signed in, or the one with their address who has. */
export async function wrongSubjectWarnings(
  context: Context,
  { id, email, firstLoginAt, directoryAddress }: User,
): Promise<string[]> {
  if (email === null || (firstLoginAt === null && directoryAddress === null)) return [];
  const holders = await loadAddressHolders(context, { email });
  const among = holders.filter((holder) => holder.id === id || holder.hasSignedIn !== (firstLoginAt !== null));
  return wrongSubjectAmong(email, among);
}

function wrongSubjectAmong(email: string, holders: AddressHolder[]): string[] {
  const provisioned = holders.find((holder) => holder.isProvisioned && !holder.hasSignedIn)?.subject;
  const signedIn = holders.find((holder) => holder.hasSignedIn)?.subject;
  return provisioned && signedIn ? [wrongSubject({ email, provisioned, signedIn })] : [];
}

/**
 * `wrongSubjectWarnings` for a few users. A wrong attribute shows in everyone who signs in, so it looks only at the
 * oldest users, who may be from before the directory, and the newest, who may have signed in since.
 */
export async function findWrongSubjects(client: Tx, atEachEnd = 500): Promise<string[]> {
  const ends = await Promise.all(
    (['desc', 'asc'] as const).map((id) =>
      client.user.findMany({ select: { email: true }, orderBy: { id }, take: atEachEnd }),
    ),
  );
  const addresses = new Map(ends.flat().flatMap(({ email }) => (email ? [[emailKey(email), { email }]] : [])));
  const asked = [...addresses.values()];
  const holders = await findAddressHolders(client, asked);
  return asked.flatMap(({ email }, position) => wrongSubjectAmong(email, holders[position] ?? [])).slice(0, 3);
}
