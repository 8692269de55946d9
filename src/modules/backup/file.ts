import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { createGunzip } from 'node:zlib';
import { z } from 'zod';

// Gzipped JSON lines: a header, one line for each row, and a closing line. docs/operating.md describes them.
const FORMAT = 'grantline-backup';
const VERSION = 1;
const LONGEST_LINE = 64 * 1024 * 1024;

const header = z.object({ format: z.literal(FORMAT), version: z.number(), migration: z.string().catch('') });
const rowLine = z.object({ table: z.string(), row: z.record(z.string(), z.unknown()) });
const closingLine = z.object({ rows: z.number(), sha256: z.string() });

export type BackupRow = z.infer<typeof rowLine>;

export interface RowBatch {
  table: string;
  /** Each row as a JSON object. */
  rows: string[];
}

export interface BackupSummary {
  /** The last migration of the database that the rows came from. */
  migration: string;
  rows: number;
}

/** The text of a backup, from batches of rows that are JSON already. */
export async function* writeBackup(migration: string, batches: AsyncIterable<RowBatch>): AsyncGenerator<string> {
  const hash = createHash('sha256');
  const hashed = (text: string): string => (hash.update(text), text);
  let count = 0;
  yield hashed(`${JSON.stringify({ format: FORMAT, version: VERSION, migration, createdAt: new Date() })}\n`);
  for await (const { table, rows } of batches) {
    count += rows.length;
    yield hashed(rows.map((row) => `{"table":"${table}","row":${row}}\n`).join(''));
  }
  yield `${JSON.stringify({ rows: count, sha256: hash.digest('hex') })}\n`;
}

class Unreadable extends Error {}

/** A browser or an archiver may have unpacked the file on its way. Its checksum holds all the same. */
async function openText(path: string): Promise<Readable> {
  const [first] = await buffer(createReadStream(path, { end: 0 }));
  const file = createReadStream(path);
  return (first === '{'.charCodeAt(0) ? file : pipeline(file, createGunzip(), () => undefined)).setEncoding('utf8');
}

/** Not `readline`, which also breaks at characters that JSON leaves unescaped. */
async function* linesOf(path: string): AsyncGenerator<string> {
  const text = await openText(path);
  let unfinished = '';
  for await (const chunk of text as AsyncIterable<string>) {
    const lines = chunk.split('\n');
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    if (unfinished.length > LONGEST_LINE) throw new Unreadable();
    yield* lines;
  }
  if (unfinished !== '') throw new Unreadable();
}

function explain(error: unknown, path: string, hasHeader: boolean): unknown {
  const { code = '', syscall } = error as NodeJS.ErrnoException;
  if (syscall) return new Error(`Cannot read ${path} (${code}); check the path.`);
  const isBroken = [Unreadable, SyntaxError, z.ZodError].some((kind) => error instanceof kind) || code.startsWith('Z_');
  if (!isBroken) return error;
  return new Error(
    hasHeader || code === 'Z_BUF_ERROR' || (code === 'Z_DATA_ERROR' && !String(error).includes('header check'))
      ? `The backup ${path} is cut short or damaged; use another copy.`
      : `The file ${path} is not a Grantline backup; make one with 'grantline backup'.`,
  );
}

/** Yields each row, and throws at the end unless the file is whole. So nothing may be kept before it ends. */
export async function* readBackup(path: string): AsyncGenerator<BackupRow, BackupSummary> {
  const hash = createHash('sha256');
  let opening: z.infer<typeof header> | undefined;
  let closing: z.infer<typeof closingLine> | undefined;
  let rows = 0;
  try {
    for await (const line of linesOf(path)) {
      if (closing) throw new Unreadable();
      const value: unknown = JSON.parse(line);
      if (!opening) {
        opening = header.parse(value);
        if (opening.version > VERSION)
          throw new Error(`The backup ${path} is from a newer version of Grantline; upgrade to restore it.`);
      } else if (line.startsWith('{"table"')) {
        rows++;
        yield rowLine.parse(value);
      } else closing = closingLine.parse(value);
      if (!closing) hash.update(line).update('\n');
    }
    if (!opening || closing?.rows !== rows || closing.sha256 !== hash.digest('hex')) throw new Unreadable();
    return { migration: opening.migration, rows };
  } catch (error) {
    throw explain(error, path, opening !== undefined);
  }
}

export async function checkBackup(path: string): Promise<BackupSummary> {
  const reader = readBackup(path);
  for (;;) {
    const step = await reader.next();
    if (step.done) return step.value;
  }
}
