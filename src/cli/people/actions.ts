import { DIRECTORY_SUSPENSION_WARNING, missedByAddress } from '../../modules/users/rules/warnings.js';
import { count, quote, quoteList } from '../../platform/wording.js';
import type { Client } from '../client.js';
import type { UserRef } from '../generated/graphql.js';
import {
  Erase,
  findHolders,
  findPerson,
  isLogged,
  Lift,
  Offboard,
  type Person,
  Suspend,
  type Suspension,
} from './api.js';

export interface Terms {
  dryRun: boolean;
  /** A slug. Left out, it is every server. */
  server?: string;
  until?: string;
  note?: string;
}

export interface Outcome {
  status: 'done' | 'unchanged' | 'failed';
  message: string;
  warnings: string[];
}

/** `person` is who `user` named before anything was done. A refusal is thrown. */
export type Action = (client: Client, user: UserRef, person: Person | null, terms: Terms) => Promise<Outcome>;

const reach = (server?: string, until?: string | null): string =>
  `${server === undefined ? 'everywhere' : `on ${server}`}${until ? ` until ${until}` : ''}`;
const reachOf = ({ resourceServer, until }: Suspension): string => reach(resourceServer?.slug, until);

function holdingsOf(person: Person | null): string {
  const owned = person?.ownerships.totalCount ?? 0;
  return (
    count(person?.roleBindings.totalCount ?? 0, 'binding') + (owned > 0 ? ` and ${count(owned, 'ownership')}` : '')
  );
}

/** The server refuses this too, but a dry run does not ask it. */
async function refuseUnverified(client: Client, { email }: UserRef): Promise<void> {
  const [refusal] = email ? missedByAddress(email, await findHolders(client, email)) : [];
  if (refusal) throw new Error(refusal);
}

async function refuseUnknown(client: Client, user: UserRef): Promise<never> {
  await refuseUnverified(client, user);
  throw new Error(
    `There is no such user.${user.email ? ' One who was offboarded has no address; name them by subject.' : ''}`,
  );
}

/** For a dry run: what the server would say of a suspension. */
async function predictWarnings(client: Client, user: UserRef, person: Person | null): Promise<string[]> {
  await refuseUnverified(client, user);
  return person?.firstLoginAt ? [] : [`No one has signed in with this ${user.email ? 'address' : 'subject'}.`];
}

function otherAccounts(person: Person | null): string[] {
  const subjects = person?.sameAddress.flatMap(({ subject }) => subject ?? []) ?? [];
  return subjects.length > 0 ? [`This does not reach ${quoteList(subjects)}, with the same address.`] : [];
}

const waitingGrants = (person: Person | null, cure: string): string[] =>
  (person?.sameAddress ?? []).flatMap(({ subject, email }) =>
    !subject && email ? `What waits for the address ${quote(email)} stays, for whoever verifies it. ${cure}` : [],
  );

export const suspend: Action = async (client, user, person, { dryRun, server, until, note }) => {
  const input = { user, resourceServerId: server, until, note };
  const warnings = dryRun
    ? await predictWarnings(client, user, person)
    : (await client.graphql(Suspend, { input })).suspendUser.warnings;
  const message = `${dryRun ? 'would be ' : ''}suspended ${reach(server, until)}`;
  return { status: 'done', message, warnings: [...warnings, ...otherAccounts(person)] };
};

/** Lifts the suspensions of exactly this reach, so never one that the admin did not name. */
export const lift: Action = async (client, user, person, { dryRun, server }) => {
  const { suspensions } = person ?? (await refuseUnknown(client, user));
  if (suspensions.length === 0) return { status: 'unchanged', message: 'has no suspension to lift', warnings: [] };
  const lifted = suspensions.filter(({ resourceServer }) => resourceServer?.slug === server);
  if (!dryRun) for (const { id } of lifted) await client.graphql(Lift, { id });

  const left = dryRun
    ? suspensions.filter((one) => !lifted.includes(one))
    : (await findPerson(client, user))?.suspensions;
  const warnings = (left ?? []).map((one) => {
    const option = one.resourceServer ? `with --server ${one.resourceServer.slug}` : 'without --server';
    return `The user stays suspended ${reachOf(one)}. Lift that ${option}.`;
  });
  if (lifted.length === 0) return { status: 'failed', message: `has no suspension ${reach(server)}`, warnings };
  if (lifted.some(({ source }) => source === 'OFFBOARDING')) {
    warnings.push('The user was offboarded, and the bindings that they lost then do not come back.');
  }
  if (lifted.some(({ source }) => source === 'SCIM')) warnings.push(DIRECTORY_SUSPENSION_WARNING);
  return { status: 'done', message: `suspension ${reach(server)} ${dryRun ? 'would be ' : ''}lifted`, warnings };
};

export const offboard: Action = async (client, user, person, { dryRun, note }) => {
  const warnings = dryRun
    ? await predictWarnings(client, user, person)
    : (await client.graphql(Offboard, { input: { user, note } })).offboardUser.suspensions.flatMap((suspension) =>
        suspension.source === 'OFFBOARDING' ? suspension.warnings : [],
      );
  return {
    status: 'done',
    message: `${dryRun ? 'would be ' : ''}offboarded, with ${holdingsOf(person)} removed`,
    warnings: [
      ...warnings,
      ...otherAccounts(person),
      ...waitingGrants(person, 'Remove it with `users erase --email`.'),
    ],
  };
};

export const erase: Action = async (client, user, person, { dryRun }) => {
  if (!person && !(user.subject && (await isLogged(client, user.subject)))) await refuseUnknown(client, user);
  if (dryRun) await refuseUnverified(client, user);
  else await client.graphql(Erase, { input: { user } });
  const unblocked =
    'Their suspension goes with them: if they sign in again, they are a new user and get the default role. ' +
    'Disable them at the identity provider.';
  const managed = 'The directory can no longer deactivate them, and may create them again. Remove them there.';
  return {
    status: 'done',
    message: `${dryRun ? 'would be ' : ''}erased, with ${holdingsOf(person)} removed`,
    warnings: [
      ...(person?.suspensions.length ? [unblocked] : []),
      ...(person?.directory ? [managed] : []),
      ...otherAccounts(person),
      ...waitingGrants(person, 'Erase that too, with --email.'),
    ],
  };
};
