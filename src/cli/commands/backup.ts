import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { checkBackup } from '../../modules/backup/file.js';
import { count } from '../../platform/wording.js';
import { readSettings } from '../../settings.js';
import { Client, type ClientOptions, withClientOptions } from '../client.js';
import { print, writeOutput } from '../output.js';

async function backup(file: string, options: ClientOptions): Promise<void> {
  let rows: number | undefined;
  await writeOutput(file, (await new Client(options).download('/backup', 'application/gzip')).body, {
    mode: 0o600,
    check: async (draft) => void ({ rows } = await checkBackup(draft)),
  });
  // A pipe gets the backup and nothing else.
  if (rows !== undefined) print(options, { file, rows }, [`Backed up ${count(rows, 'row')} to ${file}.`]);
}

async function restore(file: string, options: { json?: true }): Promise<void> {
  if (file === '-' || statSync(file, { throwIfNoEntry: false })?.isFile() === false)
    throw new Error('The backup must be a file, as it is checked whole before it is loaded; save it first.');
  const settings = readSettings();
  const { restoreBackup } = await import('../../modules/backup/backup.js');
  const { rows } = await restoreBackup(settings, file);
  const place = settings.databaseUrl ? 'the database at DATABASE_URL' : settings.dataDir;
  print(options, { rows }, [`Restored ${count(rows, 'row')} into ${place}.`]);
}

export function addBackupCommands(program: Command): void {
  withClientOptions(program.command('backup'))
    .description('save all data of a running server, as of one moment')
    .argument('<file>', 'written only once it is whole; - is standard output')
    .action(backup);
  program
    .command('restore')
    .description('load a backup into the empty database that DATABASE_URL or GRANTLINE_DATA_DIR names')
    .argument('<file>', 'a file that `grantline backup` wrote')
    .option('--json', 'print JSON')
    .action(restore);
}
