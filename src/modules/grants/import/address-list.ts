import { forEachPaced } from '../../../platform/pace.js';
import { quote } from '../../../platform/wording.js';
import { lostCharacter, readAddress } from './person.js';

export type ListEntry = { line: number; email: string } | { line: number; message: string };

/** A line end, or an entry: `Doe, Jane <address>`, `"any name" <address>`, or whatever comes before a separator. */
const PIECES =
  /(\r\n?|\n)|(?:(?:"[^"\r\n]{0,200}"|'[^'\r\n]{0,200}') *|(?:[^<>@,;\t\r\n]{1,100},)?[^<>@,;\t\r\n]{0,100})<([^<>\r\n]{1,400})>|[^,;\t\r\n]+/g;
const LONGEST_FIRST_LINE = 64 * 1024;

function addressIn(text: string): string | undefined {
  const address = readAddress(text.trim().replace(/^(["'])(.*)\1$/, '$2'));
  // Punctuation around an address would make one that waits for ever.
  return address && /^[\p{L}\p{N}_].*[\p{L}\p{N}\p{M}]$/u.test(address) ? address : undefined;
}

function* entriesOf(text: string): Generator<ListEntry> {
  let line = 1;
  for (const [piece, lineEnd, bracketed] of text.replace(/(^|[,;\t\r\n]) +/g, '$1').matchAll(PIECES)) {
    if (lineEnd) line++;
    const entry = piece.trim();
    if (entry === '') continue;
    const words = bracketed ? [bracketed] : entry.split(/\s+/);
    const emails = words.flatMap((word) => addressIn(word) ?? []);
    const lost = lostCharacter('the address', bracketed ?? entry);
    if (lost) yield { line, message: lost };
    else if (emails.length === words.length) for (const email of emails) yield { line, email };
    else
      yield { line, message: `${quote(entry)} is not an e-mail address; a file of more than addresses needs a header` };
  }
}

/** The first line of a text, if that holds addresses and nothing else. */
export function startOfList(text: string): number | undefined {
  const [first, ...others] = entriesOf(/^[\s,;]*.*/.exec(text.slice(0, LONGEST_FIRST_LINE))?.[0] ?? '');
  // The cut may have fallen in the last entry, after the comma in its name.
  const whole = text.length > LONGEST_FIRST_LINE ? others.slice(0, -2) : others;
  return first && [first, ...whole].every((entry) => 'email' in entry) ? first.line : undefined;
}

/** Reads addresses with no header: one a line, or several, as a mail program's "To" field has them. */
export const readAddressList = (text: string, visit: (entry: ListEntry) => void): Promise<void> =>
  forEachPaced(entriesOf(text), visit);
