import type { Command } from 'commander';
import { refuseOversizeImport } from '../../modules/grants/import/file.js';
import type { ImportReport } from '../../modules/grants/import/import.js';
import type { Progress } from '../../modules/grants/import/steps.js';
import { count, formatNumber, quote } from '../../platform/wording.js';
import { Client, queryString, remoteCommand, type ServerOptions } from '../client.js';
import { downloadCsv } from '../csv-download.js';
import { atLine, readInput } from '../input.js';
import { outputOption, print } from '../output.js';
import { withProgress } from '../progress.js';

interface ImportOptions extends ServerOptions {
  dryRun?: true;
  timeZone?: string;
  dateOrder?: string;
}

const BYTES_WORTH_PROGRESS = 50_000;
const PHASES: Record<Progress['phase'], string> = { reading: 'Reading', checking: 'Checking', applying: 'Importing' };

const bindingsPath = (server: string): string =>
  `/authsec/resource-servers/${encodeURIComponent(server)}/role-bindings`;

function describe(path: string, report: ImportReport): string[] {
  const { applied, created, updated, unchanged, problems, warnings, ignoredColumns, timeZone } = report;
  const tally = `${formatNumber(created)} created, ${formatNumber(updated)} updated, ${formatNumber(unchanged)} unchanged`;
  const success = applied ? `Imported: ${tally}.` : `Dry run, nothing written: ${tally}.`;
  return [
    ...problems.map(({ line, message }) => atLine(path, line, message)),
    ...warnings.map(({ line, message }) => atLine(path, line, `warning: ${message}`)),
    ...(ignoredColumns.length > 0 ? [`Ignored columns: ${ignoredColumns.map(quote).join(', ')}.`] : []),
    `Dates with no offset are read in ${timeZone}.`,
    problems.length > 0 ? `Nothing was imported: ${count(problems.length, 'problem')}.` : success,
  ];
}

async function importFile(path: string, options: ImportOptions): Promise<void> {
  const { server, dryRun, timeZone, dateOrder } = options;
  const client = new Client(options);
  const body = await readInput(path);
  refuseOversizeImport(body);
  const query = queryString({ dry_run: dryRun && 'true', time_zone: timeZone, date_order: dateOrder });
  const report = await withProgress((show) =>
    client.upload<Progress, ImportReport>(`${bindingsPath(server)}/import?${query}`, body, ({ phase, done }) => {
      if (body.length >= BYTES_WORTH_PROGRESS) show(`${PHASES[phase]}: ${Math.floor(done * 100)}%`);
    }),
  );
  print(options, report, describe(path, report));
  if (report.problems.length > 0) process.exitCode = 1;
}

export function addExceptionsCommand(program: Command): void {
  const exceptions = program.command('exceptions').description("import and export a server's exceptions as CSV");
  remoteCommand(exceptions, 'import <file>')
    .description('add or update the exceptions in a CSV file: all of them or none')
    .option('--dry-run', 'report what would happen and write nothing')
    .option('--time-zone <zone>', 'the zone of dates with no offset, such as Europe/Berlin; UTC by default')
    .option('--date-order <order>', 'DMY or MDY: how to read a date such as 03/04/2090')
    .action(importFile);
  remoteCommand(exceptions, 'export')
    .description('print the exceptions as a CSV file that imports back unchanged')
    .option('--all', 'include the bindings of the default policy, which do not import')
    .addOption(outputOption())
    .action(
      async (options: ServerOptions & { all?: true; output?: string }) =>
        void (await downloadCsv(
          `${bindingsPath(options.server)}/export${options.all ? '' : '?source=manual'}`,
          options,
        )),
    );
}
