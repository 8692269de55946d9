import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { ApiError } from '../api-error.js';
import { type ClientOptions, type Download, remoteCommand } from '../client.js';
import { parseMoment } from '../input.js';
import { outputOption, writeOutput } from '../output.js';
import { CURSOR_HEADER, readCursor, saveCursor } from './cursor-file.js';

export type LogOptions = ClientOptions &
  Partial<Record<'server' | 'subject' | 'email' | 'from' | 'to' | 'cursorFile' | 'output', string>>;

/** Asks for the rows after a cursor, or with none, for all of them. */
export type LogReader = (after: string | undefined, signal?: AbortSignal) => Promise<Download>;

/** The `export` of a log, with the options that every log has. GRANTLINE_SERVER does not apply: it would narrow it unnoticed. */
export const logExportCommand = (parent: Command, rows: string): Command =>
  remoteCommand(parent, 'export', new Option('-s, --server <slug>', `only the ${rows} of this resource server`))
    .addOption(new Option('--subject <sub>', `only the ${rows} of this user`).conflicts('email'))
    .option('--email <address>', `only the ${rows} of the user with this address`)
    .option('--from <time>', 'from this moment on; UTC unless it has an offset', parseMoment)
    .option('--to <time>', 'before this moment', parseMoment)
    .addOption(outputOption())
    .hook('preAction', (command) => requireOwnCursorFile(command.opts()));

function requireOwnCursorFile({ cursorFile, output = '' }: LogOptions): void {
  if (cursorFile === undefined || (cursorFile !== '-' && resolve(cursorFile) !== resolve(output))) return;
  throw new Error('--cursor-file needs a file of its own, apart from the output.');
}

/** The server knows the cursor only as its parameter `after`, so its refusal is reworded to name the file. */
export const namingCursorFile =
  (read: LogReader, { cursorFile }: LogOptions): LogReader =>
  (after, signal) =>
    read(after, signal).catch((error: unknown) => {
      if (!(error instanceof ApiError) || !error.message.startsWith('after ')) throw error;
      throw new ApiError(`${cursorFile} holds no cursor of this log; name another file, or a new one to start over.`);
    });

/** The cursor is saved only once every row is out, so an export that broke off is repeated. */
export async function exportLog(read: LogReader, options: LogOptions): Promise<void> {
  const { cursorFile, output } = options;
  const { body, headers } = await namingCursorFile(read, options)(await readCursor(cursorFile));
  if (await writeOutput(output, body)) await saveCursor(cursorFile, headers.get(CURSOR_HEADER));
}
