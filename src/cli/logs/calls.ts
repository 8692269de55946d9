import { type Command, Option } from 'commander';
import { Client, JSON_LINES, queryString } from '../client.js';
import { exportLog, logExportCommand, type LogOptions, type LogReader } from './export.js';
import { followLog } from './follow.js';

const OUTCOMES = {
  allowed: { allowed: 'true', observed: 'false' },
  observed: { observed: 'true' },
  refused: { allowed: 'false' },
};
const TYPES = { csv: 'text/csv', jsonl: JSON_LINES };

interface Options extends LogOptions {
  tool?: string;
  outcome?: keyof typeof OUTCOMES;
  format?: keyof typeof TYPES;
  follow?: true;
}

async function exportCalls(options: Options): Promise<void> {
  const { server, subject, email, tool, outcome, from, to } = options;
  const format = options.format ?? (options.json || options.follow ? 'jsonl' : 'csv');
  if (format === 'csv' && (options.json || options.follow))
    throw new Error(`--${options.follow ? 'follow' : 'json'} prints JSON lines; leave out --format csv.`);
  const client = new Client(options);
  const filters = { resource_server_id: server, subject, email, tool, ...(outcome && OUTCOMES[outcome]), from, to };
  const read: LogReader = (after, signal) =>
    client.download(`/authsec/calls/export?${queryString({ ...filters, format, after })}`, TYPES[format], signal);
  await (options.follow ? followLog : exportLog)(read, options);
}

export function addCallsCommand(program: Command): void {
  const calls = program.command('calls').description('export the call log');
  logExportCommand(calls, 'calls')
    .description('print the logged calls as CSV or JSON lines, oldest first')
    .option('--tool <name>', 'only the calls of this tool')
    .addOption(new Option('--outcome <outcome>', 'only the calls with this outcome').choices(Object.keys(OUTCOMES)))
    .addOption(new Option('--format <format>', 'csv, or jsonl with --json or --follow').choices(Object.keys(TYPES)))
    .addOption(
      new Option('--cursor-file <file>', 'only the calls since the last export with this file').conflicts('to'),
    )
    .addOption(new Option('--follow', 'go on printing new calls as JSON lines').conflicts(['to', 'output']))
    .action(exportCalls);
}
