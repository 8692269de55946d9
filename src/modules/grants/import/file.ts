import { limitExceeded } from '../../../platform/errors.js';
import { type CsvRecord, firstRecord, readRecords } from '../../../platform/files/csv-reader.js';
import { DateReader } from '../../../platform/files/date-reader.js';
import type { DateOrder } from '../../../platform/files/date-spelling.js';
import { decodeText } from '../../../platform/files/decode.js';
import { countLineEnds, FileError } from '../../../platform/files/file-error.js';
import { whyNotCsv } from '../../../platform/files/not-csv.js';
import { TimeZone } from '../../../platform/files/time-zone.js';
import { LIMITS } from '../../../platform/limits.js';
import { forEachPaced } from '../../../platform/pace.js';
import { formatNumber } from '../../../platform/wording.js';
import { looksLikeEmail } from '../../users/rules/email.js';
import { findHeader, type Header } from './columns.js';
import { cellOf, type ExceptionRow, readRow } from './row.js';

export type { DateOrder, ExceptionRow };

export interface ImportProblem {
  line: number;
  message: string;
}

export interface ExceptionsFile {
  /** A row with a bad cell is here too if it has a user and a role, so that those can still be checked. */
  rows: ExceptionRow[];
  /** In order of line, at most one for each. */
  problems: ImportProblem[];
  ignoredColumns: string[];
  timeZone: string;
}

/** Reads a CSV file of exceptions. Faults in the file are `problems`; only a bad option or a limit throws. */
export async function readExceptionsFile(
  content: Uint8Array | string,
  options: { timeZone?: string; dateOrder?: DateOrder; onProgress?: (done: number) => void },
): Promise<ExceptionsFile> {
  const zone = new TimeZone(options.timeZone);
  refuseOversizeImport(content);
  try {
    const otherKind = whyNotCsv(content);
    if (otherKind !== undefined) throw new FileError(1, otherKind);
    const text = withoutPadding(decodeText(content));
    return {
      ...(await readTable(text, zone, new DateReader(options.dateOrder), options.onProgress)),
      timeZone: zone.name,
    };
  } catch (error) {
    return { rows: [], problems: [asProblem(error)], ignoredColumns: [], timeZone: zone.name };
  }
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

async function readTable(
  text: string,
  zone: TimeZone,
  dates: DateReader,
  onProgress?: (done: number) => void,
): Promise<Omit<ExceptionsFile, 'timeZone'>> {
  const header = findHeader(text);
  const records: CsvRecord[] = [];
  const untitledInUse = new Set<number>();
  const lines = countLineEnds(text) + 1;
  const source = { text: text.slice(header.offset), delimiter: header.delimiter, firstLine: header.line };
  const brokenQuoting = await readRecords(source, (record) => {
    if (record.line === header.line) return;
    if (records.push(record) > LIMITS.importRows) {
      throw limitExceeded(`the file has more than ${formatNumber(LIMITS.importRows)} rows; split it`, 'csv');
    }
    if (records.length % 1_000 === 0) onProgress?.(record.line / lines);
    record.cells.forEach((cell, position) => {
      if (cell !== '' && header.titles[position] === '') untitledInUse.add(position);
    });
    dates.notice(cellOf(record.cells, header, 'starts_at') ?? '');
    dates.notice(cellOf(record.cells, header, 'expires_at') ?? '');
  }).catch(asProblem);

  const rows: ExceptionRow[] = [];
  const problems: ImportProblem[] = [];
  const context = { header, dates, zone, lineEnd: /\r\n?|\n/.exec(source.text)?.[0] ?? '\n' };
  await forEachPaced(records, (record) => {
    const faults: string[] = [];
    const row = readRow(record, context, (fault) => void faults.push(fault));
    if (row !== undefined) rows.push(row);
    if (faults.length > 0) problems.push({ line: record.line, message: faults.join('. Also, ') });
  });

  return {
    rows,
    problems: [...rowsAboveHeader(header, rows), ...problems, ...(brokenQuoting ? [brokenQuoting] : [])],
    ignoredColumns: ignoredColumns(header, untitledInUse),
  };
}

/** Sorting a sheet can move its header down, and the rows above it must not pass for a title. */
function rowsAboveHeader(header: Header, rows: readonly ExceptionRow[]): ImportProblem[] {
  const roles = new Set(header.above.length > 0 ? rows.map((row) => row.role) : []);
  return header.above
    .filter(({ text }) => {
      const cells = firstRecord(text, header.delimiter);
      const role = cellOf(cells, header, 'role') ?? '';
      return roles.has(role) || (role !== '' && looksLikeEmail(cellOf(cells, header, 'email') ?? ''));
    })
    .map(({ line }) => ({ line, message: `this row is above the header on line ${header.line}; move it below` }));
}

function ignoredColumns({ titles, positions }: Header, untitledInUse: ReadonlySet<number>): string[] {
  // `source` only guards against importing default grants; its values are not imported.
  const { source, ...imported } = positions;
  const used = new Set(Object.values(imported));
  return titles.flatMap((title, position) => {
    if (used.has(position) || (title === '' && !untitledInUse.has(position))) return [];
    return [title || `column ${position + 1}`];
  });
}
