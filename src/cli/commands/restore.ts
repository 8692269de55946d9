import type { Command } from 'commander';
import { count } from '../../rules/wording.js';
import { readSettings } from '../settings.js';

async function restore(file: string, { json }: { json?: true }): Promise<void> {
  const settings = readSettings();
  const { restoreBackup } = await import('../../services/backup.js');
  const { rows } = await restoreBackup(settings, file);
  const place = settings.databaseUrl ? 'the database at DATABASE_URL' : settings.dataDir;
  console.log(json ? JSON.stringify({ rows }) : `Restored ${count(rows, 'row')} into ${place}.`);
}

export function addRestoreCommand(program: Command): void {
  program
    .command('restore')
    .description('load a backup into the empty database that DATABASE_URL or GRANTLINE_DATA_DIR names')
    .argument('<file>', 'a file that `grantline backup` wrote')
    .option('--json', 'print JSON')
    .action(restore);
}
