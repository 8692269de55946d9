import { z } from 'zod';
import type { Context } from '../../platform/context.js';
import type { Tx, Work } from '../../platform/db/database.js';
import type { RoleBinding, User } from '../../platform/db/generated/prisma/client.js';
import { newId } from '../../platform/identifiers.js';
import { flag, listOf, text } from '../../platform/input.js';
import { LIMITS } from '../../platform/limits.js';
import { searchTextOf } from '../../platform/search.js';
import { authorize, type Caller, INSTALLATION } from '../callers/permissions.js';
import { useCase } from '../callers/use-case.js';
import type { BindingQuery } from '../grants/bindings.js';
import { readBindings } from '../grants/rows.js';
import { saveBindingChanges } from '../grants/writer.js';
import { beginWrite, type Write } from '../journal/write.js';
import { lockPolicies } from '../servers/lookup.js';
import { groupKey } from '../users/groups/groups.js';
import { type Origin, replaceMemberships } from '../users/groups/writer.js';
import { subject } from '../users/input.js';
import { besideImports } from '../users/locks.js';
import { saveProfile } from '../users/profile.js';
import { emailKey } from '../users/rules/email.js';
import { type LoginClaims, type Profile, profileAfterLogin, sameProfile } from '../users/rules/profile.js';
import { coversAll, isSuspendedOn } from '../users/suspensions/rules.js';
import { type HeldSuspension, readSuspensions } from '../users/suspensions/writer.js';
import { renewalsOf } from './renewals.js';
import { findReturningUser } from './returning-users.js';
import { type EnabledPolicy, planDefaults, type PresentedToken } from './rules.js';
import { recordToken } from './token-logins.js';
import { claimWaiting, lockWaitingAddress } from './waiting-address.js';

export interface LoginResult {
  user: User;
  firstLogin: boolean;
  granted: RoleBinding[];
}

/** A successful login, however Grantline learnt of it. */
export interface Login extends LoginClaims {
  subject: string;
  /** Left out, the user keeps those that they have. A token's hold on its server alone. */
  groups?: string[];
  token?: PresentedToken;
}

// The address's form is not checked: an odd one must not stop a login.
export const loginClaims = z.object({
  subject,
  email: text(LIMITS.emailLength).trim().nullish(),
  emailVerified: flag,
  name: text(LIMITS.nameLength).nullish(),
});
const loginInput = loginClaims.extend({ groups: listOf(groupKey, LIMITS.groupsPerLogin).nullish() });

/** The identity provider calls it at every successful login; a repeat changes nothing. */
export const recordLogin = useCase(
  'login',
  loginInput,
  (context, { groups, ...claims }, grantedQuery: () => BindingQuery) => {
    authorize(context.caller, 'login', INSTALLATION);
    return logIn(context, { ...claims, groups: groups === null ? [] : groups }, grantedQuery);
  },
);

const keepsProfile = (user: User, login: Login): boolean => sameProfile(user, profileAfterLogin(user, login));
const unchanged = (user: User): LoginResult => ({ user, firstLogin: false, granted: [] });

/** What every login does. The caller has made sure that it happened. */
export async function logIn(
  context: Context,
  login: Login,
  grantedQuery = (): BindingQuery => ({}),
): Promise<LoginResult> {
  const result = await applyLogin(context, login, grantedQuery);
  context.store.metrics.logins.inc({ outcome: result.firstLogin ? 'first' : 'returning' });
  return result;
}

/** Writes no more than the login needs. */
async function applyLogin(
  { store, caller, signal }: Context,
  login: Login,
  grantedQuery: () => BindingQuery,
): Promise<LoginResult> {
  const { subject, groups, token } = login;
  const renewals = await renewalsOf(store.db);
  const known = await findReturningUser(store, subject);
  const settled = known && keepsProfile(known, login) ? known : undefined;
  if (settled && !groups && !token) return unchanged(settled);

  const inLane = <Result>(work: Work<Result>, leaving?: AbortSignal): Promise<Result> =>
    store.db.transaction((tx) => lockPolicies(tx, 'shared').then(() => work(tx)), { lane: 'login', signal: leaving });
  if (settled && token && groups && renewals?.keepsGroups(subject, token.server.id, groups)) {
    await renewals.awaitBriefly(inLane((tx) => writeGroupsOnly(tx, caller, { subject, token }, settled.id)));
    return unchanged(settled);
  }
  const written = inLane(
    async (tx) =>
      (settled && (await writeGroupsOnly(tx, caller, login, settled.id))) ||
      writeLogin(tx, caller, login, grantedQuery),
    signal,
  );
  return renewals?.awaitChange(subject, written) ?? written;
}

/**
 * Records the login's token and groups, and returns the user's suspensions. Undefined means that the login must change
 * nothing: the user is suspended everywhere, or the token is not a new one.
 */
async function beginLogin(
  write: Write,
  userId: string,
  { token, groups }: Login,
): Promise<HeldSuspension[] | undefined> {
  const suspensions = await readSuspensions(write.tx, { userId }, write.now);
  if (suspensions.some(coversAll)) return undefined;
  if (token && !(await recordToken(write, userId, token))) return undefined;
  const origin: Origin = token ? { source: 'token', server: token.server } : { source: 'login' };
  if (groups) await replaceMemberships(write, userId, origin, groups);
  return suspensions;
}

/** For a user whose profile and bindings need nothing, so it does not wait for an import. Undefined if that no longer holds. */
async function writeGroupsOnly(tx: Tx, caller: Caller, login: Login, userId: string): Promise<LoginResult | undefined> {
  await besideImports(tx, [userId]);
  const user = await tx.user.findUniqueOrThrow({ where: { id: userId } });
  if (user.erasedAt || !keepsProfile(user, login)) return undefined;
  await beginLogin(await beginWrite(tx, caller), userId, login);
  return unchanged(user);
}

async function writeLogin(
  tx: Tx,
  caller: Caller,
  login: Login,
  grantedQuery: () => BindingQuery,
): Promise<LoginResult> {
  const waitingId =
    login.emailVerified && login.email ? await lockWaitingAddress(tx, emailKey(login.email)) : undefined;
  const before = await lockSubject(tx, login.subject);
  const write = await beginWrite(tx, caller);
  const suspensions = await beginLogin(write, before.id, login);
  if (!suspensions) return unchanged(before);
  const user = await saveLogin(write, before, profileAfterLogin(before, login));

  if (waitingId) suspensions.push(...(await claimWaiting(write, waitingId, user.id)));
  const held = await readBindings(tx, { userId: user.id });
  const policies = await tx.accessPolicy.findMany({
    where: { enabled: true },
    select: { resourceServerId: true, defaultRoleId: true },
  });
  const open = policies.filter(({ resourceServerId }) => !isSuspendedOn(suspensions, resourceServerId));
  const defaults = planDefaults(user.id, held, open as EnabledPolicy[], write);
  await saveBindingChanges(write, defaults);

  const ids = defaults.flatMap((change) => change.after?.id ?? []);
  const granted =
    ids.length === 0
      ? []
      : await tx.roleBinding.findMany({ ...grantedQuery(), where: { id: { in: ids } }, orderBy: { id: 'asc' } });
  return { user, firstLogin: before.firstLoginAt === null, granted };
}

/** One atomic statement adds the user or locks the row that is there; `upsert` would not be atomic. */
async function lockSubject(tx: Tx, subject: string): Promise<User> {
  await tx.$executeRaw`
    INSERT INTO users (id, subject, search_text, created_at)
    VALUES (${newId()}::uuid, ${subject}, ${searchTextOf(subject)}, date_trunc('milliseconds', clock_timestamp()))
    ON CONFLICT (subject) DO UPDATE SET name = users.name WHERE false`;
  return tx.user.findUniqueOrThrow({ where: { subject } });
}

function saveLogin(write: Write, user: User, profile: Profile): User | Promise<User> {
  if (user.firstLoginAt === null) return saveProfile(write, user, profile, 'user.first_login');
  return sameProfile(user, profile) ? user : saveProfile(write, user, profile, 'user.updated');
}
