import { quote, quoteList } from '../../../platform/wording.js';

// What an admin is told when something that they did, or asked, will not have the effect that they expect.

export const SUSPENDED_WARNING = 'The user is suspended here, so no role opens anything until that ends or is lifted.';

/** `holders` is everyone who has the address. */
export function missedByAddress(
  email: string,
  holders: readonly { subject: string | null; matches: boolean }[],
): string[] {
  const signedIn = holders.flatMap(({ subject, matches }) => (subject === null ? [] : { subject, matches }));
  if (signedIn.length === 0 || signedIn.some(({ matches }) => matches)) return [];
  const [names, has] = [quoteList(signedIn.map(({ subject }) => subject)), signedIn.length === 1 ? 'has' : 'have'];
  return [
    `The address ${quote(email)} reaches no one who has signed in: ${names} ${has} it, but unverified. Name the user by subject.`,
  ];
}

/** For a row of a file that has both: a directory's ID is often not the subject that tokens carry. */
export function belongsToAnother(
  email: string,
  subject: string,
  holders: readonly { subject: string | null }[],
): string[] {
  const subjects = holders.flatMap((holder) => holder.subject ?? []);
  if (subjects.length === 0 || subjects.includes(subject)) return [];
  return [
    `The address ${quote(email)} belongs to ${quoteList(subjects)}, not to this row's subject ${quote(subject)}. ` +
      'Correct the subject, or remove its column to go by address.',
  ];
}

interface Lookalikes {
  email: string;
  /** The subjects of a user from the directory who has never signed in, and of one with the same address who has. */
  provisioned: string;
  signedIn: string;
}

export const wrongSubject = ({ email, provisioned, signedIn }: Lookalikes): string =>
  `The directory's user ${quote(provisioned)} has never signed in, but ${quote(signedIn)} has, with the same address ${quote(email)}. ` +
  "GRANTLINE_SCIM_SUBJECT probably names the wrong attribute, so the directory's groups and deactivations miss this person.";

export const DIRECTORY_SUSPENSION_WARNING =
  'The directory made this suspension. Lifting it opens access that the directory has closed, until it next sends the ' +
  'user as inactive. Reactivate them there instead.';
