import type { CsvRecord } from '../../../platform/files/csv-reader.js';
import type { DateReader } from '../../../platform/files/date-reader.js';
import { unguardCell } from '../../../platform/files/safe-cell.js';
import { TimeZone } from '../../../platform/files/time-zone.js';
import { count, quote } from '../../../platform/wording.js';
import { cellOf, type Column, type Header } from './columns.js';
import { type Complain, doubtAbout, type PersonRow, readAddress, readUser } from './person.js';

/** In an optional field, undefined means that the file has no such column, and null that the cell is empty. */
export interface ExceptionRow extends PersonRow {
  role: string;
  note?: string | null;
  startsAt?: Date | null;
  expiresAt?: Date | null;
  replaceDefault?: boolean;
}

/** For rows that have none of their own. */
export interface RowDefaults {
  role?: string;
  expiresAt?: Date;
}

export interface RowContext {
  header: Header;
  dates: DateReader;
  zone: TimeZone;
  defaults: RowDefaults;
  /** The file's own line end. Inside a cell it stands for a plain line feed. */
  lineEnd: string;
}

const UTC = new TimeZone('UTC');

// A spreadsheet saves TRUE and FALSE in its own language.
const YES = /^(true|yes|y|1|wahr|vrai|verdadero|verdadeiro|vero|waar)$/i;
const NO = /^(|false|no|n|0|falsch|faux|falso|onwaar)$/i;

/** The row, with its bad cells left undefined, unless it lacks a user or a role. */
export function readRow(record: CsvRecord, context: RowContext, complain: Complain): ExceptionRow | undefined {
  const { header, lineEnd, defaults } = context;
  const { line, cells } = record;
  const text = (column: Column): string | undefined => {
    const cell = cellOf(cells, header, column);
    if (cell?.includes('\0')) return complain(`${column} contains a null byte; remove it`);
    return cell && unguardCell(cell.replaceAll(lineEnd, '\n'));
  };

  if (cells.slice(header.titles.length).some((cell) => cell.trim() !== '')) {
    complain(
      `the row has ${count(cells.length, 'cell')} and the header ${header.titles.length}; ` +
        `put quotes around a cell that contains ${header.delimiter === '\t' ? 'a tab' : quote(header.delimiter)}`,
    );
  }
  if (cellOf(cells, header, 'source')?.toLowerCase() === 'default_policy') {
    complain(
      'this row is a grant of the default policy, not an exception; ' +
        "export only the exceptions, or change its source to 'manual' if you mean an exception",
    );
  }

  const user = readUser(cells, header, text, complain);
  const ownRole = text('role');
  const role = ownRole === '' || header.positions.role === undefined ? defaults.role : ownRole;
  if (role === undefined && ownRole === '') complain('the role is empty');
  const note = text('note');
  const startsAt = readDate(record, 'starts_at', context, complain);
  const expiresAt = readDate(record, 'expires_at', context, complain);
  const replaceDefault = readFlag(cellOf(cells, header, 'replace_default'), complain);
  if (user === undefined || role === undefined) return undefined;
  const alsoAddress = user.email
    ? undefined
    : readAddress(cellOf(cells, header, 'email') || cellOf(cells, header, 'upn'));
  const doubt = doubtAbout(user, cellOf(cells, header, 'kind'), cellOf(cells, header, 'standing'));
  return {
    line,
    user,
    alsoAddress,
    doubt,
    role,
    note: note === '' ? null : note,
    startsAt,
    expiresAt,
    replaceDefault,
  };
}

function readFlag(cell: string | undefined, complain: Complain): boolean | undefined {
  if (cell === undefined) return undefined;
  if (YES.test(cell)) return true;
  return NO.test(cell) ? false : complain(`replace_default ${quote(cell)} is neither true nor false`);
}

function readDate(
  { cells }: CsvRecord,
  column: 'starts_at' | 'expires_at',
  { header, dates, zone, defaults }: RowContext,
  complain: Complain,
): Date | null | undefined {
  const cell = cellOf(cells, header, column);
  if (!cell && column === 'expires_at' && defaults.expiresAt) return defaults.expiresAt;
  if (cell === undefined) return undefined;
  if (cell === '' || (column === 'expires_at' && /^never$/i.test(cell))) return null;
  const titledUtc = /utc/i.test(header.titles[header.positions[column] ?? 0] ?? '');
  const result = dates.read(cell, titledUtc ? UTC : zone, column === 'starts_at' ? 'start' : 'end');
  return 'date' in result ? result.date : complain(`${column} ${result.problem}`);
}
