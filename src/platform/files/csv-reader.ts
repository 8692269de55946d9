import { finished } from 'node:stream/promises';
import { CsvError, Parser, type Options } from 'csv-parse';
import { parse } from 'csv-parse/sync';
import { forEachPaced } from '../pace.js';
import { countLineEnds, FileError } from './file-error.js';

export interface CsvRecord {
  /** The line of the file on which the record starts. */
  line: number;
  cells: string[];
}

const CHUNK_BYTES = 2 * 1024;
const LONGEST_RECORD_BYTES = 1024 * 1024;
const QUOTE_ADVICE = 'put quotes around the whole cell, and write a quote inside it as ""';

const dialect = (delimiter: string): Options => ({
  delimiter,
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
  trim: true,
});

/** The cells of the first record, or none if it is malformed. */
export function firstRecord(text: string, delimiter: string, options?: Options): string[] {
  try {
    return parse(text, { ...dialect(delimiter), ...options, to: 1 })[0] ?? [];
  } catch (error) {
    if (error instanceof CsvError) return [];
    throw error;
  }
}

/** Calls `visit` with each record that is not empty. Broken quoting throws, since no later cell can be trusted. */
export async function readRecords(
  source: { text: string; delimiter: string; firstLine: number },
  visit: (record: CsvRecord) => void,
): Promise<void> {
  const bytes = Buffer.from(source.text);
  let line = source.firstLine;
  let offset = 0;

  const onRecord = (cells: string[], { bytes: end }: { bytes: number }): null => {
    const raw = bytes.toString('utf8', offset, end);
    const lineEnds = countLineEnds(raw);
    // A quote left open runs on to the next one, and the lenient parser would swallow the rows between.
    const suspect = cells.some((cell) => cell.startsWith('"') && /[\r\n]/.test(cell));
    if (suspect && firstRecord(raw, source.delimiter, { relax_quotes: false }).length === 0) throw unclosedQuote(line);
    if (cells.some((cell) => cell.trim() !== '')) visit({ line, cells });
    line += lineEnds;
    offset = end;
    return null;
  };

  const parser = new Parser({ ...dialect(source.delimiter), on_record: onRecord });
  const parsed = finished(parser.resume());
  parsed.catch(() => undefined); // It is awaited below, but may fail while chunks are still being fed.
  try {
    await forEachPaced(chunkStarts(bytes.length), (start) => {
      if (parser.errored) throw parser.errored;
      if (start - offset > LONGEST_RECORD_BYTES) {
        throw new FileError(line, `this row is over 1 MB long; if a quote was left open, ${QUOTE_ADVICE}`);
      }
      parser.write(bytes.subarray(start, start + CHUNK_BYTES));
    });
    parser.end();
    await parsed;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === 'CSV_QUOTE_NOT_CLOSED') throw unclosedQuote(line);
    throw new FileError(line, `text follows a closing quote, so the rest of the file was not read; ${QUOTE_ADVICE}`);
  }
}

const unclosedQuote = (line: number): FileError =>
  new FileError(line, `a quote is opened and not closed, so the rest of the file was not read; ${QUOTE_ADVICE}`);

function* chunkStarts(length: number): Generator<number> {
  for (let start = 0; start < length; start += CHUNK_BYTES) yield start;
}
