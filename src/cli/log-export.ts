import { type Command, Option } from 'commander';
import { type ClientOptions, remoteCommand } from './client.js';
import { parseMoment } from './input.js';
import { outputOption } from './output.js';

export type LogExportOptions = ClientOptions &
  Partial<Record<'server' | 'subject' | 'email' | 'from' | 'to' | 'cursorFile' | 'output', string>>;

/** The `export` of a log, with the options that every log has. GRANTLINE_SERVER does not apply: it would narrow it unnoticed. */
export const logExportCommand = (parent: Command, rows: string): Command =>
  remoteCommand(parent, 'export', new Option('-s, --server <slug>', `only the ${rows} of this resource server`))
    .addOption(new Option('--subject <sub>', `only the ${rows} of this user`).conflicts('email'))
    .option('--email <address>', `only the ${rows} of the user with this address`)
    .option('--from <time>', 'from this moment on; UTC unless it has an offset', parseMoment)
    .option('--to <time>', 'before this moment', parseMoment)
    .addOption(outputOption());
