import { clientOf, type Context, loader } from '../../platform/context.js';
import type { Tx } from '../../platform/db/database.js';
import type { User } from '../../platform/db/generated/prisma/client.js';
import { conflict, type GrantlineError, orThrow } from '../../platform/errors.js';
import { isId } from '../../platform/identifiers.js';
import { groupBy } from '../../platform/lists.js';
import { quote } from '../../platform/wording.js';
import type { UserRef } from './input.js';
import { emailKey } from './rules/email.js';

type Candidate = Pick<User, 'id' | 'subject' | 'emailKey' | 'createdAt' | 'claimedById' | 'claimedAt' | 'erasedAt'>;

export const addressOf = (ref: UserRef): string | undefined => (ref.email == null ? undefined : emailKey(ref.email));

/** Equal for two references that name a user in the same way. */
export const keyOfRef = (ref: UserRef): string =>
  ref.subject == null ? `${ref.id == null ? 'email' : 'id'} ${ref.id ?? addressOf(ref)}` : `subject ${ref.subject}`;

/** For each reference, the rows that it could mean. */
async function findCandidates(client: Tx, refs: readonly UserRef[]): Promise<Candidate[][]> {
  const asked = refs.map((ref, position) => ({
    position,
    id: ref.id != null && isId(ref.id) ? ref.id : undefined,
    subject: ref.subject,
    address: addressOf(ref),
  }));
  // OFFSET 0 keeps each look-up on its index, whatever the statistics say about a table that is filling.
  const rows = await client.$queryRaw<(Candidate & { position: number })[]>`
    SELECT q.position, u.id, u.subject, u.email_key AS "emailKey", u.created_at AS "createdAt",
      u.claimed_by_id AS "claimedById", u.claimed_at AS "claimedAt", u.erased_at AS "erasedAt"
    FROM json_to_recordset(${JSON.stringify(asked)}::text::json) q(position int, id uuid, subject text, address text),
    LATERAL (
      SELECT * FROM users WHERE q.id IS NOT NULL AND id = q.id
      UNION ALL SELECT * FROM users WHERE q.subject IS NOT NULL AND subject = q.subject
      UNION ALL SELECT * FROM users WHERE q.address IS NOT NULL AND email_key = q.address OFFSET 0
    ) u`;
  const byPosition = groupBy(rows, (row) => row.position);
  return refs.map((_, position) => byPosition.get(position) ?? []);
}

/** An address whose grants have moved stands for the user who claimed them. */
function chooseUser(ref: UserRef, candidates: readonly Candidate[]): Found {
  if (ref.email == null) return candidates[0]?.claimedById ?? candidates[0]?.id;
  const holders = candidates.filter((user) => user.claimedById === null);
  if (holders.length < 2) return holders[0]?.id;
  return conflict(`${holders.length} users share the address ${quote(ref.email)}; name the one you mean by subject.`);
}

const loadCandidates = loader(findCandidates);

export async function findUserId(context: Context, ref: UserRef): Promise<string | undefined> {
  return orThrow(chooseUser(ref, await loadCandidates(context, ref)));
}

/** Of the users who lost an address by being offboarded, the first after a moment; with none, the last of all. */
async function findLeaverId(context: Context, ref: UserRef, after?: Date): Promise<string | undefined> {
  const releasedAddress = addressOf(ref);
  if (releasedAddress === undefined) return undefined;
  const offboarding = await clientOf(context).suspension.findFirst({
    where: { releasedAddress, ...(after && { createdAt: { gt: after } }) },
    orderBy: { createdAt: after ? 'asc' : 'desc' },
  });
  return offboarding?.userId;
}

/** For a question about a moment, when an address may still have waited, or have been a leaver's. */
export async function findUserIdAt(context: Context, ref: UserRef, at: Date): Promise<string | undefined> {
  const candidates = await loadCandidates(context, ref);
  const waitingThen = candidates.find((user) => user.claimedAt && user.createdAt <= at && at < user.claimedAt);
  return waitingThen?.id ?? (await findLeaverId(context, ref, at)) ?? orThrow(chooseUser(ref, candidates));
}

/** For a log, in which a leaver is still looked for by their address, until someone else has it. */
export const findLoggedUserId = async (context: Context, ref: UserRef): Promise<string | undefined> =>
  (await findUserId(context, ref)) ?? findLeaverId(context, ref);

export type Found = string | GrantlineError | undefined;

/** For a change, so what is left of an erased user is not found. */
export async function findUserIds(client: Tx, refs: readonly UserRef[]): Promise<Found[]> {
  if (refs.length === 0) return [];
  const candidates = await findCandidates(client, refs);
  return refs.map((ref, index) => chooseUser(ref, candidates[index]?.filter((user) => !user.erasedAt) ?? []));
}
