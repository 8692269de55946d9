import { type Command, Option } from 'commander';
import { Client, JSON_LINES, queryString } from '../client.js';
import { readCursor, saveCursor } from '../cursor-file.js';
import { logExportCommand, type LogExportOptions } from '../log-export.js';
import { writeOutput } from '../output.js';
import { follow } from './follow.js';

const OUTCOMES = {
  allowed: { allowed: 'true', observed: 'false' },
  observed: { observed: 'true' },
  refused: { allowed: 'false' },
};
const TYPES = { csv: 'text/csv', jsonl: JSON_LINES };

interface Options extends LogExportOptions {
  tool?: string;
  outcome?: keyof typeof OUTCOMES;
  format?: keyof typeof TYPES;
  follow?: true;
}

async function exportCalls(options: Options): Promise<void> {
  const { server, subject, email, tool, outcome, from, to, cursorFile } = options;
  const format = options.format ?? (options.json || options.follow ? 'jsonl' : 'csv');
  if (format === 'csv' && (options.json || options.follow))
    throw new Error(`--${options.follow ? 'follow' : 'json'} prints JSON lines; leave out --format csv.`);
  const client = new Client(options);
  const filters = { resource_server_id: server, subject, email, tool, ...(outcome && OUTCOMES[outcome]), from, to };
  const download = (after?: string, signal?: AbortSignal): ReturnType<Client['download']> =>
    client.download(`/authsec/calls/export?${queryString({ ...filters, format, after })}`, TYPES[format], signal);
  if (options.follow) return follow(download, cursorFile);

  const { body, headers } = await download(await readCursor(cursorFile));
  if (await writeOutput(options.output, body)) await saveCursor(cursorFile, headers.get('grantline-cursor'));
}

export function addCallsCommand(program: Command): void {
  const calls = program.command('calls').description('export the call log');
  logExportCommand(calls, 'calls')
    .description('print the logged calls as CSV or JSON lines, oldest first')
    .option('--tool <name>', 'only calls of this tool')
    .addOption(new Option('--outcome <outcome>', 'only calls that ended so').choices(Object.keys(OUTCOMES)))
    .addOption(new Option('--format <format>', 'csv by default').choices(Object.keys(TYPES)))
    .addOption(new Option('--cursor-file <file>', 'only calls since the last export with this file').conflicts('to'))
    .addOption(new Option('--follow', 'go on printing new calls as JSON lines').conflicts(['to', 'output']))
    .action(exportCalls);
}
