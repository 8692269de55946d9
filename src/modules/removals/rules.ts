import { sortedUnique } from '../../platform/lists.js';
import { NOTE_BEFORE_REASON } from '../requests/rules.js';

const ERASED = '[erased]';
const WORD = String.raw`[\p{L}\p{N}]`;

const patternOf = (term: string): string =>
  term.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&').replace(/\s+/g, String.raw`\s+`);

/** Takes each term out of a text, in any letter case. A short term counts only as a whole word, or "al" would spoil "rental". */
export function redactor(terms: Iterable<string>): (text: string) => string {
  const patterns = sortedUnique([...terms].map((term) => term.trim()).filter(Boolean))
    .sort((a, b) => b.length - a.length)
    .map((term) => (term.length < 6 ? `(?<!${WORD})${patternOf(term)}(?!${WORD})` : patternOf(term)));
  // The mark comes first, so that it is not itself taken apart.
  const anyTerm = new RegExp([patternOf(ERASED), ...patterns].join('|'), 'giu');
  return (text) => text.replace(anyTerm, ERASED);
}

const IDENTIFYING = ['subject', 'email', 'name', 'userName', 'externalId'];

/** What an audit event's `before` or `after` says of who its user is. */
export const identityIn = (state: unknown): string[] =>
  IDENTIFYING.map((field) => (state as Record<string, unknown> | null)?.[field]).filter(
    (value) => typeof value === 'string',
  );

/** All that the directory calls a user. Their profile has only one of its names and addresses. */
export function namesInDirectory({ attributes, addresses }: { attributes: unknown; addresses: string[] }): string[] {
  const { displayName, nickName, name } = attributes as Record<string, unknown>;
  const { formatted, givenName, middleName, familyName } = (name ?? {}) as Record<string, unknown>;
  const names = [displayName, nickName, formatted, givenName, middleName, familyName];
  return [...identityIn(attributes), ...addresses, ...names.filter((value) => typeof value === 'string')];
}

/** The `before` or `after` of an event about a user, without who they are. */
export function anonymous(state: unknown, redact: (text: string) => string): unknown {
  if (typeof state !== 'object' || state === null) return state;
  const fields = Object.entries(state).map(([field, value]: [string, unknown]) => {
    if (IDENTIFYING.includes(field)) return [field, null];
    // A request's reason is the user's own words, in the request and in the note of the exception that it led to.
    if (field === 'reason') return [field, ERASED];
    if (field !== 'note' || typeof value !== 'string') return [field, value];
    return [field, value.startsWith(NOTE_BEFORE_REASON) ? NOTE_BEFORE_REASON + ERASED : redact(value)];
  });
  return Object.fromEntries(fields);
}
