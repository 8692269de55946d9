import { type Command, Option } from 'commander';
import { queryString } from '../client.js';
import { downloadCsv } from '../csv-download.js';
import { readCursor, saveCursor } from '../cursor-file.js';
import { logExportCommand, type LogExportOptions } from '../log-export.js';

type Options = LogExportOptions & { actor?: string; action?: string };

async function exportEvents(options: Options): Promise<void> {
  const { server, subject, email, actor, action, from, to, cursorFile } = options;
  const after = await readCursor(cursorFile);
  const query = queryString({ resource_server_id: server, user_id: subject, email, actor, action, from, to, after });
  const cursor = (await downloadCsv(`/authsec/audit-events/export?${query}`, options))?.get('grantline-cursor');
  await saveCursor(cursorFile, cursor);
}

export function addAuditCommand(program: Command): void {
  const audit = program.command('audit').description('export the audit log');
  logExportCommand(audit, 'events')
    .description('print the audit log as CSV, newest first')
    .option('--actor <sub>', 'only changes by this actor')
    .option('--action <action>', 'only this action, such as binding.created')
    .addOption(
      new Option(
        '--cursor-file <file>',
        'only what was committed since the last export with this file, oldest first',
      ).conflicts(['from', 'to']),
    )
    .action(exportEvents);
}
