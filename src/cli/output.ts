import { randomUUID } from 'node:crypto';
import { createWriteStream, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { Option } from 'commander';
import { messageOf } from '../platform/errors.js';
import { describeFileFault } from './input.js';

type Chunks = Iterable<string> | AsyncIterable<string | Uint8Array>;

interface FileOptions {
  mode?: number;
  /** Runs before the file gets its name. */
  check?: (draft: string) => Promise<void>;
}

/** Names and notes are other people's text, which must not steer the terminal. */
export const printable = (line: string): string => line.replace(/\p{Cc}/gu, '\ufffd');

export const errorLine = (error: unknown): string =>
  printable(`grantline: ${messageOf(error).replace(/\s*\n\s*/g, ' ')}`);

/** Prints `result` as JSON, or else `lines`. */
export function print({ json }: { json?: true }, result: object, lines: string[]): void {
  console.log(json ? JSON.stringify(result, null, 2) : lines.map(printable).join('\n'));
}

export const outputOption = (): Option =>
  new Option('-o, --output <file>', 'write to this file, and only once the export is whole');

/** Returns false if the reader stopped early. */
export async function writeOutput(
  path: string | undefined,
  chunks: Chunks,
  options: FileOptions = {},
): Promise<boolean> {
  try {
    if (path === undefined || path === '-') await pipeline(chunks, process.stdout, { end: false });
    else await writeWhole(path, chunks, options);
    return true;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    // The reader, such as `head`, has had enough.
    if (code === 'EPIPE') return false;
    throw code === undefined ? error : new Error(`Cannot write ${path ?? 'the output'}: ${describeFileFault(error)}.`);
  }
}

async function writeWhole(path: string, chunks: Chunks, { mode, check }: FileOptions): Promise<void> {
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing && !existing.isFile()) return pipeline(chunks, createWriteStream(path));

  const target = existing ? realpathSync(path) : path;
  const draft = `${target}.${randomUUID()}.part`;
  try {
    await pipeline(chunks, createWriteStream(draft, { mode: mode ?? existing?.mode, flush: true }));
    await check?.(draft);
    renameSync(draft, target);
  } finally {
    rmSync(draft, { force: true });
  }
}
