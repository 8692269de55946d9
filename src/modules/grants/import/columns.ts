import { distance } from 'fastest-levenshtein';
import { firstRecord } from '../../../platform/files/csv-reader.js';
import { FileError } from '../../../platform/files/file-error.js';
import { quote, quoteList } from '../../../platform/wording.js';

export type Column = 'subject' | 'email' | 'role' | 'note' | 'starts_at' | 'expires_at' | 'source';
export type ColumnPositions = Partial<Record<Column, number>>;

export interface Header {
  line: number;
  /** Where the header starts in the text. */
  offset: number;
  delimiter: string;
  titles: string[];
  positions: ColumnPositions;
  /** The lines above the header that are not blank. */
  above: { line: number; text: string }[];
}

/** Titles in lower case without punctuation. A `loose` one counts only where the file has no `usual` one. */
const SPELLINGS: Record<Column, { usual: RegExp; loose?: RegExp }> = {
  subject: { usual: /^(sub|subject|subjectid|usersubject|userid)$/ },
  email: {
    usual: /^(user)?e?mail(addr|address|adresse)?$/,
    loose: /^((primary|work|member)email(address)?|emails|emailid)$/,
  },
  role: { usual: /^role(name)?$/, loose: /^(roles|(user|access|assigned)role|rolle)$/ },
  note: { usual: /^notes?$/, loose: /^(comments?|reason|justification|remarks?)$/ },
  starts_at: {
    usual: /^(starts?(at|on)?|validfrom|notbefore)$/,
    loose: /^(start(ing)?(date|time|datetime)|from|begins?|effective(from|date))$/,
  },
  expires_at: {
    usual: /^(expir(es?|y|ation)(at|on|date|time|datetime)?|valid(until|to|through)|notafter)$/,
    loose: /^(ends?(at|on|date|time|datetime)?|until|accessexpires)$/,
  },
  source: { usual: /^source$/ },
};
// These may hold anything, so they are read, as addresses, only where nothing else names the user.
const VAGUE_USER = /^(user|username|userprincipalname|upn|login|member)$/;

const LOOKALIKES: [Column, (key: string) => boolean][] = [
  ['starts_at', (key) => /^start(s|date)/.test(key) || (key !== 'startedat' && distance(key, 'startsat') <= 2)],
  ['expires_at', (key) => /^(exp[ie]r[eya](?!n|d$)|enddate|validuntil)/.test(key) || distance(key, 'expiresat') <= 2],
];

const DELIMITERS = [',', ';', '\t', '|'];
const SEARCHED_CHARACTERS = 64 * 1024;
const SEARCHED_LINES = 50;
const EXPECTED = "a header with the columns 'email' (or 'subject') and 'role'";

const keyOf = (title: string): string =>
  title
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[([](optional|required|utc|yyyy-mm-dd)[)\]]|[^\p{L}\p{N}]/gu, '');

const matching = (keys: string[], spelling: RegExp | undefined): number[] =>
  keys.flatMap((key, position) => (spelling?.test(key) ? [position] : []));

function candidatesFor(column: Column, keys: string[]): number[] {
  const usual = matching(keys, SPELLINGS[column].usual);
  const found = usual.length > 0 ? usual : matching(keys, SPELLINGS[column].loose);
  const namesNoUser = column === 'email' && found.length === 0 && candidatesFor('subject', keys).length === 0;
  return namesNoUser ? matching(keys, VAGUE_USER) : found;
}

/** Finds the first line that names a user column and a role column, and the separator with which it does. */
export function findHeader(text: string): Header {
  const start = text.slice(0, SEARCHED_CHARACTERS);
  const above: Header['above'] = [];
  let delimiters = DELIMITERS;
  let nearMiss: FileError | undefined;
  let line = 0;
  for (const { 1: content = '', index: offset } of start.matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)) {
    line++;
    const declared = /^\s*"?sep=([^"\w])/i.exec(content)?.[1];
    if (declared !== undefined) delimiters = [declared, ...DELIMITERS];
    if (declared !== undefined || !/[^\s,;"]/.test(content)) continue;

    for (const delimiter of delimiters) {
      const titles = firstRecord(start.slice(offset), delimiter).map((title) => title.trim());
      const keys = titles.map(keyOf);
      const hasUser = candidatesFor('email', keys).length + candidatesFor('subject', keys).length > 0;
      const hasRole = candidatesFor('role', keys).length > 0;
      if (hasUser && hasRole) return { line, offset, delimiter, titles, positions: positionsOf(titles, line), above };
      if (hasUser || hasRole) {
        const missing = hasUser ? "'role'" : "'email' or 'subject'";
        nearMiss ??= new FileError(line, `the header has no ${missing} column; it has ${quoteList(titles)}`);
      }
    }
    if (above.push({ line, text: content }) === SEARCHED_LINES) break;
  }
  const [first] = above;
  if (first === undefined) throw new FileError(1, `the file is empty; it needs ${EXPECTED}`);
  throw nearMiss ?? new FileError(first.line, `expected ${EXPECTED}, but the file starts with ${quote(first.text)}`);
}

function positionsOf(titles: string[], line: number): ColumnPositions {
  const keys = titles.map(keyOf);
  const positions: ColumnPositions = {};
  for (const column of Object.keys(SPELLINGS) as Column[]) {
    const found = candidatesFor(column, keys);
    if (found.length > 1) {
      const names = quoteList(titles.filter((_, position) => found.includes(position)));
      throw new FileError(line, `the columns ${names} could each be '${column}'; keep one and rename the rest`);
    }
    positions[column] = found[0];
  }

  // To ignore a misspelt date column would grant access early, or for ever.
  for (const [column, resembles] of LOOKALIKES) {
    const title = positions[column] === undefined ? titles[keys.findIndex(resembles)] : undefined;
    if (title !== undefined) {
      throw new FileError(line, `the column ${quote(title)} looks like '${column}'; rename it to that, or remove it`);
    }
  }
  return positions;
}
