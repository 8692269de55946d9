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
