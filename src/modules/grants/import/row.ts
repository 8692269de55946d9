import type { CsvRecord } from '../../../platform/files/csv-reader.js';
import type { DateReader } from '../../../platform/files/date-reader.js';
import { unguardCell } from '../../../platform/files/safe-cell.js';
import { TimeZone } from '../../../platform/files/time-zone.js';
import { count, quote } from '../../../platform/wording.js';
import { looksLikeEmail } from '../../users/rules/email.js';
import type { Column, Header } from './columns.js';

/** In an optional field, undefined means that the file has no such column, and null that the cell is empty. */
export interface ExceptionRow {
  line: number;
  /** Exactly one of the two. */
  user: { subject?: string; email?: string };
  role: string;
  note: string | null | undefined;
  startsAt: Date | null | undefined;
  expiresAt: Date | null | undefined;
}

export interface RowContext {
  header: Header;
  dates: DateReader;
  zone: TimeZone;
  /** The file's own line end. Inside a cell it stands for a plain line feed. */
  lineEnd: string;
}

type Complain = (message: string) => undefined;

const UTC = new TimeZone('UTC');

export function cellOf(cells: readonly string[], header: Header, column: Column): string | undefined {
  const position = header.positions[column];
  return position === undefined ? undefined : (cells[position] ?? '').trim();
}

/** The row, with its bad cells left undefined, unless it lacks a user or a role. */
export function readRow(record: CsvRecord, context: RowContext, complain: Complain): ExceptionRow | undefined {
  const { header, lineEnd } = context;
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
      'this row is a grant of the default policy, and importing it would make it an exception; ' +
        "export only the exceptions, or change its source to 'manual' if that is what you want",
    );
  }

  const user = readUser(record, header, text, complain);
  const role = text('role');
  if (role === '') complain('the role is empty');
  const note = text('note');
  const startsAt = readDate(record, 'starts_at', context, complain);
  const expiresAt = readDate(record, 'expires_at', context, complain);
  return user && role ? { line, user, role, note: note === '' ? null : note, startsAt, expiresAt } : undefined;
}

function readUser(
  { cells }: CsvRecord,
  header: Header,
  text: (column: Column) => string | undefined,
  complain: Complain,
): ExceptionRow['user'] | undefined {
  const columns = (['subject', 'email'] as const).filter((column) => header.positions[column] !== undefined);
  const column = columns.find((name) => cellOf(cells, header, name) !== '');
  if (column === undefined) return complain(`the row names no user; fill in its ${columns.join(' or ')}`);
  const value = text(column);
  if (value === undefined) return undefined;
  if (value.includes('\ufffd')) {
    return complain(`${column} ${quote(value)} has a character that was lost in decoding; save the file as UTF-8`);
  }

  if (column === 'email') {
    // Mail programs and web pages add a name, a scheme or invisible marks to an address that is copied from them.
    const email = value.replace(/\p{Cf}/gu, '').replace(/^mailto:|^[^<>@]*<([^<>]+)>$/i, '$1');
    return looksLikeEmail(email) ? { email } : complain(`${quote(value)} is not an e-mail address`);
  }
  if (/^\d([.,]\d+)?E\+\d+$/.test(value)) {
    return complain(`subject ${quote(value)} is a number that a spreadsheet has rounded; format the column as text`);
  }
  return { subject: value };
}

function readDate(
  { cells }: CsvRecord,
  column: 'starts_at' | 'expires_at',
  { header, dates, zone }: RowContext,
  complain: Complain,
): Date | null | undefined {
  const cell = cellOf(cells, header, column);
  if (cell === undefined) return undefined;
  if (cell === '' || (column === 'expires_at' && /^never$/i.test(cell))) return null;
  const titledUtc = /utc/i.test(header.titles[header.positions[column] ?? 0] ?? '');
  const result = dates.read(cell, titledUtc ? UTC : zone, column === 'starts_at' ? 'start' : 'end');
  return 'date' in result ? result.date : complain(`${column} ${result.problem}`);
}
