import { pipeline } from 'node:stream';
import { parse } from 'csv-parse';
import { unguardCell } from '../platform/files/safe-cell.js';

const JSON_COLUMNS = new Set(['before', 'after']);

/** One of the server's CSV exports as a JSON array of its rows. */
export async function* csvAsJson(csv: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  // An error reaches the loop through the parser, which the pipeline destroys with it.
  const rows: AsyncIterable<Record<string, string>> = pipeline(csv, parse({ bom: true, columns: true }), () => {});
  let separator = '';
  yield Buffer.from('[');
  for await (const row of rows) {
    const fields = Object.entries(row).map(([column, cell]) => [column, valueOf(column, cell)]);
    yield Buffer.from(`${separator}\n  ${JSON.stringify(Object.fromEntries(fields))}`);
    separator = ',';
  }
  yield Buffer.from('\n]\n');
}

function valueOf(column: string, cell: string): unknown {
  if (cell === '') return null;
  return JSON_COLUMNS.has(column) ? JSON.parse(unguardCell(cell)) : unguardCell(cell);
}
