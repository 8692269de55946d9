import { type Context, onePer, type Store } from '../../platform/context.js';
import { readClock } from '../../platform/db/clock.js';
import type { Tx } from '../../platform/db/database.js';
import { unavailable } from '../../platform/errors.js';
import { LIMITS } from '../../platform/limits.js';
import { suspended } from '../callers/suspended.js';
import { recordAudit } from '../journal/write.js';
import { logIn } from '../login/login.js';
import { besideImports } from '../users/locks.js';
import { readSuspensions } from '../users/suspensions/writer.js';
import { checksOf, isFresh, newAttempt } from './attempt.js';
import { authorizationUrl, consoleClientOf } from './console-client.js';
import { explain, refused, unreachable } from './faults.js';
import { type Identity, identityFrom } from './identity.js';
import { decidingGroups, type RoleGroups, roleFor } from './rules.js';
import { type OpenedSession, openSession } from './sessions.js';

const waitingOn = onePer<Store, { count: number }>(() => ({ count: 0 }));

/** Anyone can ask, so a slow provider must not let them take all the room for requests. */
async function askProvider<Result>(store: Store, ask: () => Promise<Result>): Promise<Result> {
  const waiting = waitingOn(store);
  if (waiting.count >= LIMITS.signInsAtOnce)
    throw unavailable('Too many sign-ins are waiting for the identity provider; try again shortly.');
  waiting.count++;
  return ask().finally(() => waiting.count--);
}

/** Where to send the browser, and what it must keep until it is back. `afresh` has the provider ask who it is. */
export async function beginSignIn({ store }: Context, afresh: boolean): Promise<{ url: string; attempt: string }> {
  const [client, attempt] = [consoleClientOf(store), newAttempt()];
  const url = await askProvider(store, () =>
    client
      .configuration()
      .then((configuration) => authorizationUrl(client, configuration, checksOf(attempt), afresh ? 'login' : undefined))
      .catch(unreachable),
  );
  return { url: url.href, attempt };
}

/** It is a login like any other, so the user gets their default roles and whatever waits for their address. */
async function admitUser(context: Context, identity: Identity, settings: RoleGroups): Promise<OpenedSession> {
  const { subject, profile, groupsClaim } = identity;
  const { user } = await logIn({ ...context, caller: { kind: 'provider', servers: 'all' } }, { subject, ...profile });
  const [userId, groups] = [user.id, decidingGroups(identity.groups, settings)];
  const role = roleFor(groups, settings);
  async function open(tx: Tx): Promise<OpenedSession> {
    if (!(await besideImports(tx, [userId]))) throw refused('Your record was erased just now; sign in again.');
    const now = await readClock(tx);
    if ((await readSuspensions(tx, { userId, resourceServerId: null }, now)).length > 0) throw suspended();
    const write = { tx, now, actor: subject, actorEmail: (user.emailKey && user.email) ?? undefined };
    // Nothing else records by which group someone could read or change everything.
    if (role) await recordAudit(write, [{ action: 'console.signed_in', userId, after: { role, groups } }]);
    return openSession(write, { userId, groups, groupsClaim });
  }
  return context.store.db.transaction(open, { lane: 'login', signal: context.signal });
}

/** `answer` is the query that the provider sent the browser back with. */
export async function finishSignIn(context: Context, attempt: string, answer: URLSearchParams): Promise<OpenedSession> {
  const [client, checks] = [consoleClientOf(context.store), checksOf(attempt)];
  if (answer.get('state') !== checks.state)
    throw refused("The identity provider's answer belongs to another sign-in than this tab began; sign in again.");
  if (!isFresh(attempt)) throw refused(`The sign-in took over ${LIMITS.signInMinutes} minutes; sign in again.`);
  const identity = await askProvider(context.store, () => identityFrom(client, answer, checks).catch(explain));
  return admitUser(context, identity, client);
}
