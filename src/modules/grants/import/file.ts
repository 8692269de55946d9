import { limitExceeded } from '../../../platform/errors.js';
import { firstRecord, readRecords } from '../../../platform/files/csv-reader.js';
import { DateReader } from '../../../platform/files/date-reader.js';
import type { DateOrder } from '../../../platform/files/date-spelling.js';
import { decodeText } from '../../../platform/files/decode.js';
import { countLineEnds, FileError } from '../../../platform/files/file-error.js';
import { whyNotCsv } from '../../../platform/files/not-csv.js';
import { TimeZone } from '../../../platform/files/time-zone.js';
import { LIMITS } from '../../../platform/limits.js';
import { formatNumber, quote, quoteList } from '../../../platform/wording.js';
import { looksLikeEmail } from '../../users/rules/email.js';
import { readAddressList, startOfList } from './address-list.js';
import {
  cellOf,
  type Column,
  findHeader,
  GRANT_COLUMNS,
  type Header,
  NO_ROLE_CURE,
  PERSON_COLUMNS,
  REMOVAL_COLUMNS,
} from './columns.js';
import { PackedRows } from './packed-rows.js';
import { doubtAbout, namelessMember, type PersonRow } from './person.js';
import { readRow, type RowDefaults } from './row.js';

export interface ImportProblem {
  line: number;
  message: string;
}

interface Table {
  /** A row with a bad cell is here too if it has a user and a role, so that those can still be checked. */
  rows: PackedRows;
  /** In order of line. */
  problems: ImportProblem[];
  /** Rows that name no person, and why. */
  skipped: ImportProblem[];
  ignoredColumns: string[];
}

export interface ExceptionsFile extends Table {
  timeZone: string;
}

export interface FileOptions extends RowDefaults {
  timeZone?: string;
  dateOrder?: DateOrder;
  /** Only users and roles are read. */
  remove?: boolean;
  onProgress?: (done: number) => void;
}

/** What directories call a member's place in a group. */
const MEMBERSHIP = /^(member|owner|manager)$/i;

/** Reads a CSV file of exceptions. Faults in the file are `problems`; only a bad option or a limit throws. */
export async function readExceptionsFile(content: Uint8Array | string, options: FileOptions): Promise<ExceptionsFile> {
  const zone = new TimeZone(options.timeZone);
  const table = await readFile(content, options.remove ? REMOVAL_COLUMNS : GRANT_COLUMNS, zone, options);
  return { ...table, timeZone: zone.name };
}

/** Reads the same files for their people alone. */
export async function readPeopleFile(
  content: Uint8Array | string,
): Promise<Omit<Table, 'rows'> & { rows: PersonRow[] }> {
  const table = await readFile(content, PERSON_COLUMNS, new TimeZone(), { role: '' });
  return { ...table, rows: [...table.rows] };
}

async function readFile(
  content: Uint8Array | string,
  columns: readonly Column[],
  zone: TimeZone,
  options: FileOptions,
): Promise<Table> {
  refuseOversizeImport(content);
  try {
    const otherKind = whyNotCsv(content);
    if (otherKind !== undefined) throw new FileError(1, otherKind);
    const text = withoutPadding(decodeText(content));
    const header = findHeader(text, columns, options.role === undefined);
    if (!(header instanceof FileError)) {
      const dates = new DateReader(options.dateOrder);
      const table = await readTable(text, header, dates, zone, options);
      if (!dates.readTooSoon) return table;
      return await readTable(text, header, dates, zone, { ...options, onProgress: () => options.onProgress?.(1) });
    }
    const line = startOfList(text);
    if (line === undefined) throw header;
    if (options.role === undefined) throw new FileError(line, `this list has no 'role' column; ${NO_ROLE_CURE}`);
    return await readList(text, options.role, options.expiresAt);
  } catch (error) {
    return { rows: new PackedRows(), problems: [asProblem(error)], skipped: [], ignoredColumns: [] };
  }
}

function refuseTooMany(rows: number): void {
  if (rows > LIMITS.importRows) {
    throw limitExceeded(`the file has more than ${formatNumber(LIMITS.importRows)} rows; split it`, 'csv');
  }
}

async function readList(text: string, role: string, expiresAt: Date | undefined): Promise<Table> {
  const rows = new PackedRows();
  const problems: ImportProblem[] = [];
  await readAddressList(text, (entry) => {
    if ('message' in entry) problems.push(entry);
    else {
      const user = { email: entry.email };
      rows.push({ line: entry.line, user, doubt: doubtAbout(user), role, expiresAt });
    }
    refuseTooMany(rows.length + problems.length);
  });
  return { rows, problems, skipped: [], ignoredColumns: [] };
}

export function refuseOversizeImport(content: Uint8Array | string): void {
  if (Buffer.byteLength(content) > LIMITS.importBytes) {
    throw limitExceeded(`the file is larger than ${LIMITS.importBytes / 2 ** 20} MB; split it`, 'csv');
  }
}

function asProblem(error: unknown): ImportProblem {
  if (error instanceof FileError) return { line: error.line, message: error.reason };
  throw error;
}

/** Drops what follows the last row: a sheet can end in a million empty ones, and a DOS file in Ctrl-Z. */
function withoutPadding(text: string): string {
  let end = text.length;
  while (end > 0 && ',;\t \r\n\x1a'.includes(text.charAt(end - 1))) end--;
  const restOfLine = text.slice(end).search(/[\r\n\x1a]|$/); // eslint-disable-line no-control-regex
  return text.slice(0, end + restOfLine);
}

/** Each record becomes a row as it is parsed, so that the cells of the whole file are never in memory together. */
async function readTable(
  text: string,
  header: Header,
  dates: DateReader,
  zone: TimeZone,
  { onProgress, role, expiresAt }: FileOptions,
): Promise<Table> {
  const rows = new PackedRows();
  const problems: ImportProblem[] = [];
  const skipped: ImportProblem[] = [];
  const [untitledInUse, roleCells] = [new Set<number>(), new Set<string>()];
  const roles = new Set<string>();
  const lines = countLineEnds(text) + 1;
  const source = { text: text.slice(header.offset), delimiter: header.delimiter, firstLine: header.line };
  const lineEnd = /\r\n?|\n/.exec(source.text)?.[0] ?? '\n';
  const context = { header, dates, zone, defaults: { role, expiresAt }, lineEnd };
  let records = 0;
  const brokenQuoting = await readRecords(source, (record) => {
    const { line, cells } = record;
    if (line === header.line) return;
    refuseTooMany(++records);
    if (records % 1_000 === 0) onProgress?.(line / lines);
    cells.forEach((cell, position) => {
      if (cell !== '' && header.titles[position] === '') untitledInUse.add(position);
    });
    roleCells.add(cellOf(cells, header, 'role') ?? '');
    dates.notice(cellOf(cells, header, 'starts_at') ?? '');
    dates.notice(cellOf(cells, header, 'expires_at') ?? '');

    const message = namelessMember(cells, header);
    if (message) return void skipped.push({ line, message });
    const faults: string[] = [];
    const row = readRow(record, context, (fault) => void faults.push(fault));
    if (row !== undefined) {
      rows.push(row);
      roles.add(row.role);
    }
    if (faults.length > 0) problems.push({ line, message: faults.join('. Also, ') });
  }).catch(asProblem);

  if (role !== undefined) refuseRivalRoles(header, roleCells, role);

  return {
    rows,
    problems: [
      ...rowsAboveHeader(header, roles, role === undefined),
      ...problems,
      ...(brokenQuoting ? [brokenQuoting] : []),
    ],
    skipped,
    ignoredColumns: ignoredColumns(header, untitledInUse),
  };
}

/**
 * A role for the whole file only fills empty cells. Where there is none, or the cells are a directory's, the admin
 * means that role for everyone, and a group's OWNER must not get this server's `owner` instead.
 */
function refuseRivalRoles(header: Header, cells: ReadonlySet<string>, role: string): void {
  if (header.positions.role === undefined) return;
  const rivals = [...cells].filter((cell) => cell !== '' && cell.toLowerCase() !== role.toLowerCase());
  if (rivals.length === 0 || (cells.has('') && !rivals.some((cell) => MEMBERSHIP.test(cell)))) return;
  throw new FileError(
    header.line,
    `the column ${quote(header.titles[header.positions.role] ?? '')} has roles of its own (${quoteList(rivals)}); ` +
      `rename or remove it to use ${quote(role)} for everyone, or choose no role to use the column`,
  );
}

/** Sorting a sheet can move its header down, and the rows above it must not pass for a title. */
function rowsAboveHeader(header: Header, roles: ReadonlySet<string>, needsRole: boolean): ImportProblem[] {
  return header.above
    .filter(({ text }) => {
      const cells = firstRecord(text, header.delimiter);
      const role = cellOf(cells, header, 'role');
      const hasAddress = looksLikeEmail(cellOf(cells, header, 'email') ?? '');
      if (role) return roles.has(role) || hasAddress;
      const hasSubject =
        cells.length === header.titles.length && /^[^\s:#]+$/.test(cellOf(cells, header, 'subject') ?? '');
      return !needsRole && (hasAddress || hasSubject);
    })
    .map(({ line }) => ({ line, message: `this row is above the header on line ${header.line}; move it below` }));
}

function ignoredColumns({ titles, positions }: Header, untitledInUse: ReadonlySet<number>): string[] {
  // These only guard against rows that were not meant; their values are not imported.
  const { source, kind, standing, ...imported } = positions;
  const used = new Set(Object.values(imported));
  return titles.flatMap((title, position) => {
    if (used.has(position) || (title === '' && !untitledInUse.has(position))) return [];
    return [title || `column ${position + 1}`];
  });
}
