import { distance } from 'fastest-levenshtein';
import { firstRecord } from '../../../platform/files/csv-reader.js';
import { FileError } from '../../../platform/files/file-error.js';
import { quote, quoteList } from '../../../platform/wording.js';
import { looksLikeEmail } from '../../users/rules/email.js';

/** The columns that say who a row is about. `kind` and `standing` are a directory's, and only raise doubts. */
export const PERSON_COLUMNS = ['subject', 'email', 'upn', 'kind', 'standing'] as const;
export const REMOVAL_COLUMNS = [...PERSON_COLUMNS, 'role', 'source'] as const;
export const GRANT_COLUMNS = [...REMOVAL_COLUMNS, 'note', 'starts_at', 'expires_at', 'replace_default'] as const;

export type Column = (typeof GRANT_COLUMNS)[number];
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
  upn: { usual: /^(userprincipalname|upn)$/ },
  kind: { usual: /^(member|object)type$/ },
  standing: { usual: /^groupstatus$/ },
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
  replace_default: { usual: /^replaces?default(role)?$/ },
  source: { usual: /^source$/ },
};
// These may hold anything, so they are read, as addresses, only where nothing else names the user. The best come first.
const VAGUE_USER = [
  /^(userprincipalname|upn)$/,
  /^(user|username|login|member)$/,
  /^((profile|userprimary)email|(email|mail)addresses)$/,
  /^(oktausername|(user|profile)login|users|members|address(es)?)$/,
];
/** A file may have two of these, as nothing is imported from them alone. */
const OPTIONAL: readonly Column[] = ['upn', 'kind', 'standing'];

const LOOKALIKES: [Column, (key: string) => boolean][] = [
  ['starts_at', (key) => /^start(s|date)/.test(key) || (key !== 'startedat' && distance(key, 'startsat') <= 2)],
  ['expires_at', (key) => /^(exp[ie]r[eya](?!n|d$)|enddate|validuntil)/.test(key) || distance(key, 'expiresat') <= 2],
  ['replace_default', (key) => distance(key, 'replacedefault') <= 2],
];

const DELIMITERS = [',', ';', '\t', '|'];
const SEARCHED_CHARACTERS = 64 * 1024;
const SEARCHED_LINES = 50;
export const NO_ROLE_CURE = 'add that column, or choose one role for the whole file (--role)';

/** Entra's templates put the property in brackets after a label, which is in the admin's language. */
const ENTRA_UPN = /\[(userPrincipalName|memberObjectIdOrUpn)\]/i;

const keyOf = (title: string): string =>
  (ENTRA_UPN.test(title) ? 'upn' : title)
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[([](optional|required|utc|yyyy-mm-dd)[)\]]|[^\p{L}\p{N}]/gu, '');

export function cellOf(cells: readonly string[], header: Header, column: Column): string | undefined {
  const position = header.positions[column];
  return position === undefined ? undefined : (cells[position] ?? '').trim();
}

const matching = (keys: string[], spelling: RegExp | undefined): number[] =>
  keys.flatMap((key, position) => (spelling?.test(key) ? [position] : []));

function candidatesFor(column: Column, keys: string[]): number[] {
  const usual = matching(keys, SPELLINGS[column].usual);
  const found = usual.length > 0 ? usual : matching(keys, SPELLINGS[column].loose);
  const namesNoUser = column === 'email' && found.length === 0 && candidatesFor('subject', keys).length === 0;
  if (!namesNoUser) return found;
  return VAGUE_USER.map((spelling) => matching(keys, spelling)).find((vague) => vague.length > 0) ?? [];
}

/**
 * Finds the first line that names a user column and a role column, and the separator with which it does. Failing that,
 * and unless `needsRole`, it is the widest line that names a user column.
 */
export function findHeader(text: string, columns: readonly Column[], needsRole: boolean): Header | FileError {
  const start = text.slice(0, SEARCHED_CHARACTERS);
  const above: Header['above'] = [];
  let delimiters = DELIMITERS;
  let widest: Omit<Header, 'positions'> | undefined;
  let userless: FileError | undefined;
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
      const found = { line, offset, delimiter, titles, above: [...above] };
      if (hasUser && hasRole) return { ...found, positions: positionsOf(found, columns) };
      // A directory's rows have cells such as "Member" and "USER".
      if (hasUser && titles.length > (widest?.titles.length ?? 0) && !titles.some(looksLikeEmail)) widest = found;
      if (hasRole) {
        userless ??= new FileError(line, `the header has no 'email' or 'subject' column; it has ${quoteList(titles)}`);
      }
    }
    if (above.push({ line, text: content }) === SEARCHED_LINES) break;
  }
  if (widest && !needsRole) return { ...widest, positions: positionsOf(widest, columns) };
  if (widest) {
    const has = quoteList(widest.titles);
    return new FileError(widest.line, `the header has no 'role' column; it has ${has}; ${NO_ROLE_CURE}`);
  }
  const [first] = above;
  const expected = needsRole
    ? "a header with the columns 'email' (or 'subject') and 'role'"
    : "a header with the column 'email' (or 'subject'), or a list of addresses";
  if (first === undefined) return new FileError(1, `the file is empty; it needs ${expected}`);
  return userless ?? new FileError(first.line, `expected ${expected}, but the file starts with ${quote(first.text)}`);
}

function positionsOf({ titles, line }: Pick<Header, 'titles' | 'line'>, columns: readonly Column[]): ColumnPositions {
  const keys = titles.map(keyOf);
  const positions: ColumnPositions = {};
  for (const column of columns) {
    const found = candidatesFor(column, keys);
    if (found.length > 1 && !OPTIONAL.includes(column)) {
      const names = quoteList(titles.filter((_, position) => found.includes(position)));
      throw new FileError(line, `the columns ${names} could each be '${column}'; keep one and rename the rest`);
    }
    positions[column] = found[0];
  }

  // To ignore a misspelt column would grant access early, for ever, or beside the default.
  for (const [column, resembles] of LOOKALIKES) {
    const isMissing = columns.includes(column) && positions[column] === undefined;
    const title = isMissing ? titles[keys.findIndex(resembles)] : undefined;
    if (title !== undefined) {
      throw new FileError(line, `the column ${quote(title)} looks like '${column}'; rename it to that, or remove it`);
    }
  }
  return positions;
}
