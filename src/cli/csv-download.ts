import { pipeline } from 'node:stream';
import { parse } from 'csv-parse';
import { unguardCell } from '../platform/files/safe-cell.js';
import { Client, type ClientOptions } from './client.js';
import { writeOutput } from './output.js';

const JSON_COLUMNS = new Set(['before', 'after']);

/** Streams one of the server's CSV exports, as it is or as a JSON array of its rows. Returns its headers if all of it was taken. */
export async function downloadCsv(
  path: string,
  options: ClientOptions & { output?: string },
): Promise<Headers | undefined> {
  const { body, headers } = await new Client(options).download(path);
  return (await writeOutput(options.output, options.json ? asJson(body) : body)) ? headers : undefined;
}

async function* asJson(csv: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  // An error reaches the loop through the parser, which the pipeline destroys with it.
  const rows: AsyncIterable<Record<string, string>> = pipeline(csv, parse({ bom: true, columns: true }), () => {});
  let separator = '';
  yield '[';
  for await (const row of rows) {
    const fields = Object.entries(row).map(([column, cell]) => [column, valueOf(column, cell)]);
    yield `${separator}\n  ${JSON.stringify(Object.fromEntries(fields))}`;
    separator = ',';
  }
  yield '\n]\n';
}

function valueOf(column: string, cell: string): unknown {
  if (cell === '') return null;
  return JSON_COLUMNS.has(column) ? JSON.parse(unguardCell(cell)) : unguardCell(cell);
}
