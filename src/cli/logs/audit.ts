import { type Command, Option } from 'commander';
import { Client, queryString } from '../client.js';
import { csvAsJson } from '../csv-as-json.js';
import { exportLog, logExportCommand, type LogOptions, type LogReader } from './export.js';

function exportEvents(options: LogOptions & { actor?: string; action?: string }): Promise<void> {
  const { server, subject, email, actor, action, from, to } = options;
  const client = new Client(options);
  const filters = { resource_server_id: server, user_id: subject, email, actor, action, from, to };
  const read: LogReader = async (after) => {
    const { body, headers } = await client.download(
      `/authsec/audit-events/export?${queryString({ ...filters, after })}`,
    );
    return { body: options.json ? csvAsJson(body) : body, headers };
  };
  return exportLog(read, options);
}

export function addAuditCommand(program: Command): void {
  const audit = program.command('audit').description('export the audit log');
  logExportCommand(audit, 'events')
    .description('print the audit log as CSV, newest first')
    .option('--actor <sub>', 'only the changes by this actor')
    .option('--action <action>', 'only this action, such as binding.created')
    .addOption(
      new Option(
        '--cursor-file <file>',
        'only what was committed since the last export with this file, oldest first',
      ).conflicts(['from', 'to']),
    )
    .action(exportEvents);
}
