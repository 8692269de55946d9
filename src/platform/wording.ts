import { distance } from 'fastest-levenshtein';

const LONGEST_QUOTE = 80;
const LONGEST_LIST = 5;

/** A caller's text, made safe to put in a one-line message. */
export function quote(text: string): string {
  const shown = text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
  return `'${shown.replace(/[\p{Cc}\p{Cs}]/gu, '\ufffd')}'`;
}

export function quoteList(names: readonly string[]): string {
  if (names.length === 1) return quote(names[0] as string);
  const shown = names.slice(0, LONGEST_LIST).map(quote).join(', ');
  return names.length > LONGEST_LIST ? `${shown} and ${names.length - LONGEST_LIST} more` : shown;
}

export const formatNumber = (value: number): string => value.toLocaleString('en-US');

export const formatBytes = (bytes: number): string =>
  bytes >= 2 ** 20 ? `${bytes / 2 ** 20} MB` : `${bytes / 1024} KB`;

export const count = (amount: number, noun: string): string =>
  `${formatNumber(amount)} ${noun}${amount === 1 ? '' : 's'}`;

/** "no role 'wirter'; did you mean 'writer'?" */
export function noSuch(noun: string, name: string, known: Iterable<string>): string {
  const wanted = name.slice(0, LONGEST_QUOTE).toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(wanted.length / 3)) + 1;
  for (const candidate of known) {
    if (Math.abs(candidate.length - wanted.length) >= bestDistance) continue;
    const apart = distance(wanted, candidate.toLowerCase());
    if (apart < bestDistance && apart < wanted.length) [best, bestDistance] = [candidate, apart];
  }
  return `no ${noun} ${quote(name)}${best === undefined ? '' : `; did you mean ${quote(best)}?`}`;
}
