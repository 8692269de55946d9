import { quote } from '../../../platform/wording.js';
import { looksLikeEmail } from '../../users/rules/email.js';
import { cellOf, type Column, type Header } from './columns.js';

export interface PersonRow {
  line: number;
  /** Exactly one of the two. */
  user: { subject?: string; email?: string };
  /** The address beside a subject. It names no one, but can show that the subject is wrong. */
  alsoAddress?: string;
  /** Why the row may not reach a person who was meant. */
  doubt?: string;
}

export type Complain = (message: string) => undefined;

const NAMING_COLUMNS = ['subject', 'email', 'upn'] as const;
const NOT_A_PERSON = /^(#?microsoft\.graph\.)?(group|device|service ?principal|customer)$/i;

/** Mail programs and web pages add a name, a scheme or invisible marks to an address that is copied from them. */
export function readAddress(text: string | undefined): string | undefined {
  const address = text?.replace(/\p{Cf}/gu, '').replace(/^mailto:|^[^<>@]*<([^<>]+)>$/i, '$1');
  return address && looksLikeEmail(address) ? address : undefined;
}

export const lostCharacter = (what: string, value: string): string | undefined =>
  value.includes('\ufffd')
    ? `${what} ${quote(value)} has a character that was lost in decoding; save the file as UTF-8`
    : undefined;

export function readUser(
  cells: readonly string[],
  header: Header,
  text: (column: Column) => string | undefined,
  complain: Complain,
): PersonRow['user'] | undefined {
  const column = NAMING_COLUMNS.find((name) => cellOf(cells, header, name));
  if (column === undefined) {
    const columns = (['subject', 'email'] as const).filter((name) => header.positions[name] !== undefined);
    return complain(`the row names no user; fill in its ${columns.join(' or ')}`);
  }
  const value = text(column);
  if (value === undefined) return undefined;
  const lost = lostCharacter(column, value);
  if (lost) return complain(lost);

  if (column !== 'subject') {
    const email = readAddress(value);
    return email ? { email } : complain(`${quote(value)} is not an e-mail address`);
  }
  if (/^\d([.,]\d+)?E\+\d+$/.test(value)) {
    return complain(`subject ${quote(value)} is a number that a spreadsheet has rounded; format the column as text`);
  }
  // With a role for the whole file, any stray line would pass for a subject.
  return value.startsWith('```') ? complain('this line is a code fence, not a subject; delete it') : { subject: value };
}

const notAPerson = (kind: string | undefined): string | undefined =>
  kind && NOT_A_PERSON.test(kind)
    ? `This member is a ${quote(kind)}, not a person, so the row reaches no one. List the people themselves.`
    : undefined;

/** The warning for a member that has no address, such as a device. Such a row is passed over. */
export function namelessMember(cells: readonly string[], header: Header): string | undefined {
  const warning = notAPerson(cellOf(cells, header, 'kind'));
  return warning && NAMING_COLUMNS.every((name) => !cellOf(cells, header, name)) ? warning : undefined;
}

/** `kind` and `standing` are what a directory says of a group's member. */
export function doubtAbout({ email }: PersonRow['user'], kind?: string, standing?: string): string | undefined {
  if (email && /#EXT#@/i.test(email)) {
    return `${quote(email)} is a guest's name in Entra, not the address that they sign in with. Use their own address.`;
  }
  if (standing && /^(banned|invited|pending)$/i.test(standing)) {
    return `This person is not a member of the group, but ${quote(standing)}. Delete the row unless you mean them too.`;
  }
  return notAPerson(kind);
}
