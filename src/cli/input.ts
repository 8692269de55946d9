import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { getSystemErrorMap } from 'node:util';
import { InvalidArgumentError } from 'commander';
import { DateTime } from 'luxon';
import { messageOf } from '../platform/errors.js';
import { FileError } from '../platform/files/file-error.js';
import type { Path } from '../platform/files/located-document.js';
import { ApiError } from './api-error.js';

export function describeFileFault(error: unknown): string {
  const { code, errno = 0 } = error as NodeJS.ErrnoException;
  return code === 'EISDIR' ? 'it is a folder' : (getSystemErrorMap().get(errno)?.[1] ?? messageOf(error));
}

/** `-` is standard input. */
export async function readInput(path: string): Promise<Buffer> {
  try {
    return await (path === '-' ? buffer(process.stdin) : readFile(path));
  } catch (error) {
    throw new Error(`Cannot read ${path}: ${describeFileFault(error)}.`);
  }
}

/** In the form that editors and CI logs turn into a link. */
export const atLine = (path: string, line: number, message: string): string =>
  `${path === '-' ? 'stdin' : path}:${line}: ${message}`;

/** Reads a file and uses it. An error about the file, found here or by the server, gets the line that caused it. */
export async function withFile<File extends { lineOf: (path: Path) => number }>(
  path: string,
  read: (content: Uint8Array) => File,
  use: (file: File) => Promise<void>,
): Promise<void> {
  let file: File | undefined;
  try {
    file = read(await readInput(path));
    await use(file);
  } catch (error) {
    if (error instanceof FileError) throw new Error(atLine(path, error.line, error.reason));
    const field = error instanceof ApiError ? error.field : undefined;
    if (!file || !field || !/^(scopes|tools|roles|clients)\b/.test(field)) throw error;
    throw new Error(atLine(path, file.lineOf(field.split('.')), messageOf(error)));
  }
}

export function parseMoment(text: string): string {
  const moment = /^\d{4}-\d\d-\d\d/.test(text) && DateTime.fromISO(text.replace(' ', 'T'), { zone: 'utc' }).toISO();
  if (!moment) throw new InvalidArgumentError('Use a date or a time such as 2030-01-31 or 2030-01-31T09:00+01:00.');
  return moment;
}
