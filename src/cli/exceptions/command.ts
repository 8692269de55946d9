import type { Command } from 'commander';
import { refuseOversizeImport } from '../../modules/grants/import/file.js';
import type { ImportReport } from '../../modules/grants/import/import.js';
import type { Progress } from '../../modules/grants/import/steps.js';
import { count, formatNumber, quote } from '../../platform/wording.js';
import { Client, queryString, remoteCommand, type ServerOptions } from '../client.js';
import { csvAsJson } from '../csv-as-json.js';
import { atLine, readInput } from '../input.js';
import { outputOption, print, writeOutput } from '../output.js';
import { withProgress } from '../progress.js';
import { addMoveCommand } from './move.js';
import { addUnusedCommand } from './unused.js';

interface ImportOptions extends ServerOptions {
  dryRun?: true;
  timeZone?: string;
  dateOrder?: string;
  role?: string;
  expiresAt?: string;
  remove?: true;
}

const BYTES_WORTH_PROGRESS = 50_000;
const PHASES: Record<Progress['phase'], string> = { reading: 'Reading', checking: 'Checking', applying: 'Importing' };

const bindingsPath = (server: string): string =>
  `/authsec/resource-servers/${encodeURIComponent(server)}/role-bindings`;

function describe(path: string, report: ImportReport, { remove }: ImportOptions): string[] {
  const { applied, skipped, waiting, problems, warnings, warningCount, ignoredColumns, timeZone } = report;
  const shown = remove ? (['removed', 'unchanged'] as const) : (['created', 'updated', 'unchanged'] as const);
  const tally = [
    ...shown.map((outcome) => `${formatNumber(report[outcome])} ${outcome}`),
    ...(skipped > 0 ? [`${formatNumber(skipped)} skipped`] : []),
    ...(warningCount > 0 ? [`with ${count(warningCount, 'warning')}`] : []),
  ].join(', ');
  const success = applied ? `Imported: ${tally}.` : `Dry run, nothing written: ${tally}.`;
  return [
    ...problems.map(({ line, message }) => atLine(path, line, message)),
    ...warnings.map(({ line, message }) => atLine(path, line, `warning: ${message}`)),
    ...(ignoredColumns.length > 0 ? [`Ignored columns: ${ignoredColumns.map(quote).join(', ')}.`] : []),
    ...(remove ? [] : [`Dates with no offset are read in ${timeZone}.`]),
    ...(waiting > 0 ? [`Waiting for a first login: ${count(waiting, 'row')}.`] : []),
    problems.length > 0 ? `Nothing was imported: ${count(problems.length, 'problem')}.` : success,
  ];
}

async function importFile(path: string, options: ImportOptions): Promise<void> {
  const { server, dryRun, timeZone, dateOrder, role, expiresAt, remove } = options;
  const client = new Client(options);
  const body = await readInput(path);
  refuseOversizeImport(body);
  const query = queryString({
    dry_run: dryRun && 'true',
    time_zone: timeZone,
    date_order: dateOrder,
    role,
    expires_at: expiresAt,
    remove: remove && 'true',
  });
  const report = await withProgress((show) =>
    client.upload<Progress, ImportReport>(`${bindingsPath(server)}/import?${query}`, body, ({ phase, done }) => {
      if (body.length >= BYTES_WORTH_PROGRESS) show(`${PHASES[phase]}: ${Math.floor(done * 100)}%`);
    }),
  );
  print(options, report, describe(path, report, options));
  if (report.problems.length > 0) process.exitCode = 1;
}

async function exportFile(options: ServerOptions & { all?: true; output?: string }): Promise<void> {
  const path = `${bindingsPath(options.server)}/export${options.all ? '' : '?source=manual'}`;
  const { body } = await new Client(options).download(path);
  await writeOutput(options.output, options.json ? csvAsJson(body) : body);
}

export function addExceptionsCommand(program: Command): void {
  const exceptions = program.command('exceptions').description("import, export, move and review a server's exceptions");
  remoteCommand(exceptions, 'import <file>')
    .description('add, update or remove the exceptions in a CSV file or a list of addresses: all of them or none')
    .option('--role <name>', 'the role of rows that name none')
    .option('--expires-at <date>', 'the expiry of rows that have none; a bare date lasts through that day')
    .option('--remove', 'remove the listed exceptions instead')
    .option('--dry-run', 'report what would happen and write nothing')
    .option('--time-zone <zone>', 'the zone of dates with no offset, such as Europe/Berlin; UTC by default')
    .option('--date-order <order>', 'DMY or MDY: how to read a date such as 03/04/2090')
    .action(importFile);
  addMoveCommand(exceptions);
  addUnusedCommand(exceptions);
  remoteCommand(exceptions, 'export')
    .description('print the exceptions as a CSV file that imports back unchanged')
    .option('--all', 'include the bindings of the default policy, which do not import')
    .addOption(outputOption())
    .action(exportFile);
}
