import { randomBytes } from 'node:crypto';
import { type Context, onePer, type Store } from '../../platform/context.js';
import { batched } from '../../platform/db/batched.js';
import { readClock } from '../../platform/db/clock.js';
import type { Statement, Tx } from '../../platform/db/database.js';
import { GrantlineError } from '../../platform/errors.js';
import type { RecurringJob } from '../../platform/jobs.js';
import { LIMITS } from '../../platform/limits.js';
import { personWith } from '../callers/admin-jwt.js';
import type { Person } from '../callers/permissions.js';
import { hashSecret } from '../callers/runtime-key.js';
import { refuseSuspended } from '../callers/suspended.js';
import type { Write } from '../journal/write.js';
import { type GroupsClaim, roleFor, whyNoRole } from './rules.js';

const PREFIX = 'gls_';

interface SessionTerms {
  userId: string;
  groups: string[];
  groupsClaim: GroupsClaim;
}

export interface OpenedSession {
  token: string;
  expiresAt: Date;
}

interface Held extends Omit<SessionTerms, 'userId'> {
  /** Null if there is no such session. */
  subject: string | null;
  email: string | null;
}

const SESSIONS: Statement = {
  name: 'console_sessions',
  text: `
    SELECT held.* FROM json_array_elements_text($1::json) WITH ORDINALITY asked(hash, position) LEFT JOIN LATERAL (
      SELECT u.subject, CASE WHEN u.email_key IS NOT NULL THEN u.email END AS email, to_json(s.groups) AS groups,
        s.groups_claim AS "groupsClaim"
      FROM console_sessions s JOIN users u ON u.id = s.user_id
      WHERE s.token_hash = asked.hash AND s.expires_at > clock_timestamp() LIMIT 1
    ) held ON true ORDER BY position`,
};

const readerOf = onePer(({ db }: Store) => batched((hashes: string[]) => db.read<Held>(SESSIONS, hashes)));

async function readHolder(store: Store, token: string): Promise<Person> {
  const client = store.consoleClient;
  const held = client && (await readerOf(store)(hashSecret(token)));
  if (!client || held?.subject == null)
    throw new GrantlineError('UNAUTHENTICATED', 'The session has ended; sign in again.');
  await refuseSuspended(store, held.subject);
  // From today's settings, so that a group which was taken out of them gives nothing more.
  const person = personWith(roleFor(held.groups, client), held.subject, held.email ?? undefined);
  if (person.kind !== 'member') return person;
  return { ...person, whyNoRole: whyNoRole(held.groupsClaim, client.provider.groupsClaim, client) };
}

/** Reads the database for each request, so an end or a suspension holds at once. Undefined for another kind of token. */
export const sessionHolder = (store: Store, token: string): Promise<Person> | undefined =>
  token.startsWith(PREFIX) ? readHolder(store, token) : undefined;

/** The user must be locked. Their oldest sessions make room. */
export async function openSession({ tx, now }: Write, terms: SessionTerms): Promise<OpenedSession> {
  const surplus = await tx.consoleSession.findMany({
    where: { userId: terms.userId },
    orderBy: { expiresAt: 'desc' },
    skip: LIMITS.sessionsPerUser - 1,
  });
  await tx.consoleSession.deleteMany({ where: { tokenHash: { in: surplus.map(({ tokenHash }) => tokenHash) } } });
  const token = PREFIX + randomBytes(32).toString('base64url');
  const expiresAt = new Date(now.getTime() + LIMITS.sessionMinutes * 60_000);
  await tx.consoleSession.create({ data: { ...terms, tokenHash: hashSecret(token), expiresAt } });
  return { token, expiresAt };
}

/** Returns whether there was one. It goes on when its client leaves, as a tab may close right after signing out. */
export async function endSession({ store }: Context, token: string): Promise<boolean> {
  const tokenHash = hashSecret(token);
  // First without a transaction, so that a stranger takes no turn from a change.
  if ((await readerOf(store)(tokenHash)).subject === null) return false;
  await store.db.transaction((tx) => tx.consoleSession.deleteMany({ where: { tokenHash } }), { lane: 'login' });
  return true;
}

export const endSessionsOf = (tx: Tx, userId: string): Promise<unknown> =>
  tx.consoleSession.deleteMany({ where: { userId } });

export const sessionSweep: RecurringJob = {
  kind: 'sweep_sessions',
  isDue: async (client) =>
    (await client.consoleSession.findFirst({ where: { expiresAt: { lte: await readClock(client) } } })) !== null,
  async step(tx) {
    const swept = await tx.$executeRaw`
      DELETE FROM console_sessions WHERE token_hash = ANY(ARRAY(
        SELECT token_hash FROM console_sessions WHERE expires_at <= now() LIMIT ${LIMITS.trimmedAtOnce}))`;
    return swept < LIMITS.trimmedAtOnce;
  },
};
